import { mkdir, rm, stat, statfs } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf, readTextIfExists, ShoalError, syncDirectory } from '@shoal/core';
import { parseVersioned, writeVersioned } from '../store.ts';
import type { Pool, Space, VolumeId } from './pool.ts';

const marker = 'shoal-pool.json';

export async function fileUsage(path: string): Promise<number | undefined> {
  try {
    return (await stat(path)).blocks * 512;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

/** A directory with one ordinary image file a disk. */
export class FilePool implements Pool {
  readonly kind = 'File';
  readonly path: string;

  private constructor(path: string) {
    this.path = path;
  }

  /** A pool that has disks must be found as it was left: an empty mount point is not taken for it. */
  static async open(path: string, mayInitialize: boolean): Promise<FilePool> {
    const markerPath = join(path, marker);
    const text = await readTextIfExists(markerPath);
    if (text !== undefined) {
      parseVersioned(markerPath, text);
    } else if (mayInitialize) {
      await mkdir(path, { recursive: true, mode: 0o700 });
      await writeVersioned(markerPath, {});
    } else {
      throw new ShoalError('Unavailable', 'POOL_MISSING', `${path} has no ${marker}`, {
        remedy: "Mount the pool's file system there.",
      });
    }
    return new FilePool(path);
  }

  async space(): Promise<Space> {
    const { bsize, blocks, bavail } = await statfs(join(this.path, marker));
    return { capacity: blocks * bsize, free: bavail * bsize };
  }

  place({ uid, format }: VolumeId): string {
    return join(this.path, `${uid}.${format}`);
  }

  usage(volume: VolumeId): Promise<number | undefined> {
    return fileUsage(this.place(volume));
  }

  async remove(uid: string): Promise<void> {
    for (const format of ['raw', 'qcow2'] as const) await rm(this.place({ uid, format }), { force: true });
    await syncDirectory(this.path);
  }

  close(): void {}
}
