import { workerData } from 'node:worker_threads';
import { attachImage } from '../open.ts';
import { seeded } from './random.ts';
import { assertSame } from './workload.ts';

// Works on every `threads`th stripe, so that neighbours share clusters and tables but no bytes.
const { handle, model, index, threads, stripe, steps } = workerData;
using image = attachImage(handle);
const random = seeded(index);
const expected = Buffer.from(model);
for (let step = 0; step < steps; step++) {
  const start = (random.below(Math.floor(expected.length / stripe / threads)) * threads + index) * stripe;
  const offset = start + random.pick([0, random.below(stripe)]);
  const mine = expected.subarray(offset, start + stripe);
  const action = random.below(20);
  if (action < 8) {
    mine.set(random.bytes(mine.length));
    image.write(offset, mine);
  } else if (action < 13) image.zero(offset, mine.fill(0).length);
  else if (action === 13) image.flush();
  else assertSame(image.read(offset, mine.length), mine, offset);
}
