// What `Jobs` can run. Every function here may block for long.
import { closeSync, openSync } from 'node:fs';
import { type CompactResult, createImage, type ImageHandle } from '@shoal/image';
import { allocateRange } from '@shoal/sys/file';
import { BlockFile, type BlockVolume } from '../pools/block-file.ts';
import { attachImage, borrowImage, type SharedVolume } from './attach.ts';
import { type Gauge, reportProgress } from './gauge.ts';
import { backingOf, fileOf, type Layer, openLayer } from './layers.ts';

export { verifyGuestBytes, verifyImageFile } from '../transfers/verify.ts';
export { keepImage as keep } from './attach.ts';
export { openLayer as open } from './layers.ts';

export async function fetchImage(...args: Parameters<Import['fetchImage']>): ReturnType<Import['fetchImage']> {
  return (await import('./import.ts')).fetchImage(...args);
}

export async function fillFrom(...args: Parameters<Import['fillFrom']>): Promise<void> {
  return (await import('./import.ts')).fillFrom(...args);
}

type Import = typeof import('./import.ts');

/** Makes a volume that reads as zeroes, or as its base. `room` is what a Block pool sets aside for it. */
export function create(layer: Layer, sparse: boolean, room: number): void {
  const { place, format, size } = layer;
  if (typeof place !== 'string') grow(place, room);
  // New extents are zeroes already, which is all that a raw image needs.
  if (typeof place !== 'string' && format === 'raw') return;
  const base = backingOf(layer);
  const backing = typeof base === 'string' ? undefined : base;
  createImage(fileOf(layer), { format, size, backing, preallocation: sparse ? 'off' : 'falloc' }).close();
}

export function preallocate(path: string, size: number): void {
  const fd = openSync(path, 'r+');
  try {
    allocateRange(fd, 'reserve', 0, size);
  } finally {
    closeSync(fd);
  }
}

export function grow(volume: BlockVolume, length: number): void {
  new BlockFile(volume).growTo(length);
}

export function shrink(volume: BlockVolume, length: number): void {
  new BlockFile(volume).shrinkTo(length);
}

/** Where the image ends in its volume, which must not be open for writing. */
export function endOffset(layer: Layer): number {
  using image = openLayer(layer, true);
  return image.endOffset();
}

export function flush(shared: SharedVolume): void {
  attachImage(shared).flush();
}

export function resize(image: ImageHandle, size: number): void {
  borrowImage(image).resize(size);
}

export function compact(image: ImageHandle, gauge: Gauge): CompactResult {
  return borrowImage(image).compact({ onProgress: (done, total) => reportProgress(gauge, done, total) });
}
