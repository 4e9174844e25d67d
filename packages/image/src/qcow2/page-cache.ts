import { reusable, writeBytes } from '../bytes.ts';
import type { HostFile } from '../host-file.ts';

/** Changed pages reach the disk in this order, with a sync in between: each kind depends on those before it. */
export const Stage = { refcounts: 1, refcountTable: 2, header: 3, mapping: 4 } as const;
export type Stage = (typeof Stage)[keyof typeof Stage];

/** A copy of a changed page, on its way to the disk. */
export interface PageCopy {
  readonly slot: number;
  readonly stage: number;
  readonly offset: number;
  readonly bytes: Uint8Array;
}

const MIN_BYTES = 256 * 1024;
const BOOKKEEPING_BYTES = 8 + 4 + 4 + 4;
const [HAND, HELD, MISSES, COUNTERS] = [0, 1, 2, 3];
const SETTLED = 255;
const warming = reusable();

/**
 * Pages of an image's tables, shared by all threads. Callers hold the metadata lock. A position in `view` is
 * good until the next call that loads a page. Changed pages never leave: callers commit when `crowded`.
 */
export class PageCache {
  readonly pageSize: number;
  readonly slots: number;
  readonly view: DataView;
  readonly #bytes: Uint8Array;
  readonly #file: HostFile;
  readonly #counters: Float64Array;
  /** Each slot's page number plus one; 0 is an empty slot. */
  readonly #keys: Float64Array;
  /** Hash chains of slot numbers plus one. */
  readonly #buckets: Int32Array;
  readonly #next: Int32Array;
  readonly #stages: Uint8Array;
  readonly #writing: Uint8Array;
  readonly #recent: Uint8Array;
  /** For the journal: the stage that a slot was last changed for, or `SETTLED`. */
  readonly #unrecorded: Uint8Array;

  static slotsFor(clusterSize: number, cacheBytes: number): number {
    return Math.floor(Math.max(cacheBytes, MIN_BYTES) / pageSizeFor(clusterSize));
  }

  /** Memory is only taken as pages are first used. */
  static allocate(clusterSize: number, slots: number): SharedArrayBuffer {
    return new SharedArrayBuffer(COUNTERS * 8 + slots * (pageSizeFor(clusterSize) + BOOKKEEPING_BYTES));
  }

  constructor(file: HostFile, clusterSize: number, buffer: SharedArrayBuffer) {
    this.pageSize = pageSizeFor(clusterSize);
    const slots = (buffer.byteLength - COUNTERS * 8) / (this.pageSize + BOOKKEEPING_BYTES);
    const after = (array: ArrayBufferView): number => array.byteOffset + array.byteLength;
    this.#file = file;
    this.slots = slots;
    this.view = new DataView(buffer);
    this.#bytes = new Uint8Array(buffer, 0, slots * this.pageSize);
    this.#counters = new Float64Array(buffer, after(this.#bytes), COUNTERS);
    this.#keys = new Float64Array(buffer, after(this.#counters), slots);
    this.#buckets = new Int32Array(buffer, after(this.#keys), slots);
    this.#next = new Int32Array(buffer, after(this.#buckets), slots);
    this.#stages = new Uint8Array(buffer, after(this.#next), slots);
    this.#writing = new Uint8Array(buffer, after(this.#stages), slots);
    this.#recent = new Uint8Array(buffer, after(this.#writing), slots);
    this.#unrecorded = new Uint8Array(buffer, after(this.#recent), slots);
  }

  /** Half the pages are changed or being written. The other half is ample for any one step. */
  get crowded(): boolean {
    return (this.#counters[HELD] as number) * 2 >= this.slots;
  }

  /** The disk has every change. */
  get settled(): boolean {
    return this.#counters[HELD] === 0;
  }

  get misses(): number {
    return this.#counters[MISSES] as number;
  }

  /** The position in `view` of a byte of the file, or -1 if its page is not here. */
  peek(offset: number): number {
    const page = Math.floor(offset / this.pageSize);
    const slot = this.#find(page + 1);
    if (slot < 0) return -1;
    this.#recent[slot] = 1;
    return slot * this.pageSize + ((offset - page * this.pageSize) | 0);
  }

  at(offset: number): number {
    const position = this.peek(offset);
    if (position >= 0) return position;
    this.#load(Math.floor(offset / this.pageSize));
    return this.peek(offset);
  }

  /** Like `at`, for a page that the caller is about to change. */
  edit(offset: number, stage: Stage): number {
    const position = this.at(offset);
    this.#mark(Math.floor(position / this.pageSize), stage, undefined);
    return position;
  }

  /** Has the kernel fetch a page, so that loading it under the lock is quick. Needs no lock. */
  warm(offset: number): void {
    this.#file.read(offset, warming(1), 0, 1);
  }

  /** The present content of whole pages, whether or not they are here. */
  read(offset: number, into: Uint8Array): void {
    this.#file.read(offset, into, 0, into.length);
    for (let done = 0; done < into.length; done += this.pageSize) {
      const position = this.peek(offset + done);
      if (position >= 0) into.set(this.#bytes.subarray(position, position + this.pageSize), done);
    }
  }

  /** Drops the pages of a cluster that is no longer a table. */
  forget(offset: number, length: number): void {
    for (let page = offset / this.pageSize; page < (offset + length) / this.pageSize; page++) {
      const slot = this.#find(page + 1);
      if (slot < 0) continue;
      this.#mark(slot, 0, undefined);
      this.#unlink(slot);
    }
  }

  hasChanges(from: Stage): boolean {
    return this.#counters[HELD] !== 0 && this.#stages.some((stage) => stage >= from);
  }

  /** Copies the changed pages of some stages. They stay here until `settle`, since the file does not have them yet. */
  takeChanged(first: Stage, last: Stage): PageCopy[] {
    const copies: PageCopy[] = [];
    for (let slot = 0; slot < this.slots && this.#counters[HELD] !== 0; slot++) {
      const stage = this.#stages[slot] as number;
      if (stage < first || stage > last) continue;
      const offset = this.#offsetOf(slot);
      copies.push({ slot, stage, offset, bytes: this.#bytes.slice(slot * this.pageSize, (slot + 1) * this.pageSize) });
      this.#mark(slot, 0, true);
    }
    return copies;
  }

  /** The slots that have changed since the last call, by stage; 0 for those with nothing left to write. Not copies. */
  takeUnrecorded(): PageCopy[] {
    const pages: PageCopy[] = [];
    for (let slot = 0; slot < this.slots; slot++) {
      const stage = this.#unrecorded[slot] as number;
      if (stage === 0) continue;
      this.#unrecorded[slot] = 0;
      const bytes = this.#bytes.subarray(slot * this.pageSize, (slot + 1) * this.pageSize);
      pages.push({ slot, stage: stage % SETTLED, offset: this.#offsetOf(slot), bytes });
    }
    return pages.sort(byStage);
  }

  settle(copies: readonly PageCopy[], written: boolean): void {
    for (const { slot, stage } of copies) this.#mark(slot, written ? undefined : stage, false);
  }

  #offsetOf(slot: number): number {
    return ((this.#keys[slot] as number) - 1) * this.pageSize;
  }

  #isHeld(slot: number): boolean {
    return this.#stages[slot] !== 0 || this.#writing[slot] !== 0;
  }

  #mark(slot: number, stage: number | undefined, writing: boolean | undefined): void {
    const wasHeld = this.#isHeld(slot);
    if (stage !== undefined) this.#stages[slot] = stage;
    if (writing !== undefined) this.#writing[slot] = Number(writing);
    (this.#counters[HELD] as number) += Number(this.#isHeld(slot)) - Number(wasHeld);
    if (stage) this.#unrecorded[slot] = stage;
    else if (!this.#isHeld(slot)) this.#unrecorded[slot] = SETTLED;
  }

  #bucketOf(key: number): number {
    return (Math.imul(key, 0x9e3779b1) >>> 8) % this.slots;
  }

  #find(key: number): number {
    let slot = (this.#buckets[this.#bucketOf(key)] as number) - 1;
    while (slot >= 0 && this.#keys[slot] !== key) slot = (this.#next[slot] as number) - 1;
    return slot;
  }

  #unlink(slot: number): void {
    let links = this.#buckets;
    let index = this.#bucketOf(this.#keys[slot] as number);
    while (links[index] !== slot + 1) {
      index = (links[index] as number) - 1;
      links = this.#next;
    }
    links[index] = this.#next[slot] as number;
    this.#keys[slot] = 0;
  }

  #load(page: number): void {
    const slot = this.#evict();
    this.#file.read(page * this.pageSize, this.#bytes, slot * this.pageSize, this.pageSize);
    const bucket = this.#bucketOf(page + 1);
    this.#keys[slot] = page + 1;
    this.#next[slot] = this.#buckets[bucket] as number;
    this.#buckets[bucket] = slot + 1;
    (this.#counters[MISSES] as number)++;
  }

  /** The clock algorithm. */
  #evict(): number {
    for (let step = 0; step <= 2 * this.slots; step++) {
      const slot = this.#counters[HAND] as number;
      this.#counters[HAND] = (slot + 1) % this.slots;
      if (this.#keys[slot] === 0) return slot;
      if (!this.#isHeld(slot) && !this.#recent[slot]) {
        this.#unlink(slot);
        return slot;
      }
      this.#recent[slot] = 0;
    }
    throw new Error(`The table cache of ${this.#file.name} is too small`);
  }
}

function byStage(a: PageCopy, b: PageCopy): number {
  return a.stage - b.stage || a.offset - b.offset;
}

/** Guest data counts as part of the first stage. The last stage is not synced. */
export function writeInStages(file: HostFile, pages: readonly PageCopy[]): void {
  let stage: number = Stage.refcounts;
  for (const page of pages.toSorted(byStage)) {
    if (page.stage !== stage) file.sync();
    stage = page.stage;
    writeBytes(file, page.offset, page.bytes);
  }
}

function pageSizeFor(clusterSize: number): number {
  return Math.min(clusterSize, 4096);
}
