import { expect, test } from 'vitest';
import { checkImage, createImage, imageInfo, openImage } from '../index.ts';
import { eachPowerCut } from '../testing/power-cuts.ts';
import { scale, seeded } from '../testing/random.ts';
import { setUp, shapes } from '../testing/shapes.ts';
import { Workload } from '../testing/workload.ts';

// 7 shapes at 140 cuts and the slower encrypted one at 20 make 1,000.
test.each(Object.entries(shapes))('a power cut loses no flushed byte and leaves at worst leaks: %s', (name, shape) => {
  for (let seed = 0; seed < scale; seed++) {
    const { file, create, open, workload: options } = setUp(shape);
    const workload = new Workload(createImage(file, create), seeded(seed), options);
    eachPowerCut(file, workload, { cuts: name === 'LUKS' ? 20 : 140, seed }, (survivor) => {
      const tolerated = imageInfo(survivor).qcow2!.dirty ? ['leak', 'refcount'] : ['leak'];
      expect(checkImage(survivor).problems.filter(({ kind }) => !tolerated.includes(kind))).toEqual([]);
      const image = openImage(survivor, open);
      workload.verifyAfterCrash(image);
      image.close();
      expect(checkImage(survivor).problems).toEqual([]);
    });
    if (name !== 'LUKS') expect(Object.keys(workload.done)).toEqual(expect.arrayContaining(['compact', 'resize']));
  }
});

test('the same test fails an engine that does not sync', () => {
  const { file, create, open, workload: options } = setUp(shapes.default!);
  const workload = new Workload(createImage(file, create), seeded(0), options);
  const sync = file.sync.bind(file);
  const flush = workload.image.flush.bind(workload.image);
  // Only a flush's last sync is real, so nothing orders the writes before it.
  file.sync = () => file.before('sync');
  workload.image.flush = () => {
    flush();
    sync();
  };
  expect(() =>
    eachPowerCut(file, workload, { cuts: 140, seed: 0 }, (survivor) =>
      workload.verifyAfterCrash(openImage(survivor, open)),
    ),
  ).toThrow(/damaged|was lost/);
});
