import { writeZeroes } from './bytes.ts';
import type { ZeroOptions } from './device.ts';
import type { CompactResult, Driver, MappedExtent } from './driver.ts';
import { slowZero } from './errors.ts';
import type { HostFile } from './host-file.ts';
import { SharedNumber } from './shared.ts';

export class RawDriver implements Driver {
  readonly format = 'raw';
  readonly backing = undefined;
  readonly blockSize = 4096;
  readonly file: HostFile;
  readonly state: SharedArrayBuffer;
  readonly #size: SharedNumber;

  constructor(file: HostFile, state?: SharedArrayBuffer) {
    this.file = file;
    this.state = state ?? new SharedArrayBuffer(8);
    this.#size = new SharedNumber(this.state);
    if (!state) this.#size.value = file.length();
  }

  static create(file: HostFile, size: number): RawDriver {
    const driver = new RawDriver(file, new SharedArrayBuffer(8));
    driver.resize(size);
    return driver;
  }

  get size(): number {
    return this.#size.value;
  }

  read(offset: number, into: Uint8Array, start: number, length: number, wait: boolean): boolean {
    if (!wait && this.file.tryRead) return this.file.tryRead(offset, into, start, length);
    this.file.read(offset, into, start, length);
    return true;
  }

  write(offset: number, data: Uint8Array, start: number, length: number): void {
    this.file.write(offset, data, start, length);
  }

  zero(offset: number, length: number, { noHole, fast }: ZeroOptions): void {
    if ((!noHole && this.file.clear('punch', offset, length)) || this.file.clear('zero', offset, length)) return;
    if (fast) throw slowZero();
    writeZeroes(this.file, offset, length);
  }

  discard(offset: number, length: number): void {
    this.file.clear('punch', offset, length);
  }

  flush(): void {
    this.file.sync();
  }

  extentAt(offset: number, length: number): MappedExtent {
    const dataStart = this.file.seek(offset, 'data');
    const hole = dataStart > offset;
    const end = hole ? dataStart : this.file.seek(offset, 'hole');
    // Another thread may have punched a hole between the two seeks. "Data" is always a safe answer.
    const run = end > offset ? Math.min(length, end - offset) : length;
    return {
      offset,
      length: run,
      zero: hole,
      hole,
      depth: 1,
      layer: 0,
      data: !hole,
      compressed: false,
      hostOffset: offset,
    };
  }

  resize(size: number): void {
    if (size < this.size) this.#size.value = size;
    this.file.truncate(size);
    if (this.file.fixed && size > this.size) this.zero(this.size, size - this.size, {});
    this.file.sync();
    this.#size.value = size;
  }

  compact(): CompactResult {
    return { clustersCopied: 0, referencesUpdated: 0, oldSize: this.size, newSize: this.size };
  }

  endOffset(): number {
    return this.size;
  }

  close(): void {
    this.file.close();
  }

  finish(): void {
    this.file.sync();
  }
}
