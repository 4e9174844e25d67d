import type { BlockDevice, ImageHandle } from '@shoal/image';
import { attachImage as attach } from '@shoal/image/open';

/** The storage module for Shoal's own images. A sleeping thread must not keep one open, so it only borrows. */
export function attachImage(handle: ImageHandle): BlockDevice {
  return attach(handle, { borrow: true });
}
