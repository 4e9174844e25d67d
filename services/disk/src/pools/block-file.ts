import { ShoalError } from '@shoal/core/errors';
import { formatBytes } from '@shoal/core/quantity';
import { writeZeroes } from '@shoal/image/bytes';
import { DiskFile, type FileHandle, type HostFile } from '@shoal/image/host-file';
import { encodeEntry, entryOffset, extentOffset, type Geometry, type Owner } from './block-layout.ts';
import { noSpace } from './pool.ts';

/** A Block pool, as all threads share it. */
export interface BlockDeviceState extends Geometry {
  pool: string;
  file: FileHandle;
  /** 1 for each extent that has an owner. */
  taken: Uint8Array;
}

/** One volume of a Block pool, as all threads share it. */
export interface BlockVolume {
  device: BlockDeviceState;
  uid: string;
  /** The device's extent for each of the volume's. */
  extents: Int32Array;
  /** Indexed by `field`. */
  state: Int32Array;
}

export const field = {
  /** How many of `extents` are in use. */
  count: 0,
  lock: 1,
  /** How many extents, from the start, writes have reached. */
  reached: 2,
  /** Set while an upload must keep within the volume as it is. */
  capped: 3,
  /** How many of `extents` the table may name. Those past `count` are left from a change that failed. */
  listed: 4,
} as const;

/** A volume as a file. A write past its end makes it grow, on whichever thread that happens. */
export class BlockFile implements HostFile {
  readonly name: string;
  readonly fixed = true;
  readonly #volume: BlockVolume;
  readonly #device: DiskFile;
  readonly #extentSize: number;
  readonly #length: number | undefined;

  /** A raw image is as long as its file, so it gives the `length` to show in place of whole extents. */
  constructor(volume: BlockVolume, length?: number) {
    this.name = `volume ${volume.uid} of pool "${volume.device.pool}"`;
    this.#volume = volume;
    this.#device = new DiskFile(volume.device.file);
    this.#extentSize = volume.device.extentSize;
    this.#length = length;
  }

  get lostWrites(): boolean {
    return this.#device.lostWrites;
  }

  length(): number {
    return this.#length ?? this.bytesUsed();
  }

  bytesUsed(): number {
    return Atomics.load(this.#volume.state, field.count) * this.#extentSize;
  }

  read(offset: number, into: Uint8Array, start: number, length: number): void {
    const present = this.#zeroPastEnd(offset, into, start, length);
    this.#eachPiece(offset, present, (at, done, count) => this.#device.read(at, into, start + done, count));
  }

  tryRead(offset: number, into: Uint8Array, start: number, length: number): boolean {
    let cached = true;
    // Every piece is tried, so that the device works on all of them at once.
    this.#eachPiece(offset, this.#zeroPastEnd(offset, into, start, length), (at, done, count) => {
      if (!this.#device.tryRead(at, into, start + done, count)) cached = false;
    });
    return cached;
  }

  write(offset: number, data: Uint8Array, start: number, length: number): void {
    this.truncate(offset + length);
    this.#eachPiece(offset, length, (at, done, count) => this.#device.write(at, data, start + done, count));
  }

  sync(): void {
    this.#device.sync();
  }

  truncate(length: number): void {
    const { state } = this.#volume;
    const needed = Math.ceil(length / this.#extentSize);
    if (needed > Atomics.load(state, field.count)) {
      if (Atomics.load(state, field.capped)) throw this.#pastInitialSize();
      this.growTo(length);
    }
    if (needed > Atomics.load(state, field.reached)) Atomics.store(state, field.reached, needed);
  }

  reserve(offset: number, length: number): boolean {
    this.truncate(offset + length);
    return true;
  }

  clear(how: 'punch' | 'zero', offset: number, length: number): boolean {
    if (offset + length > this.bytesUsed()) return false;
    let cleared = true;
    this.#eachPiece(offset, length, (at, _done, count) => {
      cleared &&= this.#device.clear(how, at, count);
    });
    return cleared;
  }

  seek(offset: number, what: 'data' | 'hole'): number {
    return what === 'data' ? offset : Infinity;
  }

  share(): { volume: BlockVolume } {
    return { volume: this.#volume };
  }

  /** The device belongs to the pool. */
  close(): void {}

  /** Adds extents, all that are needed or none. They read as zeroes: no disk sees what another left behind. */
  growTo(length: number): void {
    const { device, uid, extents, state } = this.#volume;
    using _lock = this.#lock();
    this.#releaseUnused();
    const count = Atomics.load(state, field.count);
    const added = this.#claim(Math.ceil(length / this.#extentSize) - count, extents[count - 1] ?? -1);
    if (added.length === 0) return;
    try {
      for (const extent of added) this.#wipe(extentOffset(device, extent));
      this.#device.sync();
    } catch (error) {
      this.#free(added);
      throw error;
    }
    extents.set(added, count);
    Atomics.store(state, field.listed, count + added.length);
    this.#record(added, (index) => ({ uid, index: count + index }));
    Atomics.store(state, field.count, count + added.length);
  }

  /** Gives back the extents past `length`. Nothing may be using them. */
  shrinkTo(length: number): void {
    const { state } = this.#volume;
    using _lock = this.#lock();
    const kept = Math.ceil(length / this.#extentSize);
    if (kept < Atomics.load(state, field.count)) {
      Atomics.store(state, field.count, kept);
      Atomics.store(state, field.reached, 0);
    }
    this.#releaseUnused();
  }

  /** Must succeed before the volume grows, or the table could name two extents for one place in it. */
  #releaseUnused(): void {
    const { extents, state } = this.#volume;
    const count = Atomics.load(state, field.count);
    const unused = [...extents.subarray(count, Atomics.load(state, field.listed))];
    if (unused.length === 0) return;
    this.#record(unused, () => undefined);
    Atomics.store(state, field.listed, count);
    this.#free(unused);
  }

  /** Returns how much of the range lies in the volume. */
  #zeroPastEnd(offset: number, into: Uint8Array, start: number, length: number): number {
    const present = Math.max(0, Math.min(length, this.bytesUsed() - offset));
    into.fill(0, start + present, start + length);
    return present;
  }

  /** Takes free extents, starting after `previous` so that a volume tends to be one run. */
  #claim(wanted: number, previous: number): number[] {
    const { taken, pool, extentCount } = this.#volume.device;
    const claimed: number[] = [];
    for (let step = 1; step <= extentCount && claimed.length < wanted; step++) {
      const extent = (previous + step) % extentCount;
      if (Atomics.compareExchange(taken, extent, 0, 1) === 0) claimed.push(extent);
    }
    if (claimed.length >= wanted) return claimed;
    this.#free(claimed);
    throw noSpace(pool, wanted * this.#extentSize, claimed.length * this.#extentSize);
  }

  #free(extents: number[]): void {
    for (const extent of extents) Atomics.store(this.#volume.device.taken, extent, 0);
  }

  #record(extents: number[], ownerOf: (index: number) => Owner | undefined): void {
    for (const [index, extent] of extents.entries()) {
      const entry = encodeEntry(ownerOf(index));
      this.#device.write(entryOffset(extent), entry, 0, entry.length);
    }
    this.#device.sync();
  }

  #wipe(offset: number): void {
    if (this.#device.clear('zero', offset, this.#extentSize)) return;
    writeZeroes(this.#device, offset, this.#extentSize);
  }

  #eachPiece(offset: number, length: number, visit: (deviceOffset: number, done: number, count: number) => void): void {
    const { device, extents } = this.#volume;
    for (let done = 0; done < length; ) {
      const within = (offset + done) % this.#extentSize;
      const count = Math.min(length - done, this.#extentSize - within);
      const extent = extents[(offset + done - within) / this.#extentSize] as number;
      visit(extentOffset(device, extent) + within, done, count);
      done += count;
    }
  }

  #lock(): Disposable {
    const { state } = this.#volume;
    while (Atomics.compareExchange(state, field.lock, 0, 1) !== 0) Atomics.wait(state, field.lock, 1);
    return {
      [Symbol.dispose]() {
        Atomics.store(state, field.lock, 0);
        Atomics.notify(state, field.lock);
      },
    };
  }

  #pastInitialSize(): ShoalError {
    const message = `The upload needs more than the ${formatBytes(this.bytesUsed())} that was set aside for it`;
    return new ShoalError('NoSpace', 'ENOSPC', message, {
      remedy: 'Create the disk with a larger initialSize, which `shoal image measure` tells.',
    });
  }
}
