import { roundUp, setUint64 } from '../bytes.ts';
import type { HostFile } from '../host-file.ts';
import { Mutex, RangeLocks, SharedNumber } from '../shared.ts';
import type { CipherKey } from './cipher.ts';
import type { Bitmap } from './directories.ts';
import type { Geometry } from './geometry.ts';
import { Field, type Header } from './header.ts';
import { Journal, type JournalState } from './journal.ts';
import { PageCache, Stage } from './page-cache.ts';
import { ReleaseQueue } from './release-queue.ts';

const variableNames = [
  'size',
  'l1Offset',
  'l1Entries',
  'refcountTableOffset',
  'refcountTableClusters',
  /** No cluster from here on has been handed out. */
  'endCluster',
  'usedClusters',
  /** No cluster before this one is free. */
  'firstFree',
  /** Where the next compressed cluster can go, or 0. */
  'packOffset',
  /** The dirty bit is on the disk. */
  'markedDirty',
  /** Writes must survive the process and no journal sees to that, so each one commits. */
  'commitsEveryChange',
  'clustersAllocated',
  'clustersFreed',
  'commits',
] as const;

type Variables = Record<(typeof variableNames)[number], SharedNumber>;

/** All that the threads of one open image share. It survives a structured clone. */
export interface Qcow2State {
  /** As it was when opened. The fields that change are variables. */
  readonly header: Header;
  readonly key: CipherKey | undefined;
  /** Those that must record every write. */
  readonly bitmaps: readonly Bitmap[];
  /** Another program may be extending the file. */
  readonly unlocked: boolean;
  readonly journal: JournalState | undefined;
  readonly memory: Record<'variables' | 'locks' | 'claims' | 'pages' | 'releases', SharedArrayBuffer>;
}

export function allocateMemory({ clusterSize }: Geometry, cacheSlots: number): Qcow2State['memory'] {
  return {
    variables: new SharedArrayBuffer(variableNames.length * 8),
    locks: new SharedArrayBuffer(12),
    claims: new SharedArrayBuffer(RangeLocks.byteLength),
    pages: PageCache.allocate(clusterSize, cacheSlots),
    releases: new SharedArrayBuffer(ReleaseQueue.byteLength),
  };
}

/** One thread's view of the shared state. Locks are taken in this order: reshape, a claim, commit, metadata. */
export class Store {
  readonly file: HostFile;
  readonly state: Qcow2State;
  readonly geometry: Geometry;
  readonly shared: Variables;
  readonly cache: PageCache;
  readonly releases: ReleaseQueue;
  /** Held through a resize, or while a whole-image table moves. */
  readonly reshapeLock: Mutex;
  /** Held while changed pages go to the disk. Readers never need it. */
  readonly commitLock: Mutex;
  /** Guards the cache, the variables and the release queue. Never held over guest data or a sync. */
  readonly metadataLock: Mutex;
  readonly journal: Journal | undefined;
  readonly #claims: RangeLocks;

  constructor(file: HostFile, state: Qcow2State) {
    const { memory, header } = state;
    this.file = file;
    this.state = state;
    this.geometry = header.geometry;
    const variables = variableNames.map((name, index) => [name, new SharedNumber(memory.variables, index)]);
    this.shared = Object.fromEntries(variables) as Variables;
    this.cache = new PageCache(file, header.geometry.clusterSize, memory.pages);
    this.journal = state.journal && new Journal(state.journal, this.cache);
    this.releases = new ReleaseQueue(memory.releases);
    this.reshapeLock = new Mutex(memory.locks, 0);
    this.commitLock = new Mutex(memory.locks, 1);
    this.metadataLock = new Mutex(memory.locks, 2);
    this.#claims = new RangeLocks(memory.claims);
  }

  /** Every cluster that a table refers to starts before this offset. */
  get limit(): number {
    const { clusterSize } = this.geometry;
    return this.state.unlocked ? roundUp(this.file.length(), clusterSize) : this.shared.endCluster.value * clusterSize;
  }

  /** I/O needs a shared claim on its guest clusters, and a change to their mapping an exclusive one. */
  claim(offset: number, length: number, exclusive: boolean): number {
    const { clusterSize } = this.geometry;
    return this.#claims.claim(Math.floor(offset / clusterSize), Math.ceil((offset + length) / clusterSize), exclusive);
  }

  release(claim: number): void {
    this.#claims.release(claim);
  }

  exclusively<T>(offset: number, length: number, action: () => T): T {
    const claim = this.claim(offset, length, true);
    try {
      return action();
    } finally {
      this.release(claim);
    }
  }

  /** Gives up the metadata lock after pages have changed. */
  unlockChanged(): void {
    const { commitsEveryChange } = this.shared;
    try {
      if (this.journal && commitsEveryChange.value === 0 && !this.journal.record()) commitsEveryChange.value = 1;
    } finally {
      this.metadataLock.unlock();
    }
  }

  /** The position of the header in the cache, for a change. */
  editHeader(): number {
    return this.cache.edit(0, Stage.header);
  }

  setL1Table(offset: number, entries: number): void {
    const header = this.editHeader();
    setUint64(this.cache.view, header + Field.l1Offset, offset);
    this.cache.view.setUint32(header + Field.l1Entries, entries);
    this.shared.l1Offset.value = offset;
    this.shared.l1Entries.value = entries;
  }

  setRefcountTable(offset: number, clusters: number): void {
    const header = this.editHeader();
    setUint64(this.cache.view, header + Field.refcountTableOffset, offset);
    this.cache.view.setUint32(header + Field.refcountTableClusters, clusters);
    this.shared.refcountTableOffset.value = offset;
    this.shared.refcountTableClusters.value = clusters;
  }
}
