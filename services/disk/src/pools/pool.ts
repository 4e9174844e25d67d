import { ShoalError } from '@shoal/core/errors';
import { formatBytes } from '@shoal/core/quantity';
import type { ImageFormat } from '@shoal/image';
import type { BlockVolume } from './block-file.ts';

/** Where a volume's bytes are, in a form that can go to another thread. */
export type Place = string | BlockVolume;

export interface VolumeId {
  uid: string;
  format: ImageFormat;
}

export interface Space {
  capacity: number;
  free: number;
}

/** An open pool. It knows where volumes lie, and nothing of what they hold. */
export interface Pool {
  readonly kind: 'File' | 'Block';
  readonly path: string;
  /** A sync has failed on a device that all its volumes share. None can be flushed until the pool is next opened. */
  readonly lostWrites?: boolean;
  space(): Promise<Space>;
  /** Where the volume lies, or will once it is made. */
  place(volume: VolumeId): Place;
  /** The space that the volume takes; undefined if it does not exist. */
  usage(volume: VolumeId): Promise<number | undefined>;
  /** Durably gives back all of a disk's space, if it has any. */
  remove(uid: string): Promise<void>;
  close(): void;
}

export function noSpace(pool: string, needed: number, free: number): ShoalError {
  const message = `Pool "${pool}" has ${formatBytes(free)} free, and ${formatBytes(needed)} is needed`;
  return new ShoalError('NoSpace', 'ENOSPC', message, { remedy: 'Delete or compact disks, or use another pool.' });
}
