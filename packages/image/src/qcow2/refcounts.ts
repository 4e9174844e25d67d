import { getUint64, setUint64 } from '../bytes.ts';
import { corrupt } from '../errors.ts';
import { getRefcount, placeProblem, setRefcount } from './entries.ts';
import { Stage } from './page-cache.ts';
import type { Store } from './store.ts';

/** The two-level table of reference counts, by cluster number. Callers hold the metadata lock. */
export class Refcounts {
  readonly #store: Store;
  readonly #bits: number;
  readonly #perBlock: number;
  readonly #perPage: number;

  constructor(store: Store) {
    this.#store = store;
    this.#bits = store.geometry.refcountBits;
    this.#perBlock = store.geometry.refcountsPerBlock;
    this.#perPage = (store.cache.pageSize * 8) / this.#bits;
  }

  get tableEntries(): number {
    return (this.#store.shared.refcountTableClusters.value * this.#store.geometry.clusterSize) / 8;
  }

  /** Where a block lies, or 0 if there is none. */
  block(index: number): number {
    if (index >= this.tableEntries) return 0;
    const { cache, shared, geometry, file, limit } = this.#store;
    const offset = getUint64(cache.view, cache.at(shared.refcountTableOffset.value + index * 8));
    const problem = offset !== 0 && placeProblem(geometry, offset, 1, limit);
    if (problem) throw corrupt(file.name, `refcount block ${index} ${problem}`);
    return offset;
  }

  setBlock(index: number, offset: number): void {
    const { cache, shared } = this.#store;
    setUint64(cache.view, cache.edit(shared.refcountTableOffset.value + index * 8, Stage.refcountTable), offset);
  }

  hasBlockFor(cluster: number): boolean {
    return this.block(Math.floor(cluster / this.#perBlock)) !== 0;
  }

  get(cluster: number): number {
    const { cache } = this.#store;
    const page = this.#pageOf(cluster);
    return page === 0 ? 0 : getRefcount(cache.view, cache.at(page), cluster % this.#perPage, this.#bits);
  }

  /** The cluster's block must exist. */
  set(cluster: number, value: number): void {
    const { cache } = this.#store;
    const position = cache.edit(this.#pageOf(cluster), Stage.refcounts);
    setRefcount(cache.view, position, cluster % this.#perPage, this.#bits, value);
  }

  /** The first cluster from `from` on that is used, or else free; `end` if there is none before it. */
  find(used: boolean, from: number, end: number): number {
    const { cache } = this.#store;
    for (let cluster = from; cluster < end; ) {
      const page = this.#pageOf(cluster);
      if (page === 0) {
        if (!used) return cluster;
        cluster += this.#perBlock - (cluster % this.#perBlock);
        continue;
      }
      const base = cache.at(page);
      for (let index = cluster % this.#perPage; index < this.#perPage && cluster < end; index++, cluster++) {
        if ((getRefcount(cache.view, base, index, this.#bits) !== 0) === used) return cluster;
      }
    }
    return end;
  }

  /** The number of the cluster after the last used one before `end`. */
  usedEnd(end: number): number {
    for (let stop = Math.min(end, this.tableEntries * this.#perBlock); stop > 0; ) {
      const unit = this.hasBlockFor(stop - 1) ? this.#perPage : this.#perBlock;
      const start = stop - 1 - ((stop - 1) % unit);
      if (this.find(true, start, stop) === stop) stop = start;
      else while (stop > 0) if (this.get(--stop) !== 0) return stop + 1;
    }
    return 0;
  }

  countUsed(end: number): number {
    let count = 0;
    for (let start = this.find(true, 0, end); start < end; ) {
      const stop = this.find(false, start, end);
      count += stop - start;
      start = this.find(true, stop, end);
    }
    return count;
  }

  #pageOf(cluster: number): number {
    const block = this.block(Math.floor(cluster / this.#perBlock));
    return block && block + Math.floor((cluster % this.#perBlock) / this.#perPage) * this.#store.cache.pageSize;
  }
}
