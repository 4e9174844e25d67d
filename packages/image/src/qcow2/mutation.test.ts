import { expect, test } from 'vitest';
import { createImage } from '../index.ts';
import { eachMutant, exercise } from '../testing/mutants.ts';
import { scale, seeded } from '../testing/random.ts';
import { setUp, shapes } from '../testing/shapes.ts';
import { Workload } from '../testing/workload.ts';

test.each(Object.entries(shapes))('a mutated image works or is refused with a reason: %s', (name, shape) => {
  const { file, create, open, workload } = setUp({ ...shape, size: shape.size / 2 });
  const image = createImage(file, create);
  new Workload(image, seeded(1), workload).run(40);
  image.close();
  const outcomes = new Set<string>();
  for (const mutant of eachMutant(file.bytes, (name === 'LUKS' ? 15 : 150) * scale))
    outcomes.add(exercise(mutant, open));
  expect([...outcomes]).toEqual(expect.arrayContaining(['worked', 'IMAGE_CORRUPT']));
});
