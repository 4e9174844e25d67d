import { ShoalError } from '@shoal/core/errors';
import { checkImage, type DetectedFormat, detectFormat, detectionBytes, imageInfo } from '@shoal/image';
import { fileOf, type Layer, openLayer } from '../volumes/layers.ts';

const containers: DetectedFormat[] = ['qcow', 'qcow2', 'vmdk', 'vhdx', 'vdi', 'qed', 'gzip', 'xz', 'zstd'];

function refuse(code: string, message: string, remedy: string): never {
  throw new ShoalError('Invalid', code, message, { remedy });
}

/** Catches an image file or archive that was sent as if it were a guest's bytes. */
export function verifyGuestBytes(layer: Layer): void {
  using image = openLayer(layer, true);
  const found = detectFormat(image.read(0, Math.min(detectionBytes, image.size)));
  if (!containers.includes(found)) return;
  const remedy = 'Send a qcow2 file in a transfer of format cow, or use `shoal disk upload`.';
  refuse('WRONG_FORMAT', `The upload was declared raw, but it is a ${found} file`, remedy);
}

/** A stranger's qcow2 file must be sound, of the declared size, and name no other file. */
export function verifyImageFile(layer: Layer): void {
  const { size, backingFile, encrypted } = imageInfo(fileOf(layer), { format: 'qcow2' });
  const flatten = 'Make a plain copy with `shoal image convert`, and upload that.';
  if (backingFile) refuse('BACKING_REFUSED', 'The upload names a backing file', flatten);
  if (encrypted) refuse('ENCRYPTED', 'The upload is encrypted', flatten);
  if (size !== layer.size) {
    const message = `The upload's virtual size is ${size} bytes, and the disk's size is ${layer.size}`;
    refuse('WRONG_SIZE', message, "Create the disk with the image's virtual size.");
  }
  // Repairing leaks also settles the stale refcounts of an image that was not closed.
  const { corruptions, problems } = checkImage(fileOf(layer), { repair: 'leaks' });
  if (corruptions > 0) {
    refuse(
      'IMAGE_CORRUPT',
      `The upload is damaged or incomplete: ${problems.find(({ kind }) => kind !== 'leak')?.message}`,
      'Check it with `shoal image check`.',
    );
  }
  // Opening it for writing shows that a guest can use it.
  openLayer(layer, false).close();
}
