import {
  type BackingSource,
  type HostFile,
  type Image,
  type ImageFormat,
  type OpenOptions,
  openImage,
} from '@shoal/image';
import { type Credentials, openAs } from '@shoal/sys/credentials';
import { BlockFile } from '../pools/block-file.ts';
import type { Place } from '../pools/pool.ts';

/** A volume and those under it: all that any thread needs to open it. */
export interface Layer {
  place: Place;
  format: ImageFormat;
  size: number;
  /** Only an adopted file, which an administrator named, is trusted to name its own backing file. */
  backing: Layer | 'follow' | 'refuse';
  /** The user with whose rights an adopted file and its backing files are opened. */
  user?: Credentials | undefined;
}

export function openerFor(user: Credentials | undefined): Pick<OpenOptions, 'open'> {
  return user ? { open: (path, flags) => openAs(user, path, flags) } : {};
}

export function fileOf({ place, format, size }: Layer): string | HostFile {
  return typeof place === 'string' ? place : new BlockFile(place, format === 'raw' ? size : undefined);
}

export function backingOf({ backing }: Layer): BackingSource | 'follow' | 'refuse' {
  if (typeof backing === 'string') return backing;
  return { path: fileOf(backing), format: backing.format, backing: backingOf(backing), ...openerFor(backing.user) };
}

export function openLayer(layer: Layer, readOnly: boolean, journal?: string): Image {
  return openImage(fileOf(layer), {
    format: layer.format,
    backing: backingOf(layer),
    readOnly,
    journal,
    ...openerFor(layer.user),
  });
}
