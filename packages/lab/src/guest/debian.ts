import { mkdir, readdir, readFile, rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { explain, findProgram, run, ShoalError } from '@shoal/core';
import { cached } from '../cache.ts';

const guestPackages = ['linux-image-cloud-amd64', 'busybox-static', 'syslinux', 'syslinux-common', 'mtools'];

/** A guest's ingredients, unpacked from the distribution's packages. Nothing is installed. */
export interface DebianFiles {
  /** The root of the unpacked tree. */
  root: string;
  kernel: string;
  busybox: string;
  /** The files of these kernel modules, in the same order, without those that are built in. */
  modules(names: readonly string[]): string[];
}

async function download(directory: string, names: readonly string[], aptOptions: string[]): Promise<void> {
  const real = await Array.fromAsync(names, async (name) => {
    if (!name.startsWith('linux-image-')) return name;
    // That package is empty, and depends on the current kernel's.
    return /linux-image-\d\S*/.exec(await run('apt-cache', [...aptOptions, 'depends', name]))?.[0] ?? name;
  });
  await run('apt-get', [...aptOptions, 'download', ...real], { cwd: directory });
}

/** Unpacks packages of the distribution into a directory, without their dependencies. */
export async function unpackPackages(directory: string, names: readonly string[]): Promise<void> {
  const downloads = join(directory, 'downloads');
  const lists = join(downloads, 'lists');
  await mkdir(join(lists, 'partial'), { recursive: true });
  try {
    if (!findProgram('apt-get')) throw new Error('this is not a Debian system');
    await download(downloads, names, []).catch(async () => {
      // The system's package lists are missing or stale; private ones need no root.
      const privateLists = ['-o', `Dir::State::lists=${lists}`, '-o', `Dir::Cache=${downloads}`];
      await run('apt-get', [...privateLists, 'update']);
      await download(downloads, names, privateLists);
    });
  } catch (cause) {
    throw new ShoalError('Unavailable', 'DOWNLOAD_FAILED', `Cannot download ${names.join(', ')}: ${explain(cause)}`, {
      remedy: 'Check that `apt-get update` works.',
      cause,
    });
  }
  for (const file of await readdir(downloads)) {
    if (file.endsWith('.deb')) await run('dpkg-deb', ['-x', join(downloads, file), directory]);
  }
  await rm(downloads, { recursive: true });
}

/** Downloads about 30 MB at first use. */
export async function debianFiles(): Promise<DebianFiles> {
  const root = await cached('debian-1', (directory) => unpackPackages(directory, guestPackages));
  const paths = (await readdir(root, { recursive: true })).map((path) => join(root, path));
  const find = (pattern: RegExp): string => {
    const path = paths.find((candidate) => pattern.test(candidate));
    if (!path) throw new ShoalError('NotFound', 'GUEST_FILE_MISSING', `No file in ${root} matches ${pattern}`);
    return path;
  };
  const builtIn = (await readFile(find(/\/modules\.builtin$/), 'utf8'))
    .split('\n')
    .map((path) => basename(path, '.ko'));
  return {
    root,
    kernel: find(/\/boot\/vmlinuz-/),
    busybox: find(/\/bin\/busybox$/),
    modules: (names) =>
      names.filter((name) => !builtIn.includes(name)).map((name) => find(new RegExp(`/${name}\\.ko(\\.xz)?$`))),
  };
}
