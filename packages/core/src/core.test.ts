import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeText, explain, formatQuantity, parseQuantity, run } from './index.ts';

test.each([
  ['512Mi', 512 * 2 ** 20],
  ['1.5Gi', 1.5 * 2 ** 30],
  ['1.1G', 1_100_000_000],
  ['1e3', 1000],
  ['1500m', 2],
  [4096, 4096],
])('the quantity %s is %d bytes', (text, bytes) => {
  expect(parseQuantity(text)).toBe(bytes);
});

test.each(['', '1GB', '-1', '1K', '1 Gi', '9Pi', '1e99'])('%j is refused as a size', (text) => {
  expect(() => parseQuantity(text)).toThrow(expect.objectContaining({ code: 'BAD_QUANTITY' }));
});

test('a formatted quantity reads back exactly', () => {
  const sizes = fc.tuple(fc.nat(4095), fc.nat(40)).map(([count, shift]) => count * 2 ** shift);
  return fc.assert(
    fc.property(sizes, (bytes) => void expect(parseQuantity(formatQuantity(bytes))).toBe(bytes)),
    { seed: 1 },
  );
});

test('text reads alike however it was saved', () => {
  const windows = 'vm "é" {\r\n}';
  const utf16 = (text: string) => Buffer.from(text, 'utf16le');
  const marked = `\ufeff${windows}`;
  for (const bytes of [Buffer.from(marked), utf16(marked), utf16(marked).swap16(), utf16(windows)]) {
    expect(decodeText(bytes, 'f')).toBe('vm "é" {\n}');
  }
  expect(() => decodeText(Buffer.from('a\né', 'latin1'), 'f')).toThrow('f:2: not valid UTF-8');
});

test('a failed program is explained in its own words', async () => {
  expect(await run('sh', ['-c', 'echo broken >&2; exit 3']).catch(explain)).toBe('sh failed: broken');
  expect(await run('no-such-tool', []).catch(explain)).toBe('no-such-tool was not found. Install it.');
});
