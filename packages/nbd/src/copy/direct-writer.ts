import { closeSync, constants, openSync, write } from 'node:fs';
import { promisify } from 'node:util';
import { codeOf } from '@shoal/core/errors';
import { isPageAligned, pageBytes } from '@shoal/sys/socket-memory';

const writeInPool = promisify(write);

/** Shorter writes are cheaper through the page cache, which joins them. */
const leastBytes = 256 * 1024;

/** Writes past the page cache. A disk's worth of dirty pages would cost a copy, and push out what guests use. */
export class DirectWriter implements Disposable {
  readonly #fd: number;
  #refused = false;

  private constructor(fd: number) {
    this.#fd = fd;
  }

  /** Undefined where the file system has no direct I/O. */
  static reopen(fd: number): DirectWriter | undefined {
    try {
      return new DirectWriter(openSync(`/proc/self/fd/${fd}`, constants.O_WRONLY | constants.O_DIRECT));
    } catch {
      return undefined;
    }
  }

  /** Returns how much it wrote, which is nothing unless the data is whole pages: none is shared with a cached write. */
  async write(offset: number, data: Uint8Array): Promise<number> {
    const isWhole = offset % pageBytes === 0 && data.length % pageBytes === 0 && isPageAligned(data);
    if (this.#refused || !isWhole || data.length < leastBytes) return 0;
    try {
      return (await writeInPool(this.#fd, data, 0, data.length, offset)).bytesWritten;
    } catch (error) {
      if (codeOf(error) !== 'EINVAL') throw error;
      this.#refused = true;
      return 0;
    }
  }

  [Symbol.dispose](): void {
    closeSync(this.#fd);
  }
}
