import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch } from '../../../../test/support/paths.ts';
import { readArchive, writeArchive } from './archive.ts';

async function* entries() {
  yield ['{"keys":{"ca.key":"é"}}', '{"counters":{"revision":7}}'];
}

test.each([
  ['cut at a line', (text) => text.replace(/[^\n]*\n$/, ''), 'cut short'],
  ['cut in a line', (text) => text.slice(0, -9), 'line 4 is not JSON'],
  ['changed', (text) => text.replace('"revision":7', '"revision":8'), 'does not match its digest'],
  ['from a newer Shoal', (text) => text.replace('"version":1', '"version":2'), 'format version 2'],
  ['empty', () => '', 'not a Shoal backup'],
])('a backup that is %s is refused', async (_, damage, message) => {
  using directory = scratch();
  const path = directory.file('backup');
  await writeArchive(path, entries());
  expect((await Array.fromAsync(readArchive(path)))[1]).toEqual({ keys: { 'ca.key': 'é' } });
  writeFileSync(path, damage(readFileSync(path, 'utf8')));
  await expect(Array.fromAsync(readArchive(path))).rejects.toThrow(message);
});
