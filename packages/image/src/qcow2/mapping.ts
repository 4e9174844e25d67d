import { reusable, setUint64 } from '../bytes.ts';
import { corrupt } from '../errors.ts';
import type { Allocator } from './allocator.ts';
import { ALL, hasReservedL1Bits, isOwnedAt, L2Entry, OWNED, placeProblem, pointerAt } from './entries.ts';
import { Stage } from './page-cache.ts';
import type { Store } from './store.ts';

export const Kind = { unallocated: 0, zero: 1, data: 2, compressed: 3 } as const;
export type Kind = (typeof Kind)[keyof typeof Kind];

/** Guest bytes that are stored alike and, if they have host clusters, in a row. */
export class Run {
  kind: Kind = Kind.unallocated;
  length = 0;
  /** Where the first byte lies, or the compressed cluster starts; 0 without a host cluster. */
  host = 0;
  /** May be written in place. */
  owned = false;
  compressedBytes = 0;
}

const tableBuffer = reusable();

/** The L1 and L2 tables. Except for `find`, callers hold the metadata lock. */
export class Mapping {
  readonly #store: Store;
  readonly #allocator: Allocator;
  readonly #entry: L2Entry;
  /** The guest bytes that one cache page of an L2 table maps. */
  readonly #pageSpan: number;

  constructor(store: Store, allocator: Allocator) {
    const { geometry, cache } = store;
    this.#store = store;
    this.#allocator = allocator;
    this.#entry = new L2Entry(geometry);
    this.#pageSpan = (cache.pageSize / geometry.entryBytes) * geometry.clusterSize;
  }

  /** Where an L2 table lies, or 0 if there is none. */
  table(index: number): number {
    const { cache, geometry, file, limit } = this.#store;
    const at = cache.at(this.#l1Entry(index));
    const offset = pointerAt(cache.view, at);
    if (hasReservedL1Bits(cache.view, at)) throw corrupt(file.name, `L1 entry ${index} has reserved bits set`);
    const problem = offset !== 0 && placeProblem(geometry, offset, 1, limit);
    if (problem) throw corrupt(file.name, `L2 table ${index} ${problem}`);
    return offset;
  }

  ownsTable(index: number): boolean {
    const { cache } = this.#store;
    return isOwnedAt(cache.view, cache.at(this.#l1Entry(index)));
  }

  /** The present content of a table, good until the next call. */
  readTable(offset: number): Buffer {
    const { clusterSize } = this.#store.geometry;
    const content = tableBuffer(clusterSize).subarray(0, clusterSize);
    this.#store.cache.read(offset, content);
    return content;
  }

  /** Points an L1 entry at another table, or at none, and releases the old one. */
  replaceTable(index: number, offset: number): void {
    const { cache, geometry } = this.#store;
    const old = this.table(index);
    setUint64(cache.view, cache.edit(this.#l1Entry(index), Stage.mapping), offset, offset ? OWNED : 0);
    if (old !== 0) this.#allocator.releaseLater(old, geometry.clusterSize, true);
  }

  /** Makes sure that the table for a guest offset exists and is shared with no snapshot. */
  ownTable(offset: number): number {
    const index = Math.floor(offset / this.#store.geometry.tableSpan);
    const table = this.table(index);
    if (table !== 0 && this.ownsTable(index)) return table;
    const copy = this.#allocator.allocateTable(table === 0 ? undefined : this.readTable(table));
    this.replaceTable(index, copy);
    return copy;
  }

  /** How much of a range one `set` can cover. */
  stepLength(offset: number, length: number): number {
    return Math.min(length, this.#pageSpan - (offset % this.#pageSpan));
  }

  /** Describes the start of a range in `run`. Takes the lock itself, and drops it while the disk seeks. */
  find(offset: number, length: number, run: Run): void {
    const { metadataLock, cache } = this.#store;
    for (let warmed = false; ; warmed = true) {
      let missing: number;
      metadataLock.lock();
      try {
        missing = this.#describe(offset, length, run, warmed);
      } finally {
        metadataLock.unlock();
      }
      if (missing === 0) return;
      cache.warm(missing);
    }
  }

  /**
   * Gives whole subclusters, within one step, a state and the clusters from `host` on. With no `host`, each
   * cluster keeps its own only while some data is left in it. `punch` applies to clusters that this releases.
   */
  set(offset: number, length: number, kind: Kind, host: number, punch: boolean): void {
    const { cache, geometry } = this.#store;
    const { clusterSize, subclusterSize, entryBytes, extendedL2 } = geometry;
    const entry = this.#entry;
    const end = offset + length;
    let at = this.#editEntry(offset);
    for (let start = offset - (offset % clusterSize); start < end; start += clusterSize, at += entryBytes) {
      this.#load(at, start);
      const from = Math.max(offset - start, 0) / subclusterSize;
      const to = Math.min(end - start, clusterSize) / subclusterSize;
      const mask = extendedL2 ? (ALL << from) & (ALL >>> (32 - to)) : ALL;
      entry.dataBits = kind === Kind.data ? entry.dataBits | mask : entry.dataBits & ~mask;
      entry.zeroBits = kind === Kind.zero ? entry.zeroBits | mask : entry.zeroBits & ~mask;
      if (host !== 0 || entry.dataBits === 0) this.#repoint(host, 0, punch);
      entry.store(cache.view, at);
      if (host !== 0) host += clusterSize;
    }
  }

  /** Puts a cluster in another place: compressed, or with its subclusters as they are. */
  move(offset: number, host: number, compressedBytes: number): void {
    const at = this.#editEntry(offset);
    this.#load(at, offset);
    this.#repoint(host, compressedBytes, true);
    this.#entry.store(this.#store.cache.view, at);
  }

  #repoint(host: number, compressedBytes: number, punch: boolean): void {
    const entry = this.#entry;
    if (entry.host !== 0 && entry.host !== host) this.#allocator.releaseLater(entry.host, entry.hostBytes, punch);
    entry.host = host;
    entry.compressedBytes = compressedBytes;
    entry.owned = true;
  }

  #l1Entry(index: number): number {
    return this.#store.shared.l1Offset.value + index * 8;
  }

  #entryIn(table: number, offset: number): number {
    const { tableSpan, clusterSize, entryBytes } = this.#store.geometry;
    return table + Math.floor((offset - Math.floor(offset / tableSpan) * tableSpan) / clusterSize) * entryBytes;
  }

  #editEntry(offset: number): number {
    return this.#store.cache.edit(this.#entryIn(this.ownTable(offset), offset), Stage.mapping);
  }

  #load(at: number, offset: number): void {
    const { cache, file, limit } = this.#store;
    const problem = this.#entry.load(cache.view, at, limit);
    if (problem) throw corrupt(file.name, `the cluster for offset ${offset} ${problem}`);
  }

  /** Returns 0, or the offset of a page that it needs and may not load. */
  #describe(offset: number, length: number, run: Run, mayLoad: boolean): number {
    const { cache, geometry } = this.#store;
    const index = Math.floor(offset / geometry.tableSpan);
    const table = this.table(index);
    if (table === 0) {
      run.kind = Kind.unallocated;
      run.length = Math.min(length, (index + 1) * geometry.tableSpan - offset);
      run.host = 0;
      run.owned = false;
      return 0;
    }
    const place = this.#entryIn(table, offset);
    const at = mayLoad ? cache.at(place) : cache.peek(place);
    if (at < 0) return place;
    this.#measureRun(at, offset, length, run);
    return 0;
  }

  #measureRun(first: number, offset: number, length: number, run: Run): void {
    const { clusterSize, subclusterSize, entryBytes, extendedL2 } = this.#store.geometry;
    const pageMask = this.#store.cache.pageSize - 1;
    const entry = this.#entry;
    const within = offset & (clusterSize - 1);
    this.#load(first, offset - within);
    const { host, owned } = entry;
    let subcluster = extendedL2 ? Math.floor(within / subclusterSize) : 0;
    run.owned = owned && host !== 0;
    run.compressedBytes = entry.compressedBytes;
    if (entry.compressedBytes) {
      run.kind = Kind.compressed;
      run.host = host;
      run.length = Math.min(length, clusterSize - within);
      return;
    }
    const bit = 1 << subcluster;
    run.kind = entry.dataBits & bit ? Kind.data : entry.zeroBits & bit ? Kind.zero : Kind.unallocated;
    run.host = host && host + within;
    const most = Math.min(Math.ceil((within + length) / clusterSize), (pageMask + 1 - (first & pageMask)) / entryBytes);
    let covered = extendedL2 ? 0 : this.#countSuccessors(first, most - 1, host) * clusterSize;
    for (let at = first + (covered / clusterSize) * entryBytes; ; subcluster = 0) {
      const others = otherSubclusters(entry, run.kind) & (ALL << subcluster);
      covered += others === 0 ? clusterSize : (31 - Math.clz32(others & -others)) * subclusterSize;
      at += entryBytes;
      if (others !== 0 || covered - within >= length || (at & pageMask) === 0) break;
      this.#load(at, offset - within + covered);
      if (entry.compressedBytes || entry.owned !== owned || entry.host !== (host && host + covered)) break;
    }
    run.length = Math.min(length, covered - within);
  }

  /** How many plain entries after a valid one differ from it only by continuing its host clusters. Decodes none. */
  #countSuccessors(first: number, most: number, host: number): number {
    if (most <= 0) return 0;
    const { cache, geometry, limit } = this.#store;
    const { view } = cache;
    const stride = host === 0 ? 0 : geometry.clusterSize;
    const inFile = host === 0 ? most : Math.min(most, (limit - host) / stride - 1);
    const [high, low] = [view.getInt32(first), view.getUint32(first + 4)];
    let count = 0;
    for (let at = first + 8; count < inFile; at += 8, count++) {
      if (view.getInt32(at) !== high || view.getUint32(at + 4) !== low + (count + 1) * stride) break;
    }
    return count;
  }
}

function otherSubclusters({ dataBits, zeroBits }: L2Entry, kind: Kind): number {
  if (kind === Kind.data) return ~dataBits;
  return kind === Kind.zero ? ~zeroBits : dataBits | zeroBits;
}
