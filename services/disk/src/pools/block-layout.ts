// A Block pool is a header, a table with one entry for each extent, and the extents. An entry names the disk that
// owns the extent and its place in that disk's volume. No entry crosses a sector, so each is written atomically,
// and threads can hand out extents without a journal.
import { crc32 } from 'node:zlib';
import { ShoalError } from '@shoal/core/errors';
import { isZero, roundUp } from '@shoal/image/bytes';

export const headerBytes = 4096;
export const entryBytes = 32;

const magic = Buffer.from('SHOALBLK');
const version = 1;
const smallestExtent = 2 ** 20;
export const mostExtents = 2 ** 16;

export interface Geometry {
  extentSize: number;
  extentCount: number;
}

export interface Owner {
  uid: string;
  /** Which of the volume's extents this is. */
  index: number;
}

export function geometryFor(deviceBytes: number): Geometry {
  const extentSize = Math.max(smallestExtent, 2 ** Math.ceil(Math.log2(deviceBytes / mostExtents)));
  const extents = Math.floor(deviceBytes / extentSize);
  return { extentSize, extentCount: extents - extentOffset({ extentSize }, 0) / extentSize };
}

export function entryOffset(extent: number): number {
  return headerBytes + extent * entryBytes;
}

export function extentOffset({ extentSize }: Pick<Geometry, 'extentSize'>, extent: number): number {
  return roundUp(entryOffset(mostExtents), extentSize) + extent * extentSize;
}

function sealed(bytes: Buffer): Buffer {
  bytes.writeUInt32BE(crc32(bytes.subarray(0, -4)), bytes.length - 4);
  return bytes;
}

function checkSeal(bytes: Buffer, what: string): void {
  if (crc32(bytes.subarray(0, -4)) === bytes.readUInt32BE(bytes.length - 4)) return;
  throw new ShoalError('Internal', 'POOL_CORRUPT', `${what} is damaged`);
}

export function encodeHeader({ extentSize, extentCount }: Geometry): Buffer {
  const header = Buffer.alloc(512);
  magic.copy(header);
  header.writeUInt32BE(version, 8);
  header.writeUInt32BE(Math.log2(extentSize), 12);
  header.writeUInt32BE(extentCount, 16);
  return sealed(header);
}

/** Undefined if the device is no pool. */
export function decodeHeader(bytes: Buffer, path: string): Geometry | undefined {
  if (!bytes.subarray(0, magic.length).equals(magic)) return undefined;
  const found = bytes.readUInt32BE(8);
  if (found !== version) {
    throw new ShoalError('Unsupported', 'NEWER_FORMAT', `${path} is a pool of version ${found}, and not ${version}`);
  }
  checkSeal(bytes.subarray(0, 512), `The header of ${path}`);
  return { extentSize: 2 ** bytes.readUInt32BE(12), extentCount: bytes.readUInt32BE(16) };
}

/** A free extent's entry is all zeroes. */
export function encodeEntry(owner: Owner | undefined): Buffer {
  const entry = Buffer.alloc(entryBytes);
  if (!owner) return entry;
  if (entry.write(owner.uid.replaceAll('-', ''), 0, 16, 'hex') !== 16) throw new Error(`${owner.uid} is not a UUID`);
  entry.writeUInt32BE(owner.index, 16);
  return sealed(entry);
}

export function decodeEntry(entry: Buffer, path: string): Owner | undefined {
  if (isZero(entry)) return undefined;
  checkSeal(entry, `The extent table of ${path}`);
  const uid = entry.toString('hex', 0, 16).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  return { uid, index: entry.readUInt32BE(16) };
}
