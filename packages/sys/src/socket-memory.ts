import koffi from 'koffi';
import { checked, libc } from './libc.ts';

const MADV_DONTNEED = 4;
const MADV_HUGEPAGE = 14;
const hugePageBytes = 2 ** 21;
/** A multiple of every machine's page size. */
export const pageBytes = 64 * 1024;

const c = {
  memmove: libc.func('void memmove(void *, const void *, size_t)'),
  madvise: libc.func('int madvise(void *, size_t, int)'),
};

/** Where shared memory lies. It never moves, so system calls can be given addresses inside it. */
export function addressOf(memory: SharedArrayBuffer): number {
  return Number(koffi.address(new Uint8Array(memory)));
}

/** Memory for direct I/O. In huge pages, where the kernel grants them, it reaches a disk in fewer pieces. */
export function allocatePages(length: number): Buffer {
  const memory = Buffer.allocUnsafeSlow(length + hugePageBytes);
  const address = Number(koffi.address(memory));
  const start = hugePageBytes - (address % hugePageBytes);
  c.madvise(address + start, length, MADV_HUGEPAGE);
  return memory.subarray(start, start + length);
}

export function isPageAligned(bytes: Uint8Array): boolean {
  return Number(koffi.address(bytes)) % pageBytes === 0;
}

/** Several times faster than `copyWithin`, which V8 makes atomic on shared memory. */
export function moveMemory(to: number, from: number, length: number): void {
  c.memmove(to, from, length);
}

/** Gives whole pages back to the kernel. */
export function releasePages(address: number, length: number): void {
  checked('madvise', c.madvise(address, length, MADV_DONTNEED));
}

/** Frees most of a buffer now. Otherwise it stays until every thread that has seen it collects its garbage. */
export function abandonMemory(memory: SharedArrayBuffer): void {
  const address = addressOf(memory);
  const start = Math.ceil(address / pageBytes) * pageBytes;
  const end = Math.floor((address + memory.byteLength) / pageBytes) * pageBytes;
  if (end > start) releasePages(start, end - start);
}
