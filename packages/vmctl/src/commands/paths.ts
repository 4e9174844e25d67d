import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import type { DiskFile } from '@shoal/vmconf';
import { reasonOf } from '@shoal/vmconf/reason';
import { refusal } from '../arguments.ts';

/** Takes the `raw:` or `qcow2:` off a disk argument. The path stays as typed. */
export function splitFormat(argument: string): DiskFile {
  const format = (['raw', 'qcow2'] as const).find((name) => argument.startsWith(`${name}:`));
  return format ? { format, path: argument.slice(format.length + 1) } : { path: argument };
}

export function hasQcow2Extension(path: string): boolean {
  return /\.qcow2$/i.test(path);
}

/** The absolute name of a file that exists. A link stays a link, so that `/vmlinuz` finds `/initrd.img`. */
export function existingPath(path: string, what: string): string {
  try {
    const real = realpathSync.native(path);
    return path.split('/').includes('..') ? real : resolve(path);
  } catch (error) {
    throw refusal(`invalid ${what} path: ${path}: ${reasonOf(error)}`);
  }
}
