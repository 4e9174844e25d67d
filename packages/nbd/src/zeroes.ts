const zeroes = Buffer.alloc(64 * 1024);

/** Whether a range holds only zeroes. Data usually shows in its first bytes. */
export function isZero(bytes: Uint8Array, start = 0, end: number = bytes.length): boolean {
  if (start < end && (bytes[start] || bytes[end - 1])) return false;
  for (let at = start; at < end; at += zeroes.length) {
    const length = Math.min(zeroes.length, end - at);
    if (zeroes.compare(bytes, at, at + length, 0, length) !== 0) return false;
  }
  return true;
}
