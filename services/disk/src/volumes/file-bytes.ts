import type { BlockDevice, Extent, HostFile } from '@shoal/image';
import { writeZeroes } from '@shoal/image/bytes';

/** A qcow2 file's own bytes, for transfers of format `cow`. Writes past the end make it longer. */
export class FileBytes implements BlockDevice {
  readonly readOnly = false;
  readonly blockSize = 4096;
  readonly #file: HostFile;

  constructor(file: HostFile) {
    this.#file = file;
  }

  get size(): number {
    return this.#file.length();
  }

  read(offset: number, into: Uint8Array): void {
    this.#file.read(offset, into, 0, into.length);
  }

  write(offset: number, data: Uint8Array): void {
    this.#file.write(offset, data, 0, data.length);
  }

  zero(offset: number, length: number): void {
    // A write extends the file. Setting its length could cut off what another connection has just written.
    if (offset + length > this.size) writeZeroes(this.#file, offset + length - 1, 1);
    if (!this.#file.clear('punch', offset, length)) writeZeroes(this.#file, offset, length);
  }

  discard(offset: number, length: number): void {
    this.zero(offset, length);
  }

  flush(): void {
    this.#file.sync();
  }

  *extents(offset: number, length: number): Generator<Extent> {
    for (let at = offset, end = offset + length; at < end; ) {
      const data = this.#file.seek(at, 'data');
      const zero = data > at;
      const next = Math.min(end, zero ? data : Math.max(at + 1, this.#file.seek(at, 'hole')));
      yield { offset: at, length: next - at, zero, hole: zero, depth: 1 };
      at = next;
    }
  }

  /** The file belongs to the main thread. */
  close(): void {}

  [Symbol.dispose](): void {}
}
