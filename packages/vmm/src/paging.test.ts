import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { walkPageTables } from './paging.ts';

const paged = (cr4: bigint, efer: bigint) => ({ control: { cr0: 0x80000001n, cr3: 0x1000n, cr4 }, msrs: { efer } });
const longMode = paged(0x20n, 0xd00n);
const word = fc.bigInt(0n, 2n ** 64n - 1n);

/** Memory in which the walk finds these entries, one after another. */
function entries(...values: bigint[]) {
  return () => values.shift();
}

test('a right is granted only when every level grants it', () => {
  const rights = fc.record({ write: fc.boolean(), user: fc.boolean(), execute: fc.boolean() });
  const property = fc.property(fc.array(rights, { minLength: 4, maxLength: 4 }), (levels) => {
    const tables = levels.map(
      ({ write, user, execute }) => 0x5001n | (write ? 2n : 0n) | (user ? 4n : 0n) | (execute ? 0n : 1n << 63n),
    );
    const { protection } = walkPageTables(longMode, 0, entries(...tables));
    for (const right of ['write', 'user', 'execute'])
      expect(protection[right]).toBe(levels.every((level) => level[right]));
  });
  fc.assert(property, { seed: 1 });
});

test('any tables give a short walk, and an address that keeps its offset in the page', () => {
  const contexts = fc.constantFrom(
    paged(0n, 0n),
    paged(0x10n, 0n),
    paged(0x20n, 0x800n),
    longMode,
    paged(0x1020n, 0xd00n),
  );
  const entry = fc.oneof(word, fc.constantFrom(0x2001n, 0x40000081n));
  const property = fc.property(contexts, fc.nat(), fc.array(entry, { minLength: 5 }), (context, gva, memory) => {
    const walk = walkPageTables(context, gva, (_, size) => BigInt.asUintN(8 * size, memory.shift()));
    expect(walk.steps.length).toBeLessThanOrEqual(5);
    if (walk.mapped)
      expect([Number.isSafeInteger(walk.gpa), walk.gpa % walk.pageSize]).toEqual([true, gva % walk.pageSize]);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test.for([
  ['32-bit', paged(0n, 0n), 1n << 32n],
  ['4-level', longMode, 1n << 47n],
  ['5-level', paged(0x1020n, 0xd00n), 1n << 56n],
])('%s paging refuses the first address past its lower half', ([mode, context, gva]) => {
  expect(walkPageTables(context, gva, entries())).toMatchObject({ mode, fault: 'not-canonical' });
  expect(walkPageTables(context, gva - 1n, entries(0n))).toMatchObject({ fault: 'not-present' });
});

test('a 4 MiB page reaches 40 bits, unless the CPU is narrower', () => {
  const entry = 0x00400081n | (0xffn << 13n);
  expect(walkPageTables(paged(0x10n, 0n), 5, entries(entry))).toMatchObject({ gpa: 0xff_0040_0005 });
  expect(walkPageTables({ ...paged(0x10n, 0n), physicalBits: 36 }, 5, entries(entry))).toMatchObject({
    fault: 'reserved-bit',
  });
});
