import { readFile } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import type { DebianFiles } from './debian.ts';

/** In the order in which they load. */
export const virtioModules: readonly string[] = [
  'virtio_ring',
  'virtio',
  'virtio_pci_modern_dev',
  'virtio_pci_legacy_dev',
  'virtio_pci',
  'virtio_blk',
  'failover',
  'net_failover',
  'virtio_net',
];

function cpioEntry(inode: number, name: string, mode: number, data: Uint8Array): Uint8Array[] {
  const fields = [inode, mode, 0, 0, 1, 0, data.length, 0, 0, 0, 0, Buffer.byteLength(name) + 1, 0];
  const header = Buffer.from(`070701${fields.map((field) => field.toString(16).padStart(8, '0')).join('')}${name}\0`);
  return [header, Buffer.alloc(-header.length & 3), data, Buffer.alloc(-data.length & 3)];
}

/**
 * An initramfs with `/bin/busybox`, the modules in `/modules` (named so that `/modules/*` lists them in order)
 * and the given files, which are all executable. Paths have no leading slash; one of them should be `init`.
 */
export async function buildInitramfs(
  debian: DebianFiles,
  modules: readonly string[],
  files: Record<string, string | Uint8Array>,
): Promise<Buffer> {
  const contents = new Map(Object.entries({ 'bin/busybox': await readFile(debian.busybox), ...files }));
  for (const [index, path] of debian.modules(modules).entries()) {
    contents.set(`modules/${String(index).padStart(2, '0')}-${basename(path)}`, await readFile(path));
  }
  const directories = new Set(['dev', 'proc', 'sys', 'tmp', 'mnt']);
  for (const path of contents.keys()) {
    for (let parent = dirname(path); parent !== '.'; parent = dirname(parent)) directories.add(parent);
  }
  const empty = Buffer.alloc(0);
  const entries: [string, number, Uint8Array][] = [];
  for (const path of [...directories].sort()) entries.push([path, 0o040755, empty]);
  for (const [path, data] of contents)
    entries.push([path, 0o100755, typeof data === 'string' ? Buffer.from(data) : data]);
  entries.push(['TRAILER!!!', 0, empty]);
  return Buffer.concat(entries.flatMap((entry, index) => cpioEntry(index + 1, ...entry)));
}
