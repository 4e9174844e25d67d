import { explain } from '@shoal/core/errors';
import { readBytes } from '../bytes.ts';
import type { Driver, MappedExtent } from '../driver.ts';
import { corrupt } from '../errors.ts';
import { decompress } from './compression.ts';
import type { Engine } from './engine.ts';
import { Kind, Run } from './mapping.ts';

/** The cluster that this thread last decompressed. Freeing any cluster of its image makes it stale. */
let unpacked: { reader: Reader; host: number; freed: number; bytes: Buffer } | undefined;

/** Reads guest bytes and their layout. */
export class Reader {
  readonly #engine: Engine;
  readonly #backing: Driver | undefined;
  readonly #run = new Run();
  #hasUnwrittenClusters: boolean | undefined;

  constructor(engine: Engine) {
    this.#engine = engine;
    this.#backing = engine.backing;
  }

  /** Needs a claim. If it may not `wait` for the disk and would have to, it starts the I/O and returns false. */
  read(offset: number, into: Uint8Array, start: number, length: number, wait: boolean): boolean {
    const { mapping, payload, geometry } = this.#engine;
    const run = this.#run;
    let complete = true;
    for (let done = 0; done < length; done += run.length) {
      const at = start + done;
      mapping.find(offset + done, length - done, run);
      if (run.kind === Kind.data) {
        if (wait || !payload.tryRead) payload.read(run.host, into, at, run.length);
        else if (!payload.tryRead(run.host, into, at, run.length)) complete = false;
      } else if (run.kind === Kind.compressed) {
        const within = (offset + done) % geometry.clusterSize;
        this.#unpack(offset + done - within).copy(into, at, within, within + run.length);
      } else {
        const inherited = this.#inheritedBytes(offset + done);
        if (inherited > 0 && !this.#backing?.read(offset + done, into, at, inherited, wait)) complete = false;
        into.fill(0, at + inherited, at + run.length);
      }
    }
    return complete;
  }

  extentAt(offset: number, length: number): MappedExtent {
    const { mapping, store } = this.#engine;
    const run = this.#run;
    mapping.find(offset, length, run);
    const { kind, host } = run;
    const inherited = this.#inheritedBytes(offset);
    if (this.#backing && inherited > 0) {
      const below = this.#backing.extentAt(offset, inherited);
      // Looking further only pays if the extent below does not end first.
      const reach = below.length < run.length ? 0 : this.#extend(offset, Math.min(length, this.#backing.size - offset));
      const extent = reach > below.length ? this.#backing.extentAt(offset, reach) : below;
      return { ...extent, depth: extent.depth && extent.depth + 1, layer: extent.layer + 1 };
    }
    const compressed = kind === Kind.compressed;
    const data = compressed || kind === Kind.data;
    const hostOffset = host === 0 || compressed || store.state.key ? undefined : host;
    let [zero, most] = [!data, length];
    if (data && hostOffset !== undefined && this.#looksPreallocated()) {
      const dataStart = store.file.seek(host, 'data');
      zero = dataStart > host;
      most = Math.min(length, Math.max((zero ? dataStart : store.file.seek(host, 'hole')) - host, 1));
    }
    const depth = kind === Kind.unallocated ? 0 : 1;
    const hole = !data && host === 0;
    return { offset, length: this.#extend(offset, most), zero, hole, depth, layer: 0, data, compressed, hostOffset };
  }

  /** How far the present run, which starts at `offset`, goes on in the following pages and tables. */
  #extend(offset: number, length: number): number {
    const run = this.#run;
    const { kind, host } = run;
    let total = run.length;
    while (total < length) {
      this.#engine.mapping.find(offset + total, length - total, run);
      if (run.kind !== kind || (kind !== Kind.compressed && run.host !== (host && host + total))) break;
      total += run.length;
    }
    return Math.min(total, length);
  }

  /** As QEMU does, asks the file system about holes only if the file takes clearly less than its clusters. */
  #looksPreallocated(): boolean {
    const { store, geometry } = this.#engine;
    if (this.#hasUnwrittenClusters === undefined) {
      const written = Math.floor(store.file.bytesUsed() / geometry.clusterSize);
      const threshold = Math.max(Math.floor((written * 10) / 9), written + 2);
      const clusters = store.limit / geometry.clusterSize;
      this.#hasUnwrittenClusters = clusters >= threshold && this.#engine.usedClusters() >= threshold;
    }
    return this.#hasUnwrittenClusters;
  }

  /** How much of the present run, which starts at `offset`, comes from the backing image. */
  #inheritedBytes(offset: number): number {
    if (this.#run.kind !== Kind.unallocated || !this.#backing) return 0;
    return Math.max(0, Math.min(this.#run.length, this.#backing.size - offset));
  }

  #unpack(offset: number): Buffer {
    const { file, shared, state, geometry } = this.#engine.store;
    const { host, compressedBytes } = this.#run;
    const freed = shared.clustersFreed.value;
    if (unpacked?.reader === this && unpacked.host === host && unpacked.freed === freed) return unpacked.bytes;
    const stored = readBytes(file, host, compressedBytes);
    try {
      unpacked = {
        reader: this,
        host,
        freed,
        bytes: decompress(state.header.compression, stored, geometry.clusterSize),
      };
    } catch (error) {
      throw corrupt(file.name, `the compressed cluster for offset ${offset} cannot be read: ${explain(error)}`);
    }
    return unpacked.bytes;
  }
}
