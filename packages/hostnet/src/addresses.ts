import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

export type Family = 4 | 6;

/** A prefix; a single address is one of full length. */
export interface Prefix {
  family: Family;
  first: bigint;
  last: bigint;
  length: number;
}

const bitsOf = (family: Family): number => (family === 4 ? 32 : 128);

/** Undefined unless the text is a plain address: no zone, octal or short forms. */
export function familyOf(text: string): Family | undefined {
  const family = text.includes('%') ? 0 : isIP(text);
  return family === 4 || family === 6 ? family : undefined;
}

export function ipBytes(address: string): Buffer {
  return Buffer.from(address.includes(':') ? ipaddr.IPv6.parse(address).toByteArray() : address.split('.').map(Number));
}

export function ipText(bytes: Uint8Array): string {
  return bytes.length === 4 ? bytes.join('.') : new ipaddr.IPv6([...bytes]).toRFC5952String();
}

export function ipValue(address: string): bigint {
  return BigInt(`0x${ipBytes(address).toString('hex')}`);
}

export function ipFromValue(family: Family, value: bigint): string {
  return ipText(Buffer.from(value.toString(16).padStart(bitsOf(family) / 4, '0'), 'hex'));
}

/** The one spelling under which addresses are compared. */
export function canonicalIp(address: string): string {
  return ipText(ipBytes(address));
}

/** Host bits are cleared. Undefined if the text is neither a prefix nor an address. */
export function tryPrefix(text: string): Prefix | undefined {
  const [, address = '', digits] = /^([^/]*)(?:\/(0|[1-9]\d{0,2}))?$/.exec(text) ?? [];
  const family = familyOf(address);
  if (!family) return undefined;
  const length = digits === undefined ? bitsOf(family) : Number(digits);
  if (length > bitsOf(family)) return undefined;
  const hostBits = (1n << BigInt(bitsOf(family) - length)) - 1n;
  const value = ipValue(address);
  return { family, length, first: value & ~hostBits, last: value | hostBits };
}

/** For text that admission has checked. */
export function prefixOf(text: string): Prefix {
  const prefix = tryPrefix(text);
  if (!prefix) throw new RangeError(`${JSON.stringify(text)} is not an IP prefix`);
  return prefix;
}

export function prefixText({ family, first, length }: Prefix): string {
  return `${ipFromValue(family, first)}/${length}`;
}

export function contains({ family, first, last }: Prefix, address: string): boolean {
  if (familyOf(address) !== family) return false;
  const value = ipValue(address);
  return first <= value && value <= last;
}

export function isMulticast(address: string): boolean {
  return ipaddr.parse(address).range() === 'multicast';
}

export function macBytes(mac: string): Buffer {
  return Buffer.from(mac.replaceAll(':', ''), 'hex');
}

const hexPairs = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

export function macText(bytes: Uint8Array): string {
  let text = '';
  for (const byte of bytes) text += `:${hexPairs[byte]}`;
  return text.slice(1);
}

/** The address that a guest gives itself in a /64 (RFC 4291, appendix A). */
export function eui64(subnet6: string, mac: string): string {
  const address = ipBytes(ipFromValue(6, prefixOf(subnet6).first));
  const bytes = macBytes(mac);
  address.set([bytes.readUInt8(0) ^ 2, ...bytes.subarray(1, 3), 0xff, 0xfe, ...bytes.subarray(3)], 8);
  return ipText(address);
}

export function linkLocalOf(mac: string): string {
  return eui64('fe80::/64', mac);
}
