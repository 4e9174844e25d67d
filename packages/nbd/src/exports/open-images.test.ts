import { createImage } from '@shoal/image';
import { DiskFile } from '@shoal/image/host-file';
import { expect, test, vi } from 'vitest';
import { scratch } from '../../../../test/support/paths.ts';
import { OpenImages } from './open-images.ts';

test('an export is opened and closed off this thread, once for all, and can be taken while it closes', async () => {
  using dir = scratch();
  const images = new OpenImages();
  const hold = () => images.hold(dir.file('a'), { format: 'qcow2' });
  createImage(dir.file('a'), { size: 2 ** 20, format: 'raw' }).close();
  await expect(hold()).rejects.toThrow('qcow2');
  createImage(dir.file('a'), { size: 2 ** 20, overwrite: true }).close();
  using reads = vi.spyOn(DiskFile.prototype, 'read');
  using syncs = vi.spyOn(DiskFile.prototype, 'sync');
  const [first, second] = await Promise.all([hold(), hold()]);
  expect(second.image).toBe(first.image);
  const [, , third] = await Promise.all([first.release(), second.release(), hold()]);
  expect(third.image).not.toBe(first.image);
  await third.release();
  expect([reads.mock.calls, syncs.mock.calls]).toEqual([[], []]);
});
