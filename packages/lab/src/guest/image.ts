import { createHash } from 'node:crypto';
import { copyFile, readFile, truncate, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { run } from '@shoal/core';
import { cached } from '../cache.ts';
import { debianFiles } from './debian.ts';
import { buildInitramfs, virtioModules } from './initramfs.ts';

export interface GuestFiles {
  kernel: string;
  initrd: string;
  cmdline: string;
  /** A raw disk that a BIOS boots. Its first half holds the boot files; the second is unused. */
  image: string;
}

/** The line that the guest prints once it has its addresses and a shell. */
export const readyLine = 'shoal-guest: ready';
export const imageBytes: number = 64 * 2 ** 20;

const cmdline = 'console=ttyS0 quiet panic=-1 no_timer_check cryptomgr.notests';
const modules = [...virtioModules, 'evdev', 'button'];

/** A small Linux guest, built once from the distribution's kernel and busybox. */
export async function guestFiles(): Promise<GuestFiles> {
  const script = (name: string): Promise<string> => readFile(join(import.meta.dirname, name), 'utf8');
  const files = {
    init: await script('init.sh'),
    'etc/dhcp.sh': await script('dhcp.sh'),
    'etc/acpi/PWRF/00000080': '#!/bin/sh\necho "shoal-guest: power button" >/dev/console\npoweroff\n',
  };
  const recipe = createHash('sha256').update(JSON.stringify([files, cmdline, modules]));
  const built = await cached(`guest-${recipe.digest('hex').slice(0, 12)}`, async (directory) => {
    const debian = await debianFiles();
    await copyFile(debian.kernel, join(directory, 'kernel'));
    await writeFile(join(directory, 'initrd'), await buildInitramfs(debian, modules, files));
    await writeFile(
      join(directory, 'syslinux.cfg'),
      `DEFAULT linux\nLABEL linux\n  KERNEL kernel\n  INITRD initrd\n  APPEND ${cmdline}\n`,
    );
    // syslinux calls mtools, which edits the file system without mounting it.
    const bin = join(debian.root, 'usr/bin');
    const options = { cwd: directory, env: { ...process.env, PATH: `${bin}:${process.env.PATH}` } };
    const sectors = String(imageBytes / 2 / 512);
    await run(join(bin, 'mformat'), ['-C', '-i', 'disk.raw', '-T', sectors, '-h', '64', '-s', '32', '::'], options);
    await run(join(bin, 'syslinux'), ['--install', 'disk.raw'], options);
    await run(join(bin, 'mcopy'), ['-i', 'disk.raw', 'kernel', 'initrd', 'syslinux.cfg', '::'], options);
    await truncate(join(directory, 'disk.raw'), imageBytes);
  });
  return { kernel: join(built, 'kernel'), initrd: join(built, 'initrd'), cmdline, image: join(built, 'disk.raw') };
}
