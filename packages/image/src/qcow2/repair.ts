import { readBytes, setUint64, viewOf, writeBytes } from '../bytes.ts';
import { corrupt } from '../errors.ts';
import type { HostFile } from '../host-file.ts';
import { encodeBlock, isOwnedAt, OWNED, pointerAt } from './entries.ts';
import { MAX_REFCOUNT_TABLE_BYTES, refcountLayout } from './geometry.ts';
import { clearUnknownAutoclear, Field, Incompatible, patchHeader, type Region, readHeader } from './header.ts';
import { Scan } from './scan.ts';

/** Copying a table makes duplicates of its clusters, so mending takes several rounds. */
const MAX_ROUNDS = 6;

function rescan(file: HostFile, withRefcounts = true): Scan {
  return new Scan(file, readHeader(file), { withRefcounts });
}

/** Whether correcting refcounts and flags is all that the image needs. */
function hasSoundTables({ found }: Scan): boolean {
  return found.duplicate + found.outside + found.invalid === 0;
}

/** Mends what it can, and returns a new scan. With `rebuild`, the refcounts are written anew even if they are right. */
export function repair(first: Scan, { rebuild = false } = {}): Scan {
  const { file } = first;
  // What was scanned must be durable before anything is freed on the strength of it.
  file.sync();
  clearUnknownAutoclear(file, first.header);
  let scan = first;
  for (let round = 0; round < MAX_ROUNDS && !hasSoundTables(scan); round++) {
    if (!dropBadEntries(scan) && !separateDuplicates(scan)) break;
    file.sync();
    scan = rescan(file);
  }
  // Clusters behind a table that could not be followed would look unused.
  if (!hasSoundTables(scan) && !hasSoundTables(rescan(file, false))) return scan;
  if (rebuild || scan.needsNewRefcounts) scan = writeNewRefcounts(scan);
  else for (const index of scan.wrongBlocks) writeBytes(file, scan.blocks.get(index) as number, blockOf(scan, index));
  file.sync();
  correctFlags(scan);
  file.sync();
  scan = rescan(file);
  if (scan.corruptions > 0 || !(scan.header.dirty || scan.header.markedCorrupt)) return scan;
  const at = Field.incompatible + 7;
  patchHeader(file, (view) => view.setUint8(at, view.getUint8(at) & ~(Incompatible.dirty | Incompatible.corrupt)));
  return rescan(file);
}

function writePointer(file: HostFile, offset: number, target: number, flags: number): void {
  const bytes = Buffer.alloc(8);
  setUint64(viewOf(bytes), 0, target, flags);
  writeBytes(file, offset, bytes);
}

/** The tables that can be changed without harm to something that overlaps them. */
function intactTables(scan: Scan): [offset: number, isActive: boolean, references: number][] {
  return [...scan.tables]
    .filter(([table, { references }]) => scan.referencesTo(table) === references)
    .map(([table, { activeIndex, references }]) => [table, activeIndex >= 0, references]);
}

/** What such entries pointed at is lost already. */
function dropBadEntries(scan: Scan): boolean {
  const { file, geometry } = scan;
  let changed = false;
  for (const l1 of scan.l1Tables) {
    scan.eachPointer(l1, (view, at, index) => {
      if (!scan.l1Problem(view, at)) return;
      // Stray bits alone are no reason to give up a table.
      setUint64(view, at, pointerAt(view, at), isOwnedAt(view, at) ? OWNED : 0);
      const kept = scan.l1Problem(view, at) ? 0 : pointerAt(view, at);
      writePointer(file, l1.offset + index * 8, kept, kept && isOwnedAt(view, at) ? OWNED : 0);
      changed = true;
    });
  }
  for (const [table] of intactTables(scan)) {
    scan.eachEntry(table, (entry, problem, at, view) => {
      if (!problem) return;
      entry.zeroBits =
        geometry.version < 3 ? 0 : geometry.extendedL2 ? entry.zeroBits & ~entry.dataBits : entry.zeroBits;
      entry.store(view, at);
      const bytes = new Uint8Array(view.buffer, view.byteOffset + at, geometry.entryBytes);
      writeBytes(file, table + at, entry.load(view, at, scan.limit) ? bytes.fill(0) : bytes);
      changed = true;
    });
  }
  return changed;
}

/** Gives each user of a cluster that is wrongly shared a copy, so that all read what they read before. */
function separateDuplicates(scan: Scan): boolean {
  const { file, geometry, references, header } = scan;
  const { clusterSize } = geometry;
  const moves: { entry: number; target: number; flags: number }[] = [];
  let end = references.end * clusterSize;
  const separate = (entry: number, offset: number, lowBits: number): void => {
    if (scan.referencesTo(offset) < 2) return;
    writeBytes(file, end, readBytes(file, offset, clusterSize));
    references.add(offset / clusterSize, -1);
    moves.push({ entry, target: end + lowBits, flags: OWNED });
    end += clusterSize;
  };
  scan.eachPointer(scan.l1Tables[0] as Region, (view, at, index) => {
    if (!scan.l1Problem(view, at) && pointerAt(view, at) !== 0 && isOwnedAt(view, at)) {
      separate(header.l1Offset + index * 8, pointerAt(view, at), 0);
    }
  });
  for (const [table, isActive, users] of moves.length > 0 ? [] : intactTables(scan)) {
    scan.eachEntry(table, ({ host, owned }, problem, at, view) => {
      if (!isActive || problem || !owned || scan.referencesTo(host) < 2) return;
      const zeroFlag = view.getUint8(at + 7) & 1;
      // An encrypted cluster cannot move without the key, nor one whose table a snapshot shares. Those stay shared.
      if (header.luks || users > 1) moves.push({ entry: table + at, target: host + zeroFlag, flags: 0 });
      else separate(table + at, host, zeroFlag);
    });
  }
  file.sync();
  for (const { entry, target, flags } of moves) writePointer(file, entry, target, flags);
  return moves.length > 0;
}

function correctFlags(scan: Scan): void {
  const { file, header } = scan;
  const correct = (view: DataView, at: number, offset: number): void => {
    if (isOwnedAt(view, at) || scan.referencesTo(pointerAt(view, at)) !== 1) return;
    writeBytes(file, offset, Uint8Array.of(view.getUint8(at) | 0x80));
  };
  scan.eachPointer(scan.l1Tables[0] as Region, (view, at, index) => correct(view, at, header.l1Offset + index * 8));
  for (const [table, isActive] of intactTables(scan)) {
    if (isActive) scan.eachEntry(table, (entry, _, at, view) => entry.compressedBytes || correct(view, at, table + at));
  }
}

function blockOf({ geometry, references }: Scan, index: number): Buffer {
  return encodeBlock(geometry, index, references.end, (cluster) => references.get(cluster));
}

/** Behind everything else, so that the old refcounts stand until the header names the new ones. */
function writeNewRefcounts(old: Scan): Scan {
  const { file, geometry } = old;
  const { clusterSize } = geometry;
  const scan = rescan(file, false);
  const first = Math.max(old.references.end, scan.references.end);
  const { blocks, tableClusters } = refcountLayout(geometry, first);
  if (tableClusters * clusterSize > MAX_REFCOUNT_TABLE_BYTES) throw corrupt(file.name, 'it is too long to be counted');
  for (let cluster = first; cluster < first + blocks + tableClusters; cluster++) scan.references.add(cluster, 1);
  const table = Buffer.alloc(tableClusters * clusterSize);
  for (let index = 0; index < blocks; index++) {
    writeBytes(file, (first + index) * clusterSize, blockOf(scan, index));
    setUint64(viewOf(table), index * 8, (first + index) * clusterSize);
  }
  writeBytes(file, (first + blocks) * clusterSize, table);
  patchHeader(file, (view) => {
    setUint64(view, Field.refcountTableOffset, (first + blocks) * clusterSize);
    view.setUint32(Field.refcountTableClusters, tableClusters);
  });
  return scan;
}
