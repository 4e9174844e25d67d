import { existsSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { scratch } from '../../../test/support/paths.ts';
import {
  allocationReport,
  checkImage,
  convertImage,
  createImage,
  memoryDevice,
  openImage,
  withFaults,
} from './index.ts';
import { seeded } from './testing/random.ts';
import { KiB, MiB } from './testing/shapes.ts';
import { Workload } from './testing/workload.ts';

const withCode = (code: string) => expect.objectContaining({ code });

describe.each(['raw', 'qcow2'] as const)('%s', (format) => {
  test('random operations on a real file match a plain buffer', () => {
    using dir = scratch();
    using image = createImage(dir.file('a'), { format, size: MiB, sync: false });
    const workload = new Workload(image, seeded(0), { maxSize: 2 * MiB });
    workload.run(300);
    expect(() => workload.verify()).not.toThrow();
  });

  test('seeks find the data, and a discard gives its space back at once', () => {
    using dir = scratch();
    using image = createImage(dir.file('a'), { format, size: 16 * MiB });
    image.write(MiB, Buffer.alloc(4 * MiB, 1));
    expect([image.seekMapped(0), image.seekUnmapped(MiB), image.seekMapped(5 * MiB)]).toEqual([MiB, 5 * MiB, 16 * MiB]);
    const before = image.bytesUsed();
    image.discard(MiB, 4 * MiB);
    expect(before - image.bytesUsed()).toBeGreaterThanOrEqual(4 * MiB);
  });

  test('misuse is named', async () => {
    using dir = scratch();
    const path = dir.file('a');
    await using image = await createImage(path, { format, size: MiB });
    for (const offset of [-1, 0.5, MiB, Number.NaN]) expect(() => image.read(offset, 1)).toThrow(withCode('EINVAL'));
    expect(() => image.write(0, 'text' as never)).toThrow(/Buffer or Uint8Array/);
    expect(() => image.resize(512)).toThrow(withCode('SHRINK_REFUSED'));
    expect(() => createImage(path, { format, size: MiB })).toThrow(withCode('EEXIST'));
    expect(() => openImage(dir.path, { readOnly: true })).toThrow(withCode('NOT_A_FILE'));
    using reader = openImage(path, { readOnly: true, forceShare: true });
    expect(() => reader.zero(0, 1)).toThrow(withCode('EROFS'));
  });
});

test('an image in a window grows through its hook, fails when that is refused, and never touches its neighbours', () => {
  using dir = scratch();
  const path = dir.file('device');
  writeFileSync(path, Buffer.alloc(4 * MiB, 0xee));
  const onGrow = (needed: number) => Math.min(needed, 2 * MiB);
  const image = createImage(path, { size: 64 * MiB, window: { offset: MiB, length: MiB }, onGrow });
  image.write(100, Buffer.alloc(MiB, 1));
  expect(() => image.write(8 * MiB, Buffer.alloc(MiB, 2))).toThrow(withCode('ENOSPC'));
  expect(image.read(0, 101)).toEqual(Buffer.alloc(101).fill(1, 100));
  expect(image.endOffset()).toBeGreaterThan(MiB);
  image.close();
  expect(checkImage(path, { window: { offset: MiB, length: 2 * MiB } }).problems).toEqual([]);
  const device = readFileSync(path);
  expect(Buffer.concat([device.subarray(0, MiB), device.subarray(3 * MiB)]).equals(Buffer.alloc(2 * MiB, 0xee))).toBe(
    true,
  );
});

test('the allocation report tells written, reserved and missing space apart', () => {
  using dir = scratch();
  const path = dir.file('a');
  const cluster = 64 * KiB;
  {
    using image = createImage(path, { size: MiB });
    image.write(0, Buffer.alloc(2 * cluster, 1));
    image.zero(2 * cluster, cluster, { noHole: true });
    for (const at of [3, 4]) image.write(at * cluster, Buffer.alloc(4 * KiB, 1));
    image.discard(0, cluster);
  }
  truncateSync(path, statSync(path).size - 60 * KiB);
  const { usedZero, usedDiscarded, ...rest } = allocationReport(path);
  expect(rest).toEqual({
    usedData: 6 * cluster + 8 * KiB,
    usedOverrun: 60 * KiB,
    unusedData: 0,
    unusedZero: 0,
    unusedDiscarded: cluster,
  });
  truncateSync(path, 8 * cluster);
  expect(allocationReport(path).usedOverrun).toBe(2 * cluster);
  // Not every file system says which holes are reserved.
  expect([
    [cluster, 60 * KiB],
    [0, cluster + 60 * KiB],
  ]).toContainEqual([usedZero, usedDiscarded]);
});

test('compaction reports its progress and leaves no gap', () => {
  using dir = scratch();
  using image = createImage(dir.file('a'), { size: 16 * MiB, sync: false });
  image.write(0, Buffer.alloc(16 * MiB, 1));
  image.discard(0, 12 * MiB);
  const progress: number[] = [];
  const result = image.compact({ onProgress: (done, total) => progress.push(done / total) });
  const tables = 5 * 64 * KiB;
  expect(result).toEqual({
    clustersCopied: 64,
    referencesUpdated: 64,
    oldSize: 16 * MiB + tables,
    newSize: 4 * MiB + tables,
  });
  expect(progress).toEqual(progress.toSorted((a, b) => a - b));
  expect([progress[0], progress.includes(0.5), progress.at(-1)]).toEqual([0, true, 1]);
  expect(image.stats()).toMatchObject({ usedClusters: 69, freeClusters: 0 });
});

test('a conversion that is stopped leaves no target', async () => {
  using dir = scratch();
  writeFileSync(dir.file('source'), Buffer.alloc(16 * MiB, 1));
  const stop = new AbortController();
  const options = { bytesPerSecond: MiB, onProgress: () => stop.abort(), signal: stop.signal };
  await expect(convertImage(dir.file('source'), dir.file('target'), options)).rejects.toThrow(/abort/);
  expect(existsSync(dir.file('target'))).toBe(false);
});

test('the stand-in devices', () => {
  const device = withFaults(memoryDevice(16 * KiB), (operation) => {
    if (operation === 'flush') throw new Error('injected');
  });
  device.write(5000, Buffer.from('x'));
  expect(Array.from(device.extents(0, 16 * KiB), ({ length, hole }) => [length, hole])).toEqual([
    [4096, true],
    [4096, false],
    [8192, true],
  ]);
  expect(() => device.flush()).toThrow('injected');
});
