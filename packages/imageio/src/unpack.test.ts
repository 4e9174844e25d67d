import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { open, readFile } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { gzipSync, zstdCompressSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { scratch } from '../../../test/support/paths.ts';
import { spool } from './unpack.ts';

const image = Buffer.concat([
  randomBytes(100_000),
  Buffer.alloc(8 * 2 ** 20),
  randomBytes(100_000),
  Buffer.alloc(2 ** 20),
]);
const packers = {
  gzip: (bytes: Buffer) => gzipSync(bytes, { level: 1 }),
  zstd: (bytes: Buffer) => zstdCompressSync(bytes),
  xz: (input: Buffer) => execFileSync('xz', ['-0'], { input }),
};

function* piecesOf(bytes: Buffer, size: number) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

async function unpack(pieces: Iterable<Buffer>, maxBytes?: number) {
  using directory = scratch();
  await using file = await open(directory.file('out'), 'w');
  await spool(Readable.from(pieces), file, { name: 'in', maxBytes });
  return { bytes: await readFile(directory.file('out')), allocated: (await file.stat()).blocks * 512 };
}

describe.each(Object.entries(packers))('%s', (format, pack) => {
  const packed = pack(image);

  test('unpacks to a sparse file', async () => {
    const { bytes, allocated } = await unpack(piecesOf(packed, 5000));
    expect(bytes.equals(image)).toBe(true);
    expect(allocated).toBeLessThan(image.length / 2);
  });

  test('unpacks all of several streams in a row, as parallel packers write them', async () => {
    const parts = [pack(image.subarray(0, 50_000)), pack(image.subarray(50_000))];
    expect((await unpack(parts)).bytes.equals(image)).toBe(true);
    expect((await unpack([Buffer.concat(parts)])).bytes.equals(image)).toBe(true);
  });

  test.each([0.3, 0.9999])('cut off at %d of its length is refused', async (share) => {
    const cut = packed.subarray(0, Math.floor(packed.length * share));
    await expect(unpack([cut])).rejects.toThrow(`in is a damaged or incomplete ${format} file`);
  });

  test('stops at the limit', async () => {
    await expect(unpack([packed], 2 ** 20)).rejects.toThrow('in holds more than 1048576 bytes');
  });

  test("passes on its input's own failure", async () => {
    function* broken() {
      yield packed.subarray(0, 50_000);
      throw new Error('the line went dead');
    }
    await expect(unpack(broken())).rejects.toThrow('the line went dead');
  });
});

test.each([0, 5, image.length])('%d bytes that are not packed pass through', async (length) => {
  expect((await unpack(piecesOf(image.subarray(0, length), 65536))).bytes.equals(image.subarray(0, length))).toBe(true);
});
