/** Never written to. Untouched pages cost no memory. */
export const zeroes: Buffer = Buffer.alloc(2 * 2 ** 20);

export function roundUp(value: number, unit: number): number {
  return Math.ceil(value / unit) * unit;
}

export function roundDown(value: number, unit: number): number {
  return Math.floor(value / unit) * unit;
}

export function isZero(bytes: Uint8Array, start = 0, end = bytes.length): boolean {
  if (start < end && bytes[start] !== 0) return false;
  for (let at = start; at < end; at += zeroes.length) {
    const length = Math.min(end - at, zeroes.length);
    if (zeroes.compare(bytes, at, at + length, 0, length) !== 0) return false;
  }
  return true;
}

/** Anything that takes bytes at an offset: a host file or a format driver. */
interface Sink {
  write(offset: number, data: Uint8Array, start: number, length: number): void;
}

export function writeZeroes(sink: Sink, offset: number, length: number): void {
  for (let done = 0; done < length; done += zeroes.length) {
    sink.write(offset + done, zeroes, 0, Math.min(length - done, zeroes.length));
  }
}
