import { ShoalError } from '@shoal/core/errors';

export function corrupt(name: string, cause: string): ShoalError {
  return new ShoalError('Invalid', 'IMAGE_CORRUPT', `${name} is damaged: ${cause}`, {
    remedy: 'Keep a copy, then see what `shoal image check -r all` can repair.',
  });
}

export function unsupported(message: string, remedy?: string): ShoalError {
  return new ShoalError('Unsupported', 'IMAGE_UNSUPPORTED', message, { remedy });
}

export function badOption(message: string): ShoalError {
  return new ShoalError('Invalid', 'BAD_IMAGE_OPTION', message);
}

export function slowZero(): ShoalError {
  return new ShoalError('Unsupported', 'ENOTSUP', 'Zeroing this range is no faster than writing it');
}

export function checkSize(size: number): void {
  if (!Number.isSafeInteger(size) || size < 0) throw badOption(`The size must be a whole number of bytes, not ${size}`);
}

export function checkRange(offset: number, length: number, size: number): void {
  if (Number.isInteger(offset) && Number.isInteger(length) && offset >= 0 && length >= 0 && offset + length <= size) {
    return;
  }
  throw new ShoalError(
    'Invalid',
    'EINVAL',
    `${length} bytes at offset ${offset} do not lie in a disk of ${size} bytes`,
  );
}
