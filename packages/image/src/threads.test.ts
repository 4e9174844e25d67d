import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { expect, test } from 'vitest';
import { scratch } from '../../../test/support/paths.ts';
import { attachImage, checkImage, createImage, openImage } from './index.ts';
import { scale } from './testing/random.ts';
import { KiB, MiB } from './testing/shapes.ts';
import { SimulatedFile } from './testing/simulated-file.ts';
import { assertSame } from './testing/workload.ts';

test.each([
  { clusterSize: 512, refcountBits: 64 },
  { clusterSize: 16 * KiB, extendedL2: true, passphrase: 'secret', iterTimeMs: 1 },
])('three threads write while a fourth compacts and resizes: $clusterSize', async (options) => {
  using dir = scratch();
  const size = 3 * MiB;
  const image = createImage(dir.file('a'), { ...options, size, sync: false, journal: dir.file('journal') });
  const model = new SharedArrayBuffer(size);
  let running = 3;
  const threads = Array.from({ length: running }, async (_, index) => {
    const workerData = { handle: image.share(), model, index, threads: 3, stripe: 20_001, steps: 600 * scale };
    const worker = new Worker(new URL('./testing/hammer-thread.ts', import.meta.url), { workerData, execArgv: [] });
    await once(worker, 'exit').finally(() => running--);
  });
  const ended = Promise.allSettled(threads);
  let copied = 0;
  for (let round = 0; running > 0; round++) {
    copied += image.compact().clustersCopied;
    image.resize(size + (round % 4) * MiB, { shrink: true });
    await setImmediate();
  }
  expect((await ended).filter(({ status }) => status === 'rejected')).toEqual([]);
  expect(copied).toBeGreaterThan(0);
  image.close();
  expect(checkImage(dir.file('a')).problems).toEqual([]);
  using reopened = openImage(dir.file('a'), { passphrase: 'secret' });
  assertSame(reopened.read(0, size), Buffer.from(model));
});

test('reads and writes go on while a flush waits for the disk', () => {
  const file = new SimulatedFile();
  const image = createImage(file, { size: MiB });
  const other = attachImage(image.share(), { openFile: () => file });
  image.write(0, Buffer.from('first'));
  let syncs = 0;
  // Each call here would deadlock if the flush held a lock that it needs.
  file.before = (operation) => {
    if (operation !== 'sync') return;
    other.write(++syncs * 64 * KiB, Buffer.from('meanwhile'));
    expect(other.read(0, 5).toString()).toBe('first');
  };
  image.flush();
  expect(syncs).toBe(2);
});

test('a flush fails if one beside it is given the error, and the journal is void from then on', async () => {
  using dir = scratch();
  const image = createImage(dir.file('a'), { size: MiB, journal: dir.file('journal') });
  image.flush();
  const entry = new URL('./testing/slow-sync-thread.ts', import.meta.url);
  const worker = new Worker(entry, { workerData: image.share(), execArgv: [] });
  const failure = once(worker, 'error');
  await new Promise((resolve) => worker.once('message', resolve));
  expect(() => image.flush()).toThrow('writes may have been lost');
  expect([image.lostWrites, await failure]).toMatchObject([true, [{ code: 'EIO' }]]);
  expect(() => image.close()).toThrow('writes may have been lost');
  expect(existsSync(dir.file('journal'))).toBe(false);
});

test('the file stays open and locked until its last user closes it', () => {
  using dir = scratch();
  const image = createImage(dir.file('a'), { size: MiB });
  const handle = structuredClone(image.share());
  const other = attachImage(handle);
  image.close();
  other.write(0, Buffer.from('late'));
  expect(() => openImage(dir.file('a'))).toThrow(expect.objectContaining({ code: 'IMAGE_LOCKED' }));
  other.close();
  for (const use of [() => attachImage(handle), () => other.read(0, 1)]) expect(use).toThrow(/is closed/);
  using reopened = openImage(dir.file('a'));
  expect(reopened.read(0, 4).toString()).toBe('late');
});
