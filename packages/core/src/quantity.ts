import { ShoalError } from './errors.ts';

/** A Kubernetes quantity that is not negative. */
export const quantityPattern = '^\\+?([0-9]+\\.?[0-9]*|\\.[0-9]+)([KMGTPE]i|[mkMGTPE]|[eE][+-]?[0-9]{1,2})?$';
const quantity = new RegExp(quantityPattern);
const binaryUnits = ['', 'Ki', 'Mi', 'Gi', 'Ti', 'Pi', 'Ei'];
const decimalPowers: Record<string, number> = { m: -3, k: 3, M: 6, G: 9, T: 12, P: 15, E: 18 };

/** `512Mi`, `1.5G` or `1e9` as a whole number of bytes, rounded up as Kubernetes does. */
export function parseQuantity(value: string | number): number {
  const [, digits, unit = ''] = (String(value).length <= 64 && quantity.exec(String(value))) || [];
  if (digits === undefined) {
    throw new ShoalError('Invalid', 'BAD_QUANTITY', `${JSON.stringify(value)} is not a size such as 512Mi or 10Gi`);
  }
  const [whole = '', fraction = ''] = digits.split('.');
  const binary = binaryUnits.indexOf(unit);
  const power = (binary >= 0 ? 0 : (decimalPowers[unit] ?? Number(unit.slice(1)))) - fraction.length;
  const scaled = BigInt(whole + fraction) * 1024n ** BigInt(Math.max(binary, 0)) * 10n ** BigInt(Math.max(power, 0));
  const divisor = 10n ** BigInt(Math.max(-power, 0));
  const bytes = (scaled + divisor - 1n) / divisor;
  if (bytes > Number.MAX_SAFE_INTEGER) throw new ShoalError('Invalid', 'BAD_QUANTITY', `${value} is 8Pi or more`);
  return Number(bytes);
}

/** The shortest exact quantity: `1Gi`, `1536Mi`, `1000`. */
export function formatQuantity(bytes: number): string {
  const unit = bytes === 0 ? 0 : binaryUnits.findLastIndex((_, power) => bytes % 1024 ** power === 0);
  return `${bytes / 1024 ** unit}${binaryUnits[unit] ?? ''}`;
}

/** A rounded size for people: `1.5 GiB`. */
export function formatBytes(bytes: number): string {
  const unit = Math.max(
    0,
    binaryUnits.findLastIndex((_, power) => bytes >= 1024 ** power),
  );
  return `${Number((bytes / 1024 ** unit).toFixed(1))} ${binaryUnits[unit]}B`;
}
