import { libc } from '@shoal/sys/libc';
import koffi from 'koffi';
import { checkInteger, hex, VmmError } from './errors.ts';

export const PAGE_SIZE = 4096;
const MADV_DONTNEED = 4;
const madvise = libc.func('int madvise(uintptr_t, size_t, int)');

export const addressOf = (bytes: Uint8Array): bigint => koffi.address(bytes);

export function checkAligned(name: string, value: unknown): number {
  const number = checkInteger(name, value, Number.MAX_SAFE_INTEGER);
  if (number % PAGE_SIZE !== 0) throw new VmmError('EINVAL', `${name} must be a multiple of 4096, not ${hex(number)}`);
  return number;
}

export function checkSize(size: unknown): number {
  if (size === 0) throw new VmmError('EINVAL', 'A size must be at least one page');
  return checkAligned('A size', size);
}

/**
 * Zeroed memory that a guest can be given. The garbage collector owns it, not `mmap`: a view that outlives
 * `unmap` points at harmless memory, never at freed memory. Pages cost nothing until they are touched.
 */
export class HostMemory implements Disposable {
  readonly size: number;
  readonly #unlink: (memory: HostMemory) => void;
  #bytes: Buffer | undefined;

  /** Use `Machine.mapHost`. */
  constructor(size: number, unlink: (memory: HostMemory) => void) {
    this.size = checkSize(size);
    this.#unlink = unlink;
    let buffer: SharedArrayBuffer;
    try {
      buffer = new SharedArrayBuffer(size + PAGE_SIZE);
    } catch (cause) {
      throw new VmmError('ENOBUFS', `The host cannot provide ${size} bytes of memory`, { cause });
    }
    const padding = Number(-addressOf(new Uint8Array(buffer)) & BigInt(PAGE_SIZE - 1));
    this.#bytes = Buffer.from(buffer, padding, size);
  }

  get bytes(): Buffer {
    if (!this.#bytes) throw new VmmError('ENOENT', 'The host memory has been unmapped');
    return this.#bytes;
  }

  /** Takes it out of the guest, and gives its pages back to the system. */
  unmap(): void {
    const { bytes } = this;
    this.#unlink(this);
    this.#bytes = undefined;
    madvise(addressOf(bytes), this.size, MADV_DONTNEED);
  }

  [Symbol.dispose](): void {
    if (this.#bytes) this.unmap();
  }
}
