// Looks at the files that a VM names, with no more rights than the VM will have.
import { closeSync, constants, existsSync, fstatSync, openSync, readSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { codeOf, ShoalError } from '@shoal/core/errors';
import type { OpenAs, VmSpec } from '@shoal/resources';
import type { DiskFormat } from '@shoal/vmconf';
import { reasonOf } from '@shoal/vmconf/reason';

export type FileRole = 'disk' | 'cdrom' | 'boot';

export interface FileFacts {
  /** The same for all of a file's names. */
  identity: string;
  length: number;
  head: Buffer;
}

const failures: Record<FileRole, string> = {
  disk: 'could not open disk image',
  cdrom: 'could not find specified iso image',
  boot: 'could not open kernel or BIOS image',
};

/** A failure names the file in `path`, and has the system's code. */
export class FileError extends ShoalError {
  readonly path: string;

  constructor(code: string, path: string, message: string, remedy?: string) {
    super('Invalid', code, message, { remedy });
    this.path = path;
  }
}

export async function examine(path: string, role: FileRole, rights: OpenAs | undefined): Promise<FileFacts> {
  const flags = (role === 'disk' ? constants.O_RDWR : constants.O_RDONLY) | constants.O_NONBLOCK;
  let fd: number;
  try {
    fd = rights ? (await import('@shoal/sys/credentials')).openAs(rights, path, flags) : openSync(path, flags);
  } catch (error) {
    const remedy = rights && codeOf(error) === 'EACCES' ? "The VM's owner must be able to open it." : undefined;
    throw new FileError(codeOf(error) ?? 'EIO', path, `${failures[role]}: ${path}: ${reasonOf(error)}`, remedy);
  }
  try {
    const stat = fstatSync(fd, { bigint: true });
    if (!stat.isFile() && !(stat.isBlockDevice() && role !== 'boot')) {
      const what = role === 'cdrom' ? 'specified iso image' : `the ${role} image`;
      throw new FileError('NOT_A_FILE', path, `${what} is not a regular file: ${path}`);
    }
    const head = Buffer.alloc(1024);
    readSync(fd, head, 0, head.length, 0);
    return { identity: `${stat.dev}:${stat.ino}`, length: Number(stat.size), head };
  } finally {
    closeSync(fd);
  }
}

export function formatOf({ head }: Pick<FileFacts, 'head'>): DiskFormat {
  return head.toString('latin1', 0, 4) === 'QFI\xfb' ? 'qcow2' : 'raw';
}

/** Changes when a file is replaced or resized, but not when a guest writes to it. */
export function signatureOf(facts: FileFacts, format: DiskFormat): string {
  return `${facts.identity}/${format === 'qcow2' ? facts.head.readBigUInt64BE(24) : facts.length}`;
}

/** What vmd's one `boot` path means here: a BIOS image, or a kernel with the initrd that a distribution puts beside it. */
export function bootImage(path: string, { head, length }: FileFacts): NonNullable<VmSpec['boot']> {
  const isLinux = head.toString('latin1', 0x202, 0x206) === 'HdrS';
  const isElf = head.toString('latin1', 0, 4) === '\x7fELF';
  if (!isLinux && !isElf && length > 0 && length % 2 ** 16 === 0) return { firmware: path };
  const initrd = join(dirname(path), basename(path).replace(/^vmlinuz/, 'initrd.img'));
  return { kernel: path, ...(initrd !== path && existsSync(initrd) && { initrd }) };
}
