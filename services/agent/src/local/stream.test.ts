import { buffer } from 'node:stream/consumers';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { contentDigest } from './digest.ts';
import { encodeStream, StreamReader } from './stream.ts';

const header = { accelerator: 'tcg', vm: { spec: { memory: '32Mi' } }, disks: [] };
const encode = (state: Uint8Array[]) => buffer(encodeStream(header, state, async () => ['d1']));

async function decode(...chunks: Uint8Array[]) {
  const reader = new StreamReader(chunks);
  return { header: await reader.header(), state: await buffer(reader.state()), digests: reader.digests };
}

test('a stream comes back whole, however it is cut into chunks', async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(fc.uint8Array()), fc.nat(), async (state, cut) => {
      const bytes = await encode(state);
      const at = cut % bytes.length;
      expect(await decode(bytes.subarray(0, at), bytes.subarray(at))).toEqual({
        header,
        state: Buffer.concat(state),
        digests: ['d1'],
      });
    }),
    { seed: 6 },
  );
});

test('every truncation, every changed byte and anything extra is refused', async () => {
  const bytes = await encode([Buffer.from('memory'), Buffer.from('devices')]);
  for (let at = 0; at < bytes.length; at++) {
    await expect(decode(bytes.subarray(0, at))).rejects.toMatchObject({ code: 'STREAM_TRUNCATED' });
    const code = at < 8 ? /NOT_A_STREAM/ : at < 12 ? /NEWER_STREAM/ : /STREAM_(CORRUPT|TRUNCATED)/;
    await expect(decode(Buffer.from(bytes).fill(bytes[at]! ^ 1, at, at + 1))).rejects.toMatchObject({
      code: expect.stringMatching(code),
    });
  }
  await expect(decode(bytes, Buffer.from('\n'))).rejects.toMatchObject({ code: 'STREAM_CORRUPT' });
});

test("a disk's digest depends on its content, and not on its holes", async () => {
  const content = Buffer.alloc(300_000).fill(1, 70_000, 71_000).fill(2, 299_000);
  const digest = (bytes: Buffer, ...ends: number[]) => {
    const extents = ends.map((end, index) => {
      const offset = ends[index - 1] ?? 0;
      return { offset, length: end - offset, zero: ends.length > 1 && index % 2 === 0 };
    });
    const disk = { size: bytes.length, extents: () => extents, read: async (at, into) => void bytes.copy(into, 0, at) };
    return contentDigest(disk, new AbortController().signal);
  };
  const whole = await digest(content, 300_000);
  expect(await digest(content, 69_632, 70_500, 70_500, 73_728, 298_000, 300_000)).toBe(whole);
  expect(await digest(Buffer.from(content).fill(1, 5, 6), 300_000)).not.toBe(whole);
});
