// How the NBD server's and the imageio server's threads reach a volume.
import type { BlockDevice, HostFile, Image, ImageHandle } from '@shoal/image';
import { DiskFile, type FileHandle } from '@shoal/image/host-file';
import { attachImage as attach } from '@shoal/image/open';
import { BlockFile, type BlockVolume } from '../pools/block-file.ts';
import { FileBytes } from './file-bytes.ts';

/** A volume that the main thread holds open: what a guest sees of it, or its file's own bytes. */
export type SharedVolume = { image: ImageHandle; preallocated: boolean } | { file: unknown };

function blockFileOf(shared: unknown): HostFile | undefined {
  const { volume } = shared as { volume?: BlockVolume };
  return volume && new BlockFile(volume);
}

/** Keeps the image open until it is closed. */
export function keepImage(handle: ImageHandle): Image {
  return attach(handle, { openFile: blockFileOf });
}

/** For a thread that works while the main thread keeps the image open. */
export function borrowImage(handle: ImageHandle): Image {
  return attach(handle, { borrow: true, openFile: blockFileOf });
}

export function attachImage(shared: SharedVolume): BlockDevice {
  if ('file' in shared) return new FileBytes(blockFileOf(shared.file) ?? new DiskFile(shared.file as FileHandle));
  const image = borrowImage(shared.image);
  if (!shared.preallocated) return image;
  // Space that was set aside stays so, whatever the guest discards.
  const zero = image.zero.bind(image);
  const keepingSpace: Pick<BlockDevice, 'zero' | 'discard'> = {
    zero: (offset, length, options) => zero(offset, length, { ...options, noHole: true }),
    discard() {},
  };
  return Object.assign(image, keepingSpace);
}
