import { appendFileSync, writeFileSync } from 'node:fs';
import { run } from '@shoal/core';
import { expect, test } from 'vitest';
import { scratch } from '../../../test/support/paths.ts';
import { Store } from './store.ts';

test('records can be written on a file system that something else has filled', async () => {
  using directory = scratch();
  await run('mount', ['-t', 'tmpfs', '-o', 'size=2M', 'tmpfs', directory.path]);
  await using _mounted = { [Symbol.asyncDispose]: async () => void (await run('umount', [directory.path])) };
  const store = new Store<{ round: number }>(directory.file('records'));
  await store.load();
  for (const round of [1, 2, 3]) {
    expect(() => appendFileSync(directory.file('disk'), Buffer.alloc(2 ** 21, 1))).toThrow('ENOSPC');
    await store.save('a', { round });
  }
  expect(await store.load()).toEqual([{ version: 1, round: 3 }]);
});

test('a record that is newer or damaged is refused by name', async () => {
  using directory = scratch();
  writeFileSync(directory.file('a.json'), '{"version":2}');
  await expect(new Store(directory.path).load()).rejects.toThrow('a.json has format version 2');
  writeFileSync(directory.file('a.json'), '{');
  await expect(new Store(directory.path).load()).rejects.toThrow('a.json is damaged');
});
