import { rmSync } from 'node:fs';
import { abandonMemory } from '@shoal/sys/socket-memory';
import { roundUp } from '../bytes.ts';
import type { ZeroOptions } from '../device.ts';
import type { CompactOptions, CompactResult, Driver, ImageStats, MappedExtent } from '../driver.ts';
import { badOption, checkRange, unsupported } from '../errors.ts';
import type { HostFile } from '../host-file.ts';
import { Compaction } from './compact.ts';
import { checkLevel } from './compression.ts';
import { flagBitmapsInUse, recordChange } from './dirty-bitmaps.ts';
import { Engine } from './engine.ts';
import { Eraser } from './eraser.ts';
import { SECTOR } from './geometry.ts';
import { Reader } from './reader.ts';
import { resize } from './resize.ts';
import type { Qcow2State, Store } from './store.ts';
import { Writer } from './writer.ts';

/** Takes the claim that each operation needs, and passes it on. */
export class Qcow2Driver implements Driver {
  readonly format = 'qcow2';
  readonly file: HostFile;
  readonly state: Qcow2State;
  readonly backing: Driver | undefined;
  readonly blockSize: number;
  readonly engine: Engine;
  readonly #store: Store;
  readonly #reader: Reader;
  readonly #writer: Writer;
  readonly #eraser: Eraser;

  constructor(file: HostFile, state: Qcow2State, backing: Driver | undefined) {
    this.file = file;
    this.state = state;
    this.backing = backing;
    this.blockSize = state.header.geometry.clusterSize;
    this.engine = new Engine(file, state, backing);
    this.#store = this.engine.store;
    this.#reader = new Reader(this.engine);
    this.#writer = new Writer(this.engine, this.#reader);
    this.#eraser = new Eraser(this.engine, this.#reader, this.#writer);
  }

  get size(): number {
    return this.#store.shared.size.value;
  }

  read(offset: number, into: Uint8Array, start: number, length: number, wait: boolean): boolean {
    const claim = this.#store.claim(offset, length, false);
    try {
      return this.#reader.read(offset, into, start, length, wait);
    } finally {
      this.#store.release(claim);
    }
  }

  write(offset: number, data: Uint8Array, start: number, length: number): void {
    const splitsSectors = this.state.key !== undefined && (offset % SECTOR !== 0 || length % SECTOR !== 0);
    let done = 0;
    if (!splitsSectors) {
      const claim = this.#claimToChange(offset, length, false);
      try {
        done = this.#writer.overwrite(offset, data, start, length);
      } finally {
        this.#store.release(claim);
      }
    }
    if (done < length) {
      const claim = this.#claimToChange(offset + done, length - done, true);
      try {
        this.#writer.write(offset + done, data, start + done, length - done);
      } finally {
        this.#store.release(claim);
      }
    }
    this.#outliveProcess();
  }

  writeCompressed(offset: number, data: Uint8Array, level: number | undefined): void {
    const { blockSize } = this;
    if (this.state.key) throw unsupported('An encrypted image cannot have compressed clusters');
    checkLevel(this.state.header.compression, level);
    if (offset % blockSize !== 0 || this.#paddedEnd(offset, data.length) % blockSize !== 0) {
      throw badOption(`A compressed write must cover whole clusters of ${blockSize} bytes`);
    }
    this.#changing(offset, data.length, () => {
      for (let done = 0; done < data.length; done += blockSize) {
        const part = data.subarray(done, done + blockSize);
        const cluster = part.length < blockSize ? Buffer.concat([part], blockSize) : part;
        this.#writer.writeCompressed(offset + done, cluster, level);
      }
    });
  }

  zero(offset: number, length: number, options: ZeroOptions): void {
    this.#changing(offset, length, () => this.#eraser.zero(offset, this.#paddedEnd(offset, length), options));
  }

  discard(offset: number, length: number): void {
    this.#changing(offset, length, () => this.#eraser.discard(offset, this.#paddedEnd(offset, length), true));
  }

  flush(): void {
    this.engine.committer.flush();
  }

  extentAt(offset: number, length: number): MappedExtent {
    const claim = this.#store.claim(offset, 1, false);
    try {
      return this.#reader.extentAt(offset, length);
    } finally {
      this.#store.release(claim);
    }
  }

  resize(size: number): void {
    resize(this.engine, this.#eraser, size);
  }

  /** For a new image that no other thread has yet. */
  preallocate(mode: 'metadata' | 'falloc' | 'full'): void {
    this.#writer.preallocate(this.size, mode);
    this.engine.committer.commit();
  }

  compact(options: CompactOptions): CompactResult {
    return new Compaction(this.engine, this.#reader, this.#writer, options).run();
  }

  endOffset(): number {
    return this.engine.endOffset();
  }

  stats(): ImageStats {
    const { shared, cache } = this.#store;
    const usedClusters = this.engine.usedClusters();
    return {
      usedClusters,
      freeClusters: shared.endCluster.value - usedClusters,
      clustersAllocated: shared.clustersAllocated.value,
      clustersFreed: shared.clustersFreed.value,
      commits: shared.commits.value,
      cacheMisses: cache.misses,
    };
  }

  finish(): void {
    try {
      flagBitmapsInUse(this.engine, false);
      this.engine.committer.finish();
      this.#removeJournal();
    } finally {
      // Its tables may point at data that is gone.
      if (this.file.lostWrites) this.#removeJournal();
    }
  }

  close(): void {
    this.#store.journal?.close();
    this.file.close();
    for (const memory of Object.values(this.state.memory)) abandonMemory(memory);
  }

  #removeJournal(): void {
    if (this.state.journal) rmSync(this.state.journal.file.name, { force: true });
  }

  /** A range that reaches the disk's end covers the rest of its last cluster too. */
  #paddedEnd(offset: number, length: number): number {
    return length > 0 && offset + length === this.size ? roundUp(this.size, this.blockSize) : offset + length;
  }

  #claimToChange(offset: number, length: number, exclusive: boolean): number {
    if (this.state.bitmaps.length > 0 && length > 0) recordChange(this.engine, offset, length);
    const claim = this.#store.claim(offset, length, exclusive);
    // Another thread may have shrunk the image while this one waited.
    const { size } = this;
    if (offset + length > size) this.#store.release(claim);
    checkRange(offset, length, size);
    return claim;
  }

  #changing(offset: number, length: number, action: () => void): void {
    const claim = this.#claimToChange(offset, length, true);
    try {
      action();
    } finally {
      this.#store.release(claim);
    }
    this.#outliveProcess();
  }

  #outliveProcess(): void {
    if (this.#store.shared.commitsEveryChange.value === 1 && !this.#store.cache.settled) this.engine.committer.commit();
  }
}
