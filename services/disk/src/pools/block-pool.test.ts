import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readFileSync, truncateSync, writeFileSync, writeSync } from 'node:fs';
import { DiskFile } from '@shoal/image/host-file';
import * as fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { scratch } from '../../../../test/support/paths.ts';
import { BlockFile } from './block-file.ts';
import { encodeEntry, entryOffset } from './block-layout.ts';
import { BlockPool } from './block-pool.ts';

const MiB = 2 ** 20;

/** A fixed-size file of 12 extents. The end-to-end tests use a loop device. */
function device() {
  const directory = scratch();
  const path = directory.file('device');
  writeFileSync(path, '');
  truncateSync(path, 15 * MiB);
  const open = (mayInitialize = true) => {
    const pool = new BlockPool('p', path, mayInitialize, (volume) => new BlockFile(volume).shrinkTo(0));
    return Object.assign(pool, {
      [Symbol.dispose]: () => pool.close(),
      file: (uid: string) => new BlockFile(pool.place({ uid })),
    });
  };
  const patch = (offset: number, bytes: Buffer) => {
    const fd = openSync(path, 'r+');
    writeSync(fd, bytes, 0, bytes.length, offset);
    closeSync(fd);
  };
  return { ...directory, path, open, patch };
}

test("volumes that grow, shrink and go keep their own bytes and never see one another's", async () => {
  const uids = [randomUUID(), randomUUID(), randomUUID()];
  const step = fc.record({
    action: fc.constantFrom('write', 'write', 'write', 'shrink', 'remove', 'reopen'),
    uid: fc.constantFrom(...uids),
    offset: fc.nat(6 * MiB),
    length: fc.integer({ min: 1, max: MiB }),
    fill: fc.integer({ min: 1, max: 255 }),
  });
  const property = fc.asyncProperty(fc.array(step, { minLength: 8, maxLength: 12 }), async (steps) => {
    using d = device();
    let pool = d.open();
    const models = new Map(uids.map((uid) => [uid, Buffer.alloc(0)]));
    const used = () => [...models.values()].reduce((sum, { length }) => sum + length, 0);
    const whole = (bytes: number) => Math.ceil(bytes / MiB) * MiB;
    for (const { action, uid, offset, length, fill } of steps) {
      const model = models.get(uid)!;
      if (action === 'write') {
        const next = Buffer.concat([model], Math.max(model.length, whole(offset + length)));
        const write = () => pool.file(uid).write(offset, Buffer.alloc(length, fill), 0, length);
        if (used() + next.length - model.length > 12 * MiB) expect(write).toThrow('Pool "p" has');
        else models.set(uid, next.fill(fill, offset, offset + length)) && write();
      } else if (action === 'shrink') {
        pool.file(uid).shrinkTo(offset);
        models.set(uid, model.subarray(0, whole(offset)));
      } else if (action === 'remove') {
        await pool.remove(uid);
        models.set(uid, Buffer.alloc(0));
      } else {
        pool.close();
        pool = d.open(false);
      }
      expect((await pool.space()).free).toBe(12 * MiB - used());
    }
    for (const [uid, model] of models) {
      const bytes = Buffer.alloc(8 * MiB, 1);
      pool.file(uid).read(0, bytes, 0, bytes.length);
      expect(bytes.equals(Buffer.concat([model], bytes.length))).toBe(true);
    }
    pool.close();
  });
  await fc.assert(property, { seed: 1, numRuns: 15 });
});

test('extents past a gap, which a crash while growing leaves, are freed for good', async () => {
  using d = device();
  const uid = randomUUID();
  d.open().close();
  d.patch(entryOffset(0), encodeEntry({ uid, index: 0 }));
  d.patch(entryOffset(9), encodeEntry({ uid, index: 2 }));
  {
    using pool = d.open();
    expect((await pool.space()).free).toBe(11 * MiB);
    pool.file(uid).growTo(2 * MiB);
  }
  using pool = d.open();
  expect(await pool.usage({ uid, format: 'raw' })).toBe(2 * MiB);
});

test.each(['grow', 'shrink'])('a table write that fails in a %s leaves no second entry for a place', async (step) => {
  using d = device();
  const uid = randomUUID();
  const written = Buffer.alloc(3 * MiB, 7);
  {
    using pool = d.open();
    const file = pool.file(uid);
    if (step === 'shrink') file.growTo(3 * MiB);
    const { write } = DiskFile.prototype;
    const fault = vi.spyOn(DiskFile.prototype, 'write').mockImplementation(function (this: DiskFile, ...args) {
      if (args[0] === entryOffset(1)) throw new Error('injected');
      write.apply(this, args);
    });
    expect(() => (step === 'grow' ? file.growTo(3 * MiB) : file.shrinkTo(0))).toThrow('injected');
    expect(() => file.growTo(MiB)).toThrow('injected');
    fault.mockRestore();
    file.write(0, written, 0, written.length);
    expect((await pool.space()).free).toBe(9 * MiB);
  }
  using pool = d.open();
  const found = Buffer.alloc(written.length);
  pool.file(uid).read(0, found, 0, found.length);
  expect(found.equals(written)).toBe(true);
});

test('a table with two entries for one place is refused, and left as it is', () => {
  using d = device();
  const entry = encodeEntry({ uid: randomUUID(), index: 0 });
  d.open().close();
  for (const extent of [0, 5]) d.patch(entryOffset(extent), entry);
  const before = readFileSync(d.path);
  expect(() => d.open()).toThrow('gives one place two extents');
  expect(readFileSync(d.path).equals(before)).toBe(true);
});

test('a read that may not wait asks the device for every piece, and says whether all were cached', () => {
  using d = device();
  using pool = d.open();
  const file = pool.file(randomUUID());
  const written = Buffer.alloc(2 * MiB, 7);
  file.write(0, written, 0, written.length);
  const found = Buffer.alloc(3 * MiB, 1);
  using tryRead = vi.spyOn(DiskFile.prototype, 'tryRead').mockReturnValueOnce(false);
  expect([file.tryRead(0, found, 0, found.length), tryRead.mock.calls.length]).toEqual([false, 2]);
  expect(file.tryRead(0, found, 0, found.length)).toBe(true);
  expect(found.equals(Buffer.concat([written], found.length))).toBe(true);
});

test('a device that is in use, foreign, missing, damaged or newer is refused by name', () => {
  using d = device();
  expect(() => d.open(false)).toThrow('holds no Shoal pool');
  d.patch(1080, Buffer.from([0x53, 0xef]));
  expect(() => d.open()).toThrow('holds something other than a Shoal pool');
  d.patch(1080, Buffer.alloc(2));
  {
    using _pool = d.open();
    expect(() => d.open()).toThrow('is locked');
  }
  d.patch(entryOffset(3), Buffer.from('x'));
  expect(() => d.open()).toThrow(/extent table .* is damaged/);
  d.patch(11, Buffer.from([2]));
  expect(() => d.open()).toThrow('a pool of version 2');
});
