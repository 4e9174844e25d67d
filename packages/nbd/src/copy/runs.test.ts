import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Run } from './endpoint.ts';
import { alignRuns, detectRuns } from './runs.ts';

const spread = (runs: Run[]) => runs.flatMap(({ length, zero }) => Array<boolean>(length).fill(zero));
const shape = fc.array(fc.record({ length: fc.integer({ min: 1, max: 40 }), zero: fc.boolean() }), { minLength: 1 });

test('both ways of finding zeroes mark exactly the aligned blocks that hold nothing else', async () => {
  const property = fc.asyncProperty(shape, async (parts) => {
    let end = 64;
    const extents = parts.map((part) => {
      end += part.length;
      return { ...part, offset: end - part.length };
    });
    const bytes = spread(extents);
    const expected = bytes.map((_, at) => bytes.slice(at - (at % 8), at - (at % 8) + 8).every(Boolean));
    const data = Uint8Array.from(bytes, (zero) => Number(!zero));
    for (const runs of [await Array.fromAsync(alignRuns(extents, 64, end, 8)), detectRuns(data, 64, 8)]) {
      expect(spread(runs)).toEqual(expected);
      expect(runs.map(({ offset }) => offset)).toEqual(runs.map((_, at) => 64 + spread(runs.slice(0, at)).length));
    }
  });
  await fc.assert(property, { seed: 4 });
});
