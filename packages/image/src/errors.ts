import { codeOf, ShoalError } from '@shoal/core/errors';

/** A sync has failed. Linux then forgets the data, so writes that had returned may never reach the disk. */
export class LostWritesError extends ShoalError {}

/** `cause` is the sync's own failure; without one, it was an earlier sync that failed. */
export function lostWrites(name: string, cause?: unknown): LostWritesError {
  const code = codeOf(cause) ?? 'EIO';
  const message = `A flush of ${name} has failed${cause ? ` with ${code}` : ''}, and writes may have been lost`;
  return new LostWritesError(code === 'ENOSPC' ? 'NoSpace' : 'Unavailable', code, message, {
    remedy: 'Repair the storage, then restart the guest or repeat the copy, as after a power cut.',
    cause,
  });
}

/** Whether a failed sync is this error, or among its causes. */
export function isLostWrites(error: unknown): boolean {
  return error instanceof LostWritesError || (error instanceof Error && isLostWrites(error.cause));
}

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
