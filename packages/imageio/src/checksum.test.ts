import { createHash } from 'node:crypto';
import { memoryDevice } from '@shoal/image';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { algorithms, checksumOf } from './checksum.ts';
import { RangeSet } from './server/ranges.ts';

const MiB = 2 ** 20;

test.each([
  ['8 MiB of zeroes', Buffer.alloc(8 * MiB), '326cb82c7e9485f10456949e3c40f5396c64e9e3703d1d8ed30e2fd0084eef83'],
  [
    '5 MiB of i % 251',
    Buffer.alloc(5 * MiB).map((_, i) => i % 251),
    '76aa462cac915d4ecc29686fd0cbc0a0baa61b715360d7e3fd4b07a8e7c6fc0a',
  ],
  [
    '"data", then zeroes',
    Buffer.alloc(5 * MiB).fill('data', 0, 4),
    '0da53b583fc1fbbac7edea14454c79f84a8107613e614f2c7a47071dfdcf41a6',
  ],
  ['nothing', Buffer.alloc(0), '0e5751c026e543b2e8ab2eb06099daa1d1e5df47778f7787faab45cdf12fe3a8'],
])("the checksum of %s is imageio's", async (_name, bytes, checksum) => {
  expect(await checksumOf(memoryDevice(bytes))).toBe(checksum);
});

test('every algorithm gives its own checksum, and sha1 the hash of the block hashes', async () => {
  const bytes = Buffer.alloc(MiB + 5, 1);
  const sums = await Promise.all(
    algorithms.map((algorithm) => checksumOf(memoryDevice(bytes), { algorithm, blockSize: MiB })),
  );
  expect(new Set(sums).size).toBe(algorithms.length);
  const sha1 = (data: Buffer) => createHash('sha1').update(data).digest();
  const expected = sha1(Buffer.concat([sha1(bytes.subarray(0, MiB)), sha1(bytes.subarray(MiB))]));
  expect(sums[algorithms.indexOf('sha1')]).toBe(expected.toString('hex'));
});

test('a byte that is transferred twice counts once', () => {
  const ranges = fc.array(fc.tuple(fc.nat(300), fc.nat(40)), { maxLength: 30 });
  const property = fc.property(ranges, (list) => {
    const [set, model] = [new RangeSet(), new Set<number>()];
    for (const [start, length] of list) {
      set.add(start, start + length);
      for (let at = start; at < start + length; at++) model.add(at);
      expect(set.bytes).toBe(model.size);
    }
  });
  fc.assert(property, { seed: 1 });
});
