import { type ErrorDetails, type ErrorKind, ShoalError } from '@shoal/core/errors';

const kinds = {
  EEXIST: 'AlreadyExists',
  EFAULT: 'Invalid',
  EINVAL: 'BadRequest',
  ENOBUFS: 'NoSpace',
  ENOENT: 'NotFound',
  EPERM: 'Forbidden',
} as const satisfies Record<string, ErrorKind>;

/** libnvmm's error codes. */
export type VmmErrorCode = keyof typeof kinds;

export class VmmError extends ShoalError {
  override readonly name = 'VmmError';
  declare readonly code: VmmErrorCode;

  constructor(code: VmmErrorCode, message: string, details?: ErrorDetails) {
    super(kinds[code], code, message, details);
  }
}

export const hex = (value: number | bigint): string => `0x${value.toString(16)}`;

export function checkInteger(name: string, value: unknown, max: number): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= max) return value;
  throw new VmmError('EINVAL', `${name} must be a whole number from 0 to ${max}, not ${String(value)}`);
}

export function checkBits(name: string, value: unknown, bits: number): bigint {
  const wide = Number.isSafeInteger(value) ? BigInt(value as number) : value;
  if (typeof wide === 'bigint' && wide === BigInt.asUintN(bits, wide)) return wide;
  throw new VmmError('EINVAL', `${name} must be an unsigned ${bits}-bit integer, not ${String(value)}`);
}

/** A misspelt register or option would otherwise be ignored in silence. */
export function checkKeys(name: string, value: unknown, known: readonly string[]): void {
  if (typeof value !== 'object' || value === null) throw new VmmError('EINVAL', `${name} must be an object`);
  const unknown = Object.keys(value).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  throw new VmmError('EINVAL', `${name} has no "${unknown}"`, {
    remedy: known.length > 0 ? `Use one of: ${known.join(', ')}.` : undefined,
  });
}

export function checkProcess(what: string, pid: number): void {
  if (pid !== process.pid) throw new VmmError('EPERM', `The ${what} belongs to process ${pid}, not to this one`);
}
