import { isDeepStrictEqual } from 'node:util';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { changedPaths, mergePatch, sameJson, withoutNulls } from './json.ts';

// Few keys and values, so that two documents often agree in part.
const { document } = fc.letrec((tie) => ({
  document: fc.dictionary(fc.constantFrom('a', 'b', 'constructor'), tie('value'), { noNullPrototype: true }),
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(0, '0', false, null),
    fc.array(tie('value'), { maxLength: 2 }),
    tie('document'),
  ),
}));
const forPairs = (check) => fc.assert(fc.property(document, document, check), { seed: 9, numRuns: 1000 });

test('sameJson and changedPaths agree with a deep comparison', () => {
  forPairs((a, b) => {
    for (const other of [b, structuredClone(a), mergePatch(a, b)]) {
      const same = isDeepStrictEqual(a, other);
      expect([sameJson(a, other), changedPaths(a, other).length === 0]).toEqual([same, same]);
    }
  });
});

test('merging and dropping nulls leave their inputs, which watchers share, as they were', () => {
  forPairs((a, b) => {
    const before = JSON.stringify([a, b]);
    withoutNulls(mergePatch(a, b));
    expect(JSON.stringify([a, b])).toBe(before);
  });
});

test('changedPaths names the innermost change, and an empty object that appears', () => {
  expect(changedPaths({ a: { b: 1, c: [1] }, d: { e: 1 } }, { a: { b: 1, c: [2] }, f: {} })).toEqual([
    'a.c',
    'd.e',
    'f',
  ]);
});
