import { isZero, reusable, roundDown, roundUp, writeBytes, writeZeroes } from '../bytes.ts';
import { WORTH_RESERVING } from '../host-file.ts';
import type { Allocation } from './allocator.ts';
import { compress } from './compression.ts';
import type { Engine } from './engine.ts';
import { Kind, Run } from './mapping.ts';
import type { Reader } from './reader.ts';

const padding = reusable();

/** Stores guest bytes. Except for `overwrite`, callers hold an exclusive claim. */
export class Writer {
  readonly #engine: Engine;
  readonly #reader: Reader;
  readonly #run = new Run();

  constructor(engine: Engine, reader: Reader) {
    this.#engine = engine;
    this.#reader = reader;
  }

  /** Writes for as long as the mapping need not change, which a shared claim allows. Returns how far it got. */
  overwrite(offset: number, data: Uint8Array, start: number, length: number): number {
    const { mapping, payload } = this.#engine;
    const run = this.#run;
    let done = 0;
    for (; done < length; done += run.length) {
      mapping.find(offset + done, length - done, run);
      if (run.kind !== Kind.data || !run.owned) break;
      payload.write(run.host, data, start + done, run.length);
    }
    return done;
  }

  write(offset: number, data: Uint8Array, start: number, length: number): void {
    for (let done = this.overwrite(offset, data, start, length); done < length; ) {
      done += this.#place(offset + done, data, start + done);
      done += this.overwrite(offset + done, data, start + done, length - done);
    }
  }

  /** Stores one whole cluster: compressed, if that makes it smaller. */
  writeCompressed(offset: number, cluster: Uint8Array, level: number | undefined): void {
    const packed = compress(this.#engine.store.state.header.compression, cluster, level);
    if (packed.length < cluster.length) this.writePacked(offset, packed);
    else this.write(offset, cluster, 0, cluster.length);
  }

  writePacked(offset: number, packed: Uint8Array): void {
    const { committer, mapping, allocator, store } = this.#engine;
    const host = committer.change(() => {
      mapping.ownTable(offset);
      return allocator.allocateBytes(packed.length);
    });
    try {
      writeBytes(store.file, host, packed);
      committer.change(() => mapping.move(offset, host, packed.length));
    } catch (error) {
      this.#engine.abandon(host, packed.length);
      throw error;
    }
  }

  /** Host clusters for the start of a range within one step, and the table that will point at them. */
  allocate(offset: number, length: number): Allocation {
    const { committer, mapping, allocator, geometry, store } = this.#engine;
    committer.lockForChange();
    try {
      mapping.ownTable(offset);
      return allocator.allocate(Math.ceil(((offset % geometry.clusterSize) + length) / geometry.clusterSize));
    } finally {
      store.unlockChanged();
    }
  }

  /** Writes the start of the run that `overwrite` stopped at, then maps it. Returns how much that was. */
  #place(offset: number, data: Uint8Array, start: number): number {
    const { mapping, payload, committer, geometry, store } = this.#engine;
    const { clusterSize } = geometry;
    const { kind, host, owned } = this.#run;
    const clusterStart = roundDown(offset, clusterSize);
    let length = mapping.stepLength(offset, this.#run.length);
    const fresh = owned ? undefined : this.allocate(offset, length);
    const target = fresh ? fresh.offset : host - (offset - clusterStart);
    if (fresh) length = Math.min(length, clusterStart + fresh.clusters * clusterSize - offset);
    // A cluster that leaves its old place takes all its subclusters along.
    const unit = fresh && host !== 0 ? clusterSize : geometry.subclusterSize;
    const from = roundDown(offset, unit);
    const to = roundUp(offset + length, unit);
    const shift = target - clusterStart;
    const blank = fresh?.blank === true && !store.state.key;
    const overZeroes = (owned || host === 0) && (kind === Kind.zero || !this.#engine.backing);
    try {
      if (fresh && length >= WORTH_RESERVING) store.file.reserve(offset + shift, length);
      if (!(blank && overZeroes)) this.#pad(from, offset, offset + length, to, shift, blank);
      payload.write(offset + shift, data, start, length);
      committer.lockForChange();
      try {
        mapping.set(from, to - from, Kind.data, target, true);
      } finally {
        store.unlockChanged();
      }
    } catch (error) {
      if (fresh) this.#engine.abandon(target, fresh.clusters * clusterSize);
      throw error;
    }
    return length;
  }

  /** Copies what the guest sees before `start` and after `end` to its new place, `shift` bytes further on. */
  #pad(from: number, start: number, end: number, to: number, shift: number, blank: boolean): void {
    // Whole sectors, since an encrypted one cannot be written in parts before it holds anything.
    const headEnd = from < start ? roundUp(start, 512) : from;
    this.#copy(from, headEnd, shift, blank);
    this.#copy(Math.max(headEnd, end < to ? roundDown(end, 512) : to), to, shift, blank);
  }

  #copy(from: number, to: number, shift: number, blank: boolean): void {
    if (from >= to) return;
    const bytes = padding(this.#engine.geometry.clusterSize);
    this.#reader.read(from, bytes, 0, to - from, true);
    if (!(blank && isZero(bytes, 0, to - from))) this.#engine.payload.write(from + shift, bytes, 0, to - from);
  }

  /** Maps every cluster of a new, empty image. */
  preallocate(size: number, mode: 'metadata' | 'falloc' | 'full'): void {
    const { mapping, committer, payload, geometry, store } = this.#engine;
    for (let offset = 0; offset < size; ) {
      const { offset: host, clusters, blank } = this.allocate(offset, mapping.stepLength(offset, size - offset));
      const length = clusters * geometry.clusterSize;
      const readsAsZeroes = !store.state.key && (blank || store.file.clear('zero', host, length));
      const isDone = readsAsZeroes && (mode === 'metadata' || (mode === 'falloc' && store.file.reserve(host, length)));
      if (!isDone) writeZeroes(payload, host, length);
      committer.change(() => mapping.set(offset, length, Kind.data, host, true));
      offset += length;
    }
  }
}
