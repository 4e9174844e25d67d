import { expect, test } from 'vitest';
import { checkImage, createImage, openImage } from '../index.ts';
import { scale, seeded } from '../testing/random.ts';
import { KiB, MiB, setUp, shapes } from '../testing/shapes.ts';
import { SimulatedFile } from '../testing/simulated-file.ts';
import { assertSame, Workload } from '../testing/workload.ts';

test.each(Object.entries(shapes))('random operations match a plain buffer: %s', (_, shape) => {
  for (let seed = 0; seed < scale; seed++) {
    const { file, create, open, workload: options } = setUp(shape);
    const workload = new Workload(createImage(file, create), seeded(seed), options);
    for (let round = 0; round < 4; round++) {
      workload.run(100);
      workload.verify();
      workload.image.close();
      expect(checkImage(file).problems).toEqual([]);
      workload.image = openImage(file, open);
      workload.verify();
    }
    expect(Object.keys(workload.done)).toEqual(expect.arrayContaining(['compact', 'resize', 'zero', 'discard']));
  }
});

test.each(Object.entries(shapes))('a failed write leaves a sound image that goes on working: %s', (_, shape) => {
  for (let seed = 0; seed < scale; seed++) {
    const { file, create, open, workload: options } = setUp(shape);
    const random = seeded(seed);
    const image = createImage(file, create);
    const full = Object.assign(new Error('injected'), { code: 'ENOSPC' });
    for (let failures = 0; failures < 20; failures++) {
      const workload = new Workload(image, random, options);
      workload.flush();
      let left = random.below(shape.size / image.blockSize / 8 + 20);
      file.before = (operation) => {
        if (operation === 'write' && left-- <= 0) throw full;
      };
      expect(() => workload.run(1e6)).toThrow(full);
      file.before = () => {};
      workload.verifyAfterCrash(image);
    }
    const content = image.read(0, image.size);
    image.close();
    expect(checkImage(file).corruptions).toBe(0);
    assertSame(openImage(file, open).read(0, content.length), content);
  }
});

test('more changed tables than the cache holds, and more freed clusters than the queue', () => {
  const file = new SimulatedFile();
  const image = createImage(file, { size: 256 * MiB, clusterSize: 512, cacheBytes: 0 });
  const offsets = Array.from({ length: 12_000 }, (_, index) => ((index * 7919) % 32_768) * 8 * KiB);
  for (const offset of offsets) image.write(offset, Buffer.from(`at ${offset}.`));
  expect(image.stats()!.commits).toBeGreaterThan(5);
  expect(offsets.filter((offset) => !image.read(offset, 16).includes(`at ${offset}.`))).toEqual([]);
  image.discard(0, image.size);
  expect(image.compact().newSize).toBeLessThan(80 * KiB);
  image.close();
  expect(checkImage(file).problems).toEqual([]);
});
