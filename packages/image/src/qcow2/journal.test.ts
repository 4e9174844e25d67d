import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch } from '../../../../test/support/paths.ts';
import { checkImage, createImage, openImage } from '../index.ts';
import { scale, seeded } from '../testing/random.ts';
import { MiB, setUp, shapes } from '../testing/shapes.ts';
import { SimulatedFile } from '../testing/simulated-file.ts';
import { assertSame, Workload } from '../testing/workload.ts';

function killWriter(dir: ReturnType<typeof scratch>, version: 2 | 3 = 3) {
  const [path, journal] = [dir.file('a'), dir.file('journal')];
  createImage(path, { size: MiB, version }).close();
  const { signal } = spawnSync(process.execPath, [`${import.meta.dirname}/../testing/killed-writer.ts`, path, journal]);
  expect(signal).toBe('SIGKILL');
  const survivors = () => {
    using image = openImage(path, { journal });
    return image.read(0, MiB).toString('latin1').split('write').length - 1;
  };
  return { path, journal, survivors };
}

test.each([2, 3] as const)('unflushed writes survive SIGKILL: version %i', (version) => {
  using dir = scratch();
  const { path, journal, survivors } = killWriter(dir, version);
  expect(survivors()).toBe(100);
  expect(checkImage(path).problems).toEqual([]);
  expect(existsSync(journal)).toBe(false);
});

test('a journal is void after another writer or a reboot, and refused if it is newer', () => {
  using dir = scratch();
  const { path, journal, survivors } = killWriter(dir);
  const [image, entries] = [readFileSync(path), readFileSync(journal)];
  openImage(path).close();
  expect(survivors()).toBe(0);
  writeFileSync(path, image);
  writeFileSync(journal, Buffer.from(entries).fill('0', 24, 60));
  expect(survivors()).toBe(0);
  writeFileSync(journal, entries.fill(2, 11, 12));
  expect(survivors).toThrow(/journal version 2/);
});

test.each(Object.entries(shapes).filter(([, { options }]) => options.version !== 2 && !options.passphrase))(
  'a kill after any operation loses nothing, and one within it nothing else: %s',
  (_, shape) => {
    using dir = scratch();
    const { file, create, open, workload: options } = setUp(shape);
    const random = seeded(5);
    const workload = new Workload(createImage(file, { ...create, journal: dir.file('live') }), random, options);
    const recover = () => {
      copyFileSync(dir.file('live'), dir.file('copy'));
      const survivor = new SimulatedFile(file.bytes, file.fixed);
      return openImage(survivor, { ...open, journal: dir.file('copy') });
    };
    let failure: unknown;
    file.before = (operation) => {
      if (operation !== 'sync' || random.below(8)) return;
      try {
        using image = recover();
        workload.verifyAfterCrash(image);
      } catch (error) {
        failure ??= error;
      }
    };
    for (let step = 0; step < 40 * scale; step++) {
      workload.step();
      using image = recover();
      assertSame(image.read(0, image.size), workload.expected);
    }
    expect(failure).toBeUndefined();
    workload.image.close();
  },
);
