import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { nameProblem, resourceName } from './names.ts';
import { formatScaled, parseSize } from './scaled.ts';

const M = 2 ** 20;

test.each([
  ['512M', 512],
  ['4.5G', 4608],
  ['1g', 1024],
  [' +2G', 2048],
  ['.5G', 512],
  ['1048576', 1],
  ['1048576.9', 1],
  ['2097152B', 2],
  ['1G,', 1024],
  ['1T', 2 ** 20],
])('%s is %i MiB', (text, mebibytes) => {
  expect(parseSize(text, 'disk')).toEqual({ bytes: mebibytes * M });
});

test('sizes round down to whole mebibytes, and say so', () => {
  expect(parseSize('1048575K', 'memory')).toEqual({ bytes: 1023 * M, rounding: 'memory size rounded to 1023M' });
});

test.each([
  ...['1GB', '1GiB', '1 G', '1e3', '0x10', '', 'G', '1.2.3M', '--1G'].map((text) => [text, 'invalid memory size']),
  ['512', 'must be at least 1MB (without a unit, 512 means bytes)'],
  ['-1G', 'must be at least 1MB'],
  ['129G', 'too large (limit is 128G)'],
])('%j is refused', (text, message) => {
  expect(() => parseSize(text!, 'memory')).toThrow(message);
});

test('sizes print as fmt_scaled prints them', () => {
  const sizes = [0, 1023, 1024, 64 * M, 88.1 * M, 99.96 * M, 512 * M, 1024 * M, 4608 * M];
  expect(sizes.map(formatScaled).join(' ')).toBe('0B 1023B 1.0K 64.0M 88.1M 100M 512M 1.0G 4.5G');
});

test('every name has a resource name that Kubernetes takes, and a plain one keeps its own', async () => {
  await fc.assert(
    fc.property(fc.string({ unit: 'binary', maxLength: 300 }), (name) => {
      expect(resourceName(name)).toMatch(/^(?=.{1,253}$)[a-z\d]([-a-z\d]*[a-z\d])?(\.[a-z\d]([-a-z\d]*[a-z\d])?)*$/);
    }),
    { seed: 6 },
  );
  expect(resourceName('vm1.example.com')).toBe('vm1.example.com');
  expect(new Set(['a_b', 'A_b', 'a-b', 'a.-b'].map(resourceName)).size).toBe(4);
  // Stored VMs are found by this name, so it can never change.
  expect(resourceName('OpenBSD_Test.vm')).toBe('openbsd-test-vm-2703cd52');
});

test("vmd's names", () => {
  expect(['a', '1a', 'A_b-c.d', 'x'.repeat(63)].filter(nameProblem)).toEqual([]);
  expect(['', '_a', '.a', '-a', 'a b', 'a,b', 'x'.repeat(64)].filter((name) => !nameProblem(name))).toEqual([]);
});
