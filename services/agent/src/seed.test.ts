import { writeFileSync } from 'node:fs';
import { run } from '@shoal/core';
import { expect, test } from 'vitest';
import { scratch } from '../../../test/support/paths.ts';
import { seedImage } from './seed.ts';

async function unpack(image: Buffer) {
  using dir = scratch();
  writeFileSync(dir.file('seed'), image);
  const isoinfo = (...args: string[]) => run('isoinfo', ['-i', dir.file('seed'), ...args]);
  const files: Record<string, string> = {};
  for (const path of (await isoinfo('-f')).trim().split('\n')) files[path] = await isoinfo('-x', path);
  return { files, header: await isoinfo('-d') };
}

test('a seed is a volume named cidata, with made-up meta-data unless some is given', async () => {
  const userData = `#cloud-config\n${'# é\n'.repeat(3000)}`;
  const { files, header } = await unpack(seedImage('web', 'uid-1', { userData, networkConfig: 'version: 2' }));
  expect(header).toContain('Volume id: cidata\n');
  expect(files).toEqual({
    '/META-DATA.;1': '{"instance-id":"uid-1","local-hostname":"web"}',
    '/NETWORK-CONFIG.;1': 'version: 2',
    '/USER-DATA.;1': userData,
  });
});

test('user data saved on Windows gives the same seed', () => {
  const seed = (userData: string) => seedImage('web', 'uid-1', { userData });
  expect(seed('\ufeff#!/bin/sh\r\nid\r\n').equals(seed('#!/bin/sh\nid\n'))).toBe(true);
});
