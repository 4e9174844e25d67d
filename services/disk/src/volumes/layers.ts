import { type BackingSource, type HostFile, type Image, type ImageFormat, openImage } from '@shoal/image';
import { BlockFile } from '../pools/block-file.ts';
import type { Place } from '../pools/pool.ts';

/** A volume and those under it: all that any thread needs to open it. */
export interface Layer {
  place: Place;
  format: ImageFormat;
  size: number;
  /** Only an adopted file, which an administrator named, is trusted to name its own backing file. */
  backing: Layer | 'follow' | 'refuse';
}

export function fileOf({ place, format, size }: Layer): string | HostFile {
  return typeof place === 'string' ? place : new BlockFile(place, format === 'raw' ? size : undefined);
}

export function backingOf({ backing }: Layer): BackingSource | 'follow' | 'refuse' {
  if (typeof backing === 'string') return backing;
  return { path: fileOf(backing), format: backing.format, backing: backingOf(backing) };
}

export function openLayer(layer: Layer, readOnly: boolean, journal?: string): Image {
  return openImage(fileOf(layer), { format: layer.format, backing: backingOf(layer), readOnly, journal });
}
