import { isZero } from './bytes.ts';
import type { BlockDevice, Extent } from './device.ts';
import { checkRange } from './errors.ts';

const blockSize = 4096;

/** A disk over `bytes`, or over that many zeroes. Blocks of zeroes count as holes. */
export function memoryDevice(content: number | Uint8Array): BlockDevice & { readonly bytes: Uint8Array } {
  const bytes = typeof content === 'number' ? Buffer.alloc(content) : content;
  const range = (offset: number, length: number): Uint8Array => {
    checkRange(offset, length, bytes.length);
    return bytes.subarray(offset, offset + length);
  };
  const zero = (offset: number, length: number): void => void range(offset, length).fill(0);
  const nothing = (): void => {};
  return {
    bytes,
    size: bytes.length,
    readOnly: false,
    blockSize,
    read: (offset, into) => into.set(range(offset, into.length)),
    write: (offset, data) => range(offset, data.length).set(data),
    zero,
    discard: zero,
    flush: nothing,
    *extents(offset, length): Generator<Extent> {
      checkRange(offset, length, bytes.length);
      const end = offset + length;
      const isHole = (block: number): boolean => isZero(bytes.subarray(block * blockSize, (block + 1) * blockSize));
      for (let at = offset; at < end; ) {
        let block = Math.floor(at / blockSize);
        const hole = isHole(block++);
        while (block * blockSize < end && isHole(block) === hole) block++;
        const next = Math.min(block * blockSize, end);
        yield { offset: at, length: next - at, zero: hole, hole, depth: 1 };
        at = next;
      }
    },
    close: nothing,
    [Symbol.dispose]: nothing,
  };
}
