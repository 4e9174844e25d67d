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

/** Reads a range of a host file into a new buffer. */
export function readBytes(
  source: { read(offset: number, into: Uint8Array, start: number, length: number): unknown },
  offset: number,
  length: number,
): Buffer {
  const bytes = Buffer.allocUnsafeSlow(length);
  source.read(offset, bytes, 0, length);
  return bytes;
}

export function writeBytes(sink: Sink, offset: number, bytes: Uint8Array): void {
  sink.write(offset, bytes, 0, bytes.length);
}

/** A buffer that a thread reuses for all its images, so that I/O allocates nothing. */
export function reusable(): (length: number) => Buffer {
  let buffer = Buffer.alloc(0);
  return (length) => {
    if (buffer.length < length) buffer = Buffer.allocUnsafeSlow(length);
    return buffer;
  };
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Big-endian. Inexact from 2^53 on, which lies past every limit that callers check. */
export function getUint64(view: DataView, at: number): number {
  return view.getUint32(at) * 2 ** 32 + view.getUint32(at + 4);
}

/** Big-endian. `flags` go into the high half. */
export function setUint64(view: DataView, at: number, value: number, flags = 0): void {
  view.setUint32(at, Math.floor(value / 2 ** 32) | flags);
  view.setUint32(at + 4, value >>> 0);
}
