import { getUint64, isZero, roundUp, viewOf } from '../bytes.ts';
import type { OnProgress } from '../driver.ts';
import type { HostFile } from '../host-file.ts';
import { readBitmaps, readSnapshots } from './directories.ts';
import { getRefcount, hasReservedL1Bits, isOwnedAt, L2Entry, pastEnd, placeProblem, pointerAt } from './entries.ts';
import type { Geometry } from './geometry.ts';
import type { Header, Region } from './header.ts';
import { Tally } from './tally.ts';

/**
 * `leak`: counted more often than it is used, which only wastes space. `refcount`: counted too seldom, or the
 * refcount tables are damaged. `flag`: marked as shared when it is not. `duplicate`: used for two things.
 * `outside`: a reference past the end of the file. `invalid`: a malformed entry.
 */
export type ProblemKind = 'leak' | 'refcount' | 'flag' | 'duplicate' | 'outside' | 'invalid';

export interface Problem {
  readonly kind: ProblemKind;
  readonly message: string;
}

export interface TableUse {
  /** The L1 entries, of the image and its snapshots, that point at it. */
  references: number;
  /** Its first index in the active L1 table, or -1. */
  activeIndex: number;
}

const MAX_LISTED_PROBLEMS = 200;
const READ_BYTES = 2 ** 20;

/** Follows every reference in an image that is not being written, and compares the result with its refcounts. */
export class Scan {
  readonly file: HostFile;
  readonly header: Header;
  readonly geometry: Geometry;
  readonly limit: number;
  readonly references = new Tally();
  /** L2 tables by offset. */
  readonly tables = new Map<number, TableUse>();
  /** The active one first. */
  readonly l1Tables: Region[];
  /** Valid refcount blocks by index. */
  readonly blocks = new Map<number, number>();
  /** The indexes of those with a wrong count. */
  readonly wrongBlocks = new Set<number>();
  /** The refcount table or blocks cannot be corrected in place. */
  needsNewRefcounts = false;
  /** One more than the highest cluster with a stored refcount, and how many have one. */
  countedEnd = 0;
  countedClusters = 0;
  readonly found: Record<ProblemKind, number> = { leak: 0, refcount: 0, flag: 0, duplicate: 0, outside: 0, invalid: 0 };
  readonly problems: Problem[] = [];
  readonly guestClusters = { allocated: 0, fragmented: 0, compressed: 0 };
  readonly #entry: L2Entry;
  readonly #leaked = new Tally();
  readonly #unshareable: (Region & { what: string })[] = [];
  readonly #onProgress: OnProgress | undefined;
  #table: Buffer | undefined;
  #sawSharing = false;

  /** `withRefcounts: false` leaves the refcount structures out, as if there were none yet. */
  constructor(
    file: HostFile,
    header: Header,
    { withRefcounts = true, onProgress }: { withRefcounts?: boolean; onProgress?: OnProgress | undefined } = {},
  ) {
    this.file = file;
    this.header = header;
    this.geometry = header.geometry;
    this.limit = roundUp(file.length(), header.geometry.clusterSize);
    this.#entry = new L2Entry(header.geometry);
    this.#onProgress = onProgress;
    const { region, snapshots } = readSnapshots(file, header);
    this.#claim('the header', { offset: 0, length: 1 });
    this.l1Tables = [
      { offset: header.l1Offset, length: header.l1Entries * 8 },
      ...snapshots.map(({ l1 }) => l1),
    ].filter((l1, index) => this.#claim('an L1 table', l1) || index === 0);
    this.#claim('the snapshot table', region);
    if (header.luks) this.#claim('the LUKS header', header.luks);
    this.#followBitmaps();
    if (withRefcounts) this.#followRefcountTable();
    for (const [index, l1] of this.l1Tables.entries()) this.#followL1(l1, index === 0);
    this.#followTables();
    this.#findOverlaps();
    if (withRefcounts) this.#compareRefcounts();
    if (this.#sawSharing) this.#checkFlags();
  }

  get corruptions(): number {
    const { refcount, flag, duplicate, outside, invalid } = this.found;
    return refcount + flag + duplicate + outside + invalid;
  }

  referencesTo(offset: number): number {
    return this.references.get(Math.floor(offset / this.geometry.clusterSize));
  }

  /** Visits the entries that are not 0 in a table of 64-bit entries. */
  eachPointer({ offset, length }: Region, visit: (view: DataView, at: number, index: number) => void): void {
    const bytes = Buffer.allocUnsafe(Math.min(length, READ_BYTES));
    const view = viewOf(bytes);
    for (let done = 0; done < length; done += bytes.length) {
      const count = Math.min(bytes.length, length - done);
      if (!this.#readUnlessZero(offset + done, bytes, count)) continue;
      for (let at = 0; at < count; at += 8) if (getUint64(view, at) !== 0) visit(view, at, (done + at) / 8);
    }
  }

  /** Visits an L2 table's entries that are malformed or have a host cluster. Returns the table, until the next call. */
  eachEntry(
    table: number,
    visit: (entry: L2Entry, problem: string | undefined, at: number, view: DataView) => void,
  ): Buffer {
    const { clusterSize, entryBytes } = this.geometry;
    this.#table ??= Buffer.allocUnsafeSlow(clusterSize);
    if (!this.#readUnlessZero(table, this.#table, clusterSize)) return this.#table;
    const view = viewOf(this.#table);
    for (let at = 0; at < clusterSize; at += entryBytes) {
      if ((view.getInt32(at) | view.getInt32(at + 4) | view.getInt32(at + entryBytes - 4)) === 0) continue;
      const problem = this.#entry.load(view, at, this.limit);
      if (problem || this.#entry.host !== 0) visit(this.#entry, problem, at, view);
    }
    return this.#table;
  }

  l1Problem(view: DataView, at: number): string | undefined {
    if (hasReservedL1Bits(view, at)) return 'has reserved bits set';
    const table = pointerAt(view, at);
    // A table that the file's end cuts through has lost entries.
    return table === 0 ? undefined : placeProblem(this.geometry, table, this.geometry.clusterSize, this.file.length());
  }

  /** A sparse file can claim terabytes of tables, so holes are not read. */
  #readUnlessZero(offset: number, into: Buffer, length: number): boolean {
    if (this.file.seek(offset, 'data') >= offset + length) return false;
    this.file.read(offset, into, 0, length);
    return !isZero(into, 0, length);
  }

  #report(kind: ProblemKind, message: string): void {
    if (this.found[kind]++ < MAX_LISTED_PROBLEMS) this.problems.push({ kind, message });
  }

  #reportEntry(what: string, problem: string): void {
    this.#report(problem === pastEnd ? 'outside' : 'invalid', `${what} ${problem}`);
  }

  #refer(offset: number, length: number, times: number): boolean {
    const { clusterSize } = this.geometry;
    let isOnlyUser = true;
    for (let cluster = Math.floor(offset / clusterSize); cluster * clusterSize < offset + length; cluster++) {
      if (this.references.add(cluster, times) > 1) isOnlyUser = false;
    }
    return isOnlyUser;
  }

  /** Counts a structure that nothing may share. Returns false if something does, so that it is not followed twice. */
  #claim(what: string, { offset, length }: Region): boolean {
    if (length === 0) return true;
    const { clusterSize } = this.geometry;
    const end = Math.ceil((offset + length) / clusterSize);
    const taken = this.references.next(offset / clusterSize, end);
    const region = taken < end ? { offset: taken * clusterSize, length: 1 } : { offset, length };
    this.#unshareable.push({ what, ...region });
    return this.#refer(region.offset, region.length, 1);
  }

  #followBitmaps(): void {
    if (this.header.bitmaps) this.#claim('the bitmap directory', this.header.bitmaps);
    for (const { name, table } of readBitmaps(this.file, this.header)) {
      if (!this.#claim('a bitmap table', table)) continue;
      this.eachPointer(table, (view, at) => {
        const offset = pointerAt(view, at);
        const problem = offset !== 0 && placeProblem(this.geometry, offset, 1, this.limit);
        if (problem) this.#reportEntry(`a cluster of bitmap ${JSON.stringify(name)}`, problem);
        else if (offset !== 0) this.#claim('a bitmap', { offset, length: 1 });
      });
    }
  }

  #followRefcountTable(): void {
    const { refcountTableOffset: offset, refcountTableClusters } = this.header;
    const table = { offset, length: refcountTableClusters * this.geometry.clusterSize };
    this.#claim('the refcount table', table);
    this.eachPointer(table, (view, at, index) => {
      const block = getUint64(view, at);
      const problem = placeProblem(this.geometry, block, 1, this.limit);
      if (problem) this.#report('refcount', `refcount block ${index} ${problem}`);
      if (!problem && this.#claim('a refcount block', { offset: block, length: 1 })) this.blocks.set(index, block);
      else this.needsNewRefcounts = true;
    });
  }

  #followL1(l1: Region, active: boolean): void {
    this.eachPointer(l1, (view, at, index) => {
      const problem = this.l1Problem(view, at);
      if (problem) return this.#reportEntry(`L2 table ${index}${active ? '' : ' of a snapshot'}`, problem);
      const table = pointerAt(view, at);
      if (table === 0) return;
      const use = this.tables.get(table) ?? { references: 0, activeIndex: -1 };
      this.tables.set(table, use);
      use.references++;
      if (active && use.activeIndex < 0) use.activeIndex = index;
      if (!this.#refer(table, 1, 1) || !isOwnedAt(view, at)) this.#sawSharing = true;
    });
  }

  #followTables(): void {
    const { clusterSize } = this.geometry;
    let done = 0;
    for (const [table, use] of this.tables) {
      let expected = 0;
      this.eachEntry(table, (entry, problem, at) => {
        if (problem) return this.#reportEntry(this.#describeCluster(use, at), problem);
        const isOnlyUser = this.#refer(entry.host, entry.hostBytes, use.references);
        if (!isOnlyUser || !(entry.owned || entry.compressedBytes)) this.#sawSharing = true;
        if (use.activeIndex < 0) return;
        this.guestClusters.allocated++;
        if (entry.compressedBytes) this.guestClusters.compressed++;
        if (entry.compressedBytes || (expected !== 0 && entry.host !== expected)) this.guestClusters.fragmented++;
        if (!entry.compressedBytes) expected = entry.host + clusterSize;
      });
      this.#onProgress?.(++done * clusterSize, this.tables.size * clusterSize);
    }
  }

  #describeCluster({ activeIndex }: TableUse, at: number): string {
    const { tableSpan, entryBytes, clusterSize } = this.geometry;
    if (activeIndex < 0) return 'a cluster of a snapshot';
    return `the cluster for offset ${activeIndex * tableSpan + (at / entryBytes) * clusterSize}`;
  }

  #findOverlaps(): void {
    for (const { what, offset, length } of this.#unshareable) {
      for (let at = offset; at < offset + length; at += this.geometry.clusterSize) {
        if (this.referencesTo(at) === 1) continue;
        this.#report('duplicate', `${what} shares the cluster at ${at} with something else`);
        if (what.includes('refcount')) this.needsNewRefcounts = true;
      }
    }
    for (const [table, { references }] of this.tables) {
      if (this.referencesTo(table) > references)
        this.#report('duplicate', `the L2 table at ${table} is also used as data`);
    }
  }

  #compareRefcounts(): void {
    const { clusterSize, refcountBits, refcountsPerBlock: perBlock } = this.geometry;
    const bytes = Buffer.allocUnsafeSlow(clusterSize);
    const view = viewOf(bytes);
    const filled = new Set<number>();
    for (const [index, block] of this.blocks) {
      if (!this.#readUnlessZero(block, bytes, clusterSize)) continue;
      filled.add(index);
      // Most of the last block is empty, and only counts that are stored need a look there.
      const referenced = Math.max(0, Math.min(perBlock, this.references.end - index * perBlock));
      const entries = isZero(bytes, Math.floor((referenced * refcountBits) / 8)) ? referenced : perBlock;
      for (let entry = 0; entry < entries; entry++) {
        this.#compare(index * perBlock + entry, getRefcount(view, 0, entry, refcountBits));
      }
    }
    const { end } = this.references;
    for (let cluster = this.references.next(0, end); cluster < end; cluster = this.references.next(cluster + 1, end)) {
      const index = Math.floor(cluster / perBlock);
      if (filled.has(index)) cluster = (index + 1) * perBlock - 1;
      else this.#compare(cluster, 0);
      if (!this.blocks.has(index)) this.needsNewRefcounts = true;
    }
  }

  #compare(cluster: number, stored: number): void {
    if (stored !== 0) {
      this.countedEnd = cluster + 1;
      this.countedClusters++;
    }
    const references = this.references.get(cluster);
    if (stored === references) return;
    this.wrongBlocks.add(Math.floor(cluster / this.geometry.refcountsPerBlock));
    if (stored > references && references > 0) this.#leaked.add(cluster, 1);
    const kind = stored > references ? 'leak' : 'refcount';
    if (this.found[kind] >= MAX_LISTED_PROBLEMS) this.found[kind]++;
    else this.#report(kind, `cluster ${cluster} has refcount ${stored} and ${references} references`);
  }

  #checkFlags(): void {
    const check = (what: () => string, offset: number, owned: boolean): void => {
      const references = this.referencesTo(offset);
      if (owned && references > 1)
        this.#report('duplicate', `${what()} is at ${offset}, which has ${references} references`);
      if (!owned && references === 1 && this.#leaked.get(offset / this.geometry.clusterSize) === 0) {
        this.#report('flag', `${what()} is marked as shared, but is not`);
      }
    };
    this.eachPointer(this.l1Tables[0] as Region, (view, at, index) => {
      const table = pointerAt(view, at);
      if (table !== 0 && !this.l1Problem(view, at)) check(() => `L2 table ${index}`, table, isOwnedAt(view, at));
    });
    for (const [table, use] of this.tables) {
      if (use.activeIndex < 0) continue;
      this.eachEntry(table, (entry, problem, at) => {
        if (!problem && !entry.compressedBytes) check(() => this.#describeCluster(use, at), entry.host, entry.owned);
      });
    }
  }
}
