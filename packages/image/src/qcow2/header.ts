import { getUint64, readBytes, roundUp, setUint64, viewOf } from '../bytes.ts';
import { badOption, corrupt, unsupported } from '../errors.ts';
import type { HostFile } from '../host-file.ts';
import type { Compression } from '../options.ts';
import { placeProblem } from './entries.ts';
import { type Geometry, geometryOf, MAX_L1_BYTES, MAX_REFCOUNT_TABLE_BYTES } from './geometry.ts';

/** Byte offsets. All lie in the first sector, so a change to several is atomic. */
export const Field = {
  version: 4,
  backingOffset: 8,
  backingLength: 16,
  clusterBits: 20,
  size: 24,
  encryption: 32,
  l1Entries: 36,
  l1Offset: 40,
  refcountTableOffset: 48,
  refcountTableClusters: 56,
  snapshotCount: 60,
  snapshotsOffset: 64,
  incompatible: 72,
  compatible: 80,
  autoclear: 88,
  refcountOrder: 96,
  headerLength: 100,
  compression: 104,
} as const;

export const Incompatible = { dirty: 1, corrupt: 2, dataFile: 4, compression: 8, extendedL2: 16 } as const;
const KNOWN_INCOMPATIBLE_BITS = 5;
const LAZY_REFCOUNTS = 1;
const BITMAPS_VALID = 1;
const LUKS = 2;
const MAGIC = 0x514649fb;
const MAX_BACKING_NAME = 1023;
const Extension = { backingFormat: 0xe2792aca, featureNames: 0x6803f857, bitmaps: 0x23852875, luks: 0x0537be77 };
const compressions: readonly Compression[] = ['zlib', 'zstd'];

export interface Region {
  readonly offset: number;
  readonly length: number;
}

/** What a new header says. */
export interface HeaderFields {
  readonly geometry: Geometry;
  readonly size: number;
  readonly l1Offset: number;
  readonly l1Entries: number;
  readonly refcountTableOffset: number;
  readonly refcountTableClusters: number;
  readonly lazyRefcounts: boolean;
  readonly compression: Compression;
  readonly backingFile: string | undefined;
  readonly backingFormat: string | undefined;
  readonly luks: Region | undefined;
}

export interface Header extends HeaderFields {
  readonly dirty: boolean;
  readonly markedCorrupt: boolean;
  readonly snapshotCount: number;
  readonly snapshotsOffset: number;
  readonly bitmaps: (Region & { readonly count: number }) | undefined;
  readonly hasUnknownAutoclear: boolean;
  /** Names the journal of a writer that has not closed the image, or is 0. */
  readonly journalToken: number;
  /** Clusters that nothing known refers to may belong to these. */
  readonly hasUnknownExtensions: boolean;
}

/** Reads and validates the header of a file that starts with the qcow2 magic. */
export function readHeader(file: HostFile): Header {
  const damaged = (cause: string): Error => corrupt(file.name, cause);
  const fileLength = file.length();
  const start = readBytes(file, 0, 512);
  const version = start.readUInt32BE(Field.version);
  if (fileLength < (version === 2 ? 72 : 104)) throw damaged(`it is truncated, to ${fileLength} bytes`);
  if (version !== 2 && version !== 3) throw unsupported(`${file.name} has qcow2 version ${version}, not 2 or 3`);
  const clusterBits = start.readUInt32BE(Field.clusterBits);
  if (clusterBits < 9 || clusterBits > 21) throw damaged(`its cluster size, 2^${clusterBits}, is not 512 B to 2 MiB`);

  const bytes = readBytes(file, 0, 2 ** clusterBits);
  const view = viewOf(bytes);
  const u32 = (at: number): number => view.getUint32(at);
  const features = (at: number): bigint => (version === 2 ? 0n : view.getBigUint64(at));
  const has = (at: number, bit: number): boolean => (features(at) & BigInt(bit)) !== 0n;
  const headerLength = version === 2 ? 72 : u32(Field.headerLength);
  if (version === 3 && (headerLength < 104 || headerLength > bytes.length)) {
    throw damaged(`its header claims ${headerLength} bytes`);
  }
  const nameOffset = getUint64(view, Field.backingOffset);
  const nameLength = nameOffset ? u32(Field.backingLength) : 0;
  if (nameLength > MAX_BACKING_NAME || nameOffset + nameLength > bytes.length) {
    throw damaged('the name of its backing file does not fit the header');
  }
  const extensions = readExtensions(bytes.subarray(headerLength, nameOffset || bytes.length), damaged);
  refuseFeatures(file.name, features(Field.incompatible), extensions.get(Extension.featureNames));

  const refcountOrder = version === 2 ? 4 : u32(Field.refcountOrder);
  if (refcountOrder > 6) throw damaged(`its refcounts claim 2^${refcountOrder} bits`);
  const extendedL2 = has(Field.incompatible, Incompatible.extendedL2);
  if (extendedL2 && clusterBits < 14) throw damaged('it has extended L2 entries in clusters under 16 KiB');
  const compressionType = headerLength > Field.compression ? view.getUint8(Field.compression) : 0;
  const compression = compressions[compressionType];
  if (!compression) throw unsupported(`${file.name} uses the unknown compression type ${compressionType}`);
  if (has(Field.incompatible, Incompatible.compression) !== (compression !== 'zlib')) {
    throw damaged('its compression type and its feature bit disagree');
  }
  const encryption = u32(Field.encryption);
  if (encryption !== 0 && encryption !== LUKS) {
    const method = encryption === 1 ? "QEMU's old AES encryption" : `the unknown encryption method ${encryption}`;
    throw unsupported(`${file.name} uses ${method}`, 'Convert it with qemu-img first.');
  }
  const extension = (type: number, length: number): DataView | undefined => {
    const data = extensions.get(type);
    if (data && data.length !== length) throw damaged(`header extension 0x${type.toString(16)} has the wrong length`);
    return data && viewOf(data);
  };
  const luks = extension(Extension.luks, 16);
  if ((encryption === LUKS) !== (luks !== undefined)) throw damaged('its encryption method and LUKS header disagree');
  const bitmaps = has(Field.autoclear, BITMAPS_VALID) ? extension(Extension.bitmaps, 24) : undefined;

  const header: Header = {
    geometry: geometryOf({ version, clusterBits, refcountBits: 1 << refcountOrder, extendedL2 }),
    size: getUint64(view, Field.size),
    l1Offset: getUint64(view, Field.l1Offset),
    l1Entries: u32(Field.l1Entries),
    refcountTableOffset: getUint64(view, Field.refcountTableOffset),
    refcountTableClusters: u32(Field.refcountTableClusters),
    snapshotCount: u32(Field.snapshotCount),
    snapshotsOffset: getUint64(view, Field.snapshotsOffset),
    lazyRefcounts: has(Field.compatible, LAZY_REFCOUNTS),
    dirty: has(Field.incompatible, Incompatible.dirty),
    markedCorrupt: has(Field.incompatible, Incompatible.corrupt),
    compression,
    backingFile: bytes.toString('utf8', nameOffset, nameOffset + nameLength) || undefined,
    backingFormat: extensions.get(Extension.backingFormat)?.toString() || undefined,
    luks: luks && { offset: getUint64(luks, 0), length: getUint64(luks, 8) },
    bitmaps: bitmaps && { count: bitmaps.getUint32(0), length: getUint64(bitmaps, 8), offset: getUint64(bitmaps, 16) },
    hasUnknownAutoclear: features(Field.autoclear) > BigInt(BITMAPS_VALID),
    journalToken: Number(features(Field.autoclear) >> 32n),
    hasUnknownExtensions: [...extensions.keys()].some((type) => !Object.values(Extension).includes(type)),
  };
  checkTables(header, fileLength, damaged);
  return header;
}

function readExtensions(area: Buffer, damaged: (cause: string) => Error): Map<number, Buffer> {
  const extensions = new Map<number, Buffer>();
  for (let at = 0; at + 8 <= area.length && area.readUInt32BE(at) !== 0; ) {
    const length = area.readUInt32BE(at + 4);
    if (at + 8 + length > area.length) throw damaged(`a header extension claims ${length} bytes`);
    extensions.set(area.readUInt32BE(at), area.subarray(at + 8, at + 8 + length));
    at += 8 + roundUp(length, 8);
  }
  return extensions;
}

function refuseFeatures(name: string, incompatible: bigint, table: Buffer = Buffer.alloc(0)): void {
  if (incompatible & BigInt(Incompatible.dataFile)) {
    throw unsupported(`${name} keeps its data in an external data file`, 'Convert it with qemu-img first.');
  }
  const names = new Map<number | undefined, string>();
  for (let at = 0; at + 48 <= table.length; at += 48) {
    if (table[at] === 0) names.set(table[at + 1], table.toString('utf8', at + 2, at + 48).replace(/\0.*/s, ''));
  }
  const unknown = Array.from({ length: 64 }, (_, bit) => bit)
    .filter((bit) => bit >= KNOWN_INCOMPATIBLE_BITS && (incompatible >> BigInt(bit)) & 1n)
    .map((bit) => (names.has(bit) ? `${JSON.stringify(names.get(bit))} (bit ${bit})` : `bit ${bit}`));
  if (unknown.length > 0) throw unsupported(`${name} needs an unknown incompatible feature: ${unknown.join(', ')}`);
}

function checkTables(header: Header, fileLength: number, damaged: (cause: string) => Error): void {
  const { geometry, size, l1Entries, luks } = header;
  const check = (what: string, offset: number, bytes: number, maxBytes: number): void => {
    if (bytes > maxBytes) throw damaged(`its ${what} claims ${bytes} bytes, and the limit is ${maxBytes}`);
    const problem = bytes > 0 && placeProblem(geometry, offset, bytes, fileLength);
    if (problem) throw damaged(`its ${what} ${problem}`);
  };
  if (!Number.isSafeInteger(size)) throw unsupported('The image claims a size of 8 PiB or more');
  if (header.refcountTableClusters === 0) throw damaged('it has no refcount table');
  const refcountTableBytes = header.refcountTableClusters * geometry.clusterSize;
  check('refcount table', header.refcountTableOffset, refcountTableBytes, MAX_REFCOUNT_TABLE_BYTES);
  check('L1 table', header.l1Offset, l1Entries * 8, MAX_L1_BYTES);
  if (l1Entries * geometry.tableSpan < size) throw damaged(`its L1 table is too small for ${size} bytes`);
  if (luks) check('LUKS header', luks.offset, luks.length, 16 * 2 ** 20);
}

export function encodeHeader(fields: HeaderFields): Buffer {
  const { geometry, backingFile, backingFormat, luks } = fields;
  const name = Buffer.from(backingFile ?? '');
  const bytes = Buffer.alloc(256 + name.length);
  const view = viewOf(bytes);
  view.setUint32(0, MAGIC);
  view.setUint32(Field.version, geometry.version);
  view.setUint32(Field.clusterBits, geometry.clusterBits);
  setUint64(view, Field.size, fields.size);
  view.setUint32(Field.encryption, luks ? LUKS : 0);
  view.setUint32(Field.l1Entries, fields.l1Entries);
  setUint64(view, Field.l1Offset, fields.l1Offset);
  setUint64(view, Field.refcountTableOffset, fields.refcountTableOffset);
  view.setUint32(Field.refcountTableClusters, fields.refcountTableClusters);
  let end = geometry.version === 2 ? 72 : 112;
  if (geometry.version === 3) {
    const compression = fields.compression === 'zlib' ? 0 : Incompatible.compression;
    setUint64(view, Field.incompatible, compression | (geometry.extendedL2 ? Incompatible.extendedL2 : 0));
    setUint64(view, Field.compatible, fields.lazyRefcounts ? LAZY_REFCOUNTS : 0);
    view.setUint32(Field.refcountOrder, Math.log2(geometry.refcountBits));
    view.setUint32(Field.headerLength, end);
    view.setUint8(Field.compression, compressions.indexOf(fields.compression));
  }
  const addExtension = (type: number, length: number): number => {
    const data = end + 8;
    view.setUint32(end, type);
    view.setUint32(end + 4, length);
    end = data + roundUp(length, 8);
    return data;
  };
  if (backingFormat) bytes.write(backingFormat, addExtension(Extension.backingFormat, backingFormat.length));
  if (luks) {
    const data = addExtension(Extension.luks, 16);
    setUint64(view, data, luks.offset);
    setUint64(view, data + 8, luks.length);
  }
  addExtension(0, 0);
  const room = Math.min(MAX_BACKING_NAME, geometry.clusterSize - end);
  if (name.length > room) throw badOption(`The backing file's name has ${name.length} bytes, and ${room} fit`);
  if (name.length > 0) setUint64(view, Field.backingOffset, end);
  view.setUint32(Field.backingLength, name.length);
  return bytes.subarray(0, end + name.copy(bytes, end));
}

/** The format demands this before any other write. */
export function clearUnknownAutoclear(file: HostFile, { hasUnknownAutoclear, bitmaps }: Header): void {
  if (hasUnknownAutoclear) patchHeader(file, (view) => setUint64(view, Field.autoclear, bitmaps ? BITMAPS_VALID : 0));
}

/** Changes fields of the header of an image that is not in use, after all earlier writes and durably. */
export function patchHeader(file: HostFile, change: (view: DataView) => void): void {
  const sector = readBytes(file, 0, 512);
  change(viewOf(sector));
  file.sync();
  file.write(0, sector, 0, sector.length);
  file.sync();
}
