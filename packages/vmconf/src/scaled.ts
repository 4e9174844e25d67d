// Sizes as OpenBSD's tools read and print them.
import { ShoalError } from '@shoal/core/errors';

export const mebibyte: number = 2 ** 20;
const units = 'BKMGTPE';
const largestMemory = 128 * 2 ** 30;

function refuse(message: string): never {
  throw new ShoalError('Invalid', 'BAD_SIZE', message);
}

/** Reads a size as scan_scaled(3) does: `4.5G`, `512m`, or bytes. */
function scanScaled(text: string, what: string): bigint {
  const [, sign, whole = '', fraction = '', unit = 'B'] =
    /^\s*([-+]?)(\d{0,40})(?:\.(\d{0,40}))?(?:([BKMGTPE])(?:[^a-z\d].*)?)?$/is.exec(text) ?? [];
  if (whole + fraction === '') {
    refuse(`invalid ${what} size: ${text}: give a number and one letter of B K M G T P E, as in 512M or 4.5G`);
  }
  const scale = 1024n ** BigInt(units.indexOf(unit.toUpperCase()));
  const bytes = (BigInt(whole + fraction) * scale) / 10n ** BigInt(fraction.length);
  return sign === '-' ? -bytes : bytes;
}

/** A size in bytes, rounded down to whole mebibytes, and a remark if that changed it. */
export function parseSize(text: string, what: 'memory' | 'disk'): { bytes: number; rounding?: string } {
  const exact = scanScaled(text, what);
  if (exact < mebibyte) {
    refuse(`${what} size must be at least 1MB${/^\d+$/.test(text) ? ` (without a unit, ${text} means bytes)` : ''}`);
  }
  const bytes = Number(exact - (exact % BigInt(mebibyte)));
  if (what === 'memory' && bytes > largestMemory) refuse('memory size too large (limit is 128G)');
  if (bytes > Number.MAX_SAFE_INTEGER) refuse(`invalid ${what} size: ${text}: Result too large`);
  return BigInt(bytes) === exact ? { bytes } : { bytes, rounding: `${what} size rounded to ${bytes / mebibyte}M` };
}

/** Prints a size as fmt_scaled(3) does: `1.0G`, `88.1M`, `512M`. */
export function formatScaled(bytes: number): string {
  let power = 0;
  while (bytes >= 1024 ** (power + 1)) power++;
  const value = bytes / 1024 ** power;
  const tenths = Math.round(value * 10) / 10;
  return `${power === 0 || tenths >= 100 ? Math.round(value) : tenths.toFixed(1)}${units[power]}`;
}
