import { ShoalError } from '@shoal/core/errors';
import type { ImageFormat } from './detect.ts';
import type { BlockDevice, FileRange, ZeroOptions } from './device.ts';
import type { CompactOptions, CompactResult, Driver, ImageStats, LayerHandle, MappedExtent } from './driver.ts';
import { checkRange, checkSize, unsupported } from './errors.ts';

/** An open image in a form that `postMessage` can carry. Its fields are private to this package. */
export interface ImageHandle {
  readonly top: LayerHandle;
  readonly readOnly: boolean;
  /** How many `Image` objects, on all threads, have it open. */
  readonly users: Int32Array;
}

export interface ResizeOptions {
  /** Allow a smaller size, which destroys what lies beyond it. */
  shrink?: boolean | undefined;
}

const noOptions: ZeroOptions = {};

/** An open raw or qcow2 image. Every call blocks until it is done. */
export class Image implements BlockDevice {
  readonly format: ImageFormat;
  readonly readOnly: boolean;
  readonly blockSize: number;
  readonly #driver: Driver;
  readonly #users: Int32Array;
  readonly #borrowed: boolean;
  #closed = false;

  /** Use `openImage`, `createImage` or `attachImage`. */
  constructor(
    driver: Driver,
    readOnly: boolean,
    users: Int32Array = new Int32Array(new SharedArrayBuffer(4)).fill(1),
    borrowed = false,
  ) {
    this.format = driver.format;
    this.readOnly = readOnly;
    this.blockSize = driver.blockSize;
    this.#driver = driver;
    this.#users = users;
    this.#borrowed = borrowed;
  }

  /** The size that a guest sees, in bytes. */
  get size(): number {
    return this.#driver.size;
  }

  /** A sync has failed, on any thread. Writes since the last good flush may be gone, and every flush now fails. */
  get lostWrites(): boolean {
    return this.#driver.file.lostWrites ?? false;
  }

  /** Returns `length` bytes in a new buffer. */
  read(offset: number, length: number): Buffer;
  /** Fills `into`. */
  read(offset: number, into: Uint8Array): void;
  read(offset: number, target: Uint8Array | number): Buffer | undefined {
    if (typeof target === 'number') {
      const driver = this.#reader(offset, target);
      const bytes = Buffer.allocUnsafeSlow(target);
      driver.read(offset, bytes, 0, target, true);
      return bytes;
    }
    this.#reader(offset, lengthOf(target)).read(offset, target, 0, target.length, true);
    return undefined;
  }

  tryRead(offset: number, into: Uint8Array): boolean {
    return this.#reader(offset, lengthOf(into)).read(offset, into, 0, into.length, false);
  }

  write(offset: number, data: Uint8Array): void {
    this.#writer(offset, lengthOf(data)).write(offset, data, 0, data.length);
  }

  /** Stores whole clusters of a qcow2 image compressed. `level` is 1 to 9 for zlib, and 1 to 22 for zstd. */
  writeCompressed(offset: number, data: Uint8Array, { level }: { level?: number | undefined } = {}): void {
    const driver = this.#writer(offset, lengthOf(data));
    if (!driver.writeCompressed) throw unsupported('Only qcow2 images can be compressed');
    driver.writeCompressed(offset, data, level);
  }

  zero(offset: number, length: number, options: ZeroOptions = noOptions): void {
    this.#writer(offset, length).zero(offset, length, options);
  }

  discard(offset: number, length: number): void {
    this.#writer(offset, length).discard(offset, length);
  }

  flush(): void {
    const driver = this.#reader(0, 0);
    if (!this.readOnly) driver.flush();
  }

  *extents(offset = 0, length: number = this.size - offset): Generator<MappedExtent, void> {
    this.#reader(offset, length);
    for (let at = offset, end = offset + length; at < end; ) {
      const extent = this.#reader(at, end - at).extentAt(at, end - at);
      yield extent;
      at += extent.length;
    }
  }

  /** The first offset from `offset` on that may hold data, or the size if there is none. */
  seekMapped(offset: number): number {
    return this.#seek(offset, false);
  }

  /** The first offset from `offset` on that is known to read as zero, or the size if there is none. */
  seekUnmapped(offset: number): number {
    return this.#seek(offset, true);
  }

  locate(offset: number, length: number): FileRange | undefined {
    const driver = this.#reader(offset, length);
    return this.format === 'raw' ? driver.file.locate?.(offset) : undefined;
  }

  /** Changes the size, durably, while other threads go on. New space reads as zeroes. */
  resize(size: number, { shrink = false }: ResizeOptions = {}): void {
    const driver = this.#writer(0, 0);
    checkSize(size);
    if (size < this.size && !shrink) {
      const message = `Shrinking ${driver.file.name} from ${this.size} to ${size} bytes would destroy what lies beyond`;
      throw new ShoalError('Invalid', 'SHRINK_REFUSED', message, {
        remedy: "Shrink the guest's partitions first, then pass --shrink (`shrink: true`).",
      });
    }
    driver.resize(size);
  }

  /** Moves clusters into the file's gaps and cuts off its end, while other threads go on. */
  compact(options: CompactOptions = {}): CompactResult {
    return this.#writer(0, 0).compact(options);
  }

  /** Where the last byte that the image uses ends in its file. */
  endOffset(): number {
    return this.#reader(0, 0).endOffset();
  }

  /** The space that this layer takes on the host. In a window or on a device, its end offset. */
  bytesUsed(): number {
    const driver = this.#reader(0, 0);
    return driver.file.fixed ? driver.endOffset() : driver.file.bytesUsed();
  }

  /** Undefined for a raw image. */
  stats(): ImageStats | undefined {
    return this.#reader(0, 0).stats?.();
  }

  /** The files of the image and of its backing images, from the top down. */
  get paths(): string[] {
    const paths: string[] = [];
    for (let layer: Driver | undefined = this.#driver; layer; layer = layer.backing) paths.push(layer.file.name);
    return paths;
  }

  /** For `attachImage` on another thread. It is good for as long as any thread has the image open. */
  share(): ImageHandle {
    return { top: shareLayer(this.#reader(0, 0)), readOnly: this.readOnly, users: this.#users };
  }

  /** The last thread to close the image flushes it and releases its files. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    if (this.#borrowed || Atomics.sub(this.#users, 0, 1) > 1) return;
    try {
      if (!this.readOnly) this.#driver.finish();
    } finally {
      closeChain(this.#driver);
    }
  }

  [Symbol.dispose](): void {
    this.close();
  }

  #seek(offset: number, zero: boolean): number {
    for (const extent of this.extents(offset)) if (extent.zero === zero) return extent.offset;
    return this.size;
  }

  #reader(offset: number, length: number): Driver {
    if (this.#closed || this.#users[0] === 0)
      throw new ShoalError('Invalid', 'EBADF', `${this.#driver.file.name} is closed`);
    checkRange(offset, length, this.#driver.size);
    return this.#driver;
  }

  #writer(offset: number, length: number): Driver {
    if (this.readOnly) throw new ShoalError('Forbidden', 'EROFS', `${this.#driver.file.name} is open read-only`);
    return this.#reader(offset, length);
  }
}

function lengthOf(bytes: Uint8Array): number {
  if (!ArrayBuffer.isView(bytes) || bytes.BYTES_PER_ELEMENT !== 1) {
    throw new TypeError(`Expected a Buffer or Uint8Array, not ${bytes === null ? 'null' : typeof bytes}`);
  }
  return bytes.length;
}

function shareLayer({ format, file, state, backing }: Driver): LayerHandle {
  return { format, file: file.share?.(), state, backing: backing && shareLayer(backing) };
}

export function closeChain(top: Driver | undefined): void {
  for (let layer = top; layer; layer = layer.backing) layer.close();
}
