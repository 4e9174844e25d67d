import { ShoalError } from '@shoal/core/errors';
import { setUint64, viewOf, writeBytes, writeZeroes } from '../bytes.ts';
import { encodeBlock } from './entries.ts';
import { MAX_REFCOUNT_TABLE_BYTES, refcountLayout } from './geometry.ts';
import { Refcounts } from './refcounts.ts';
import type { Store } from './store.ts';

export interface Allocation {
  readonly offset: number;
  readonly clusters: number;
  /** Never written, so it reads as zeroes. */
  readonly blank: boolean;
}

/** The most refcounts that one step changes, which keeps the step within the cache's spare half. */
export const STEP_CLUSTERS = 512;

/** Hands out host clusters, lowest first. Callers hold the metadata lock. */
export class Allocator {
  readonly refcounts: Refcounts;
  readonly #store: Store;
  readonly #clusterSize: number;
  readonly #perBlock: number;

  constructor(store: Store) {
    this.refcounts = new Refcounts(store);
    this.#store = store;
    this.#clusterSize = store.geometry.clusterSize;
    this.#perBlock = store.geometry.refcountsPerBlock;
  }

  /** Where the next allocation would start. */
  nextFree(): number {
    const { firstFree, endCluster, usedClusters } = this.#store.shared;
    const end = endCluster.value;
    firstFree.value = usedClusters.value === end ? end : this.refcounts.find(false, firstFree.value, end);
    return firstFree.value * this.#clusterSize;
  }

  /** At least one cluster, and up to `wanted` if they follow each other. */
  allocate(wanted: number): Allocation {
    for (;;) {
      const first = this.nextFree() / this.#clusterSize;
      const block = Math.floor(first / this.#perBlock);
      if (block >= this.refcounts.tableEntries) this.#append(0);
      else if (this.refcounts.block(block) === 0) this.#addBlock(block, first);
      else {
        const stop = Math.min(first + wanted, (block + 1) * this.#perBlock);
        return this.#take(first, this.refcounts.find(true, first, stop) - first);
      }
    }
  }

  /** A cluster that holds `content`, or zeroes. They are really written, so that no commit meets a full disk. */
  allocateTable(content?: Uint8Array): number {
    const { offset } = this.allocate(1);
    try {
      if (content) writeBytes(this.#store.file, offset, content);
      else writeZeroes(this.#store.file, offset, this.#clusterSize);
    } catch (error) {
      this.releaseLater(offset, this.#clusterSize, true);
      throw error;
    }
    return offset;
  }

  /** Exactly `clusters` clusters in a row. */
  allocateRun(clusters: number): number {
    return this.allocateRunBefore(clusters, Infinity) ?? this.#append(clusters);
  }

  /** Like `allocateRun`, if existing refcount blocks have such a run that starts before `offset`. */
  allocateRunBefore(clusters: number, offset: number): number | undefined {
    if (clusters > STEP_CLUSTERS * 8) return undefined;
    const end = Math.min(offset / this.#clusterSize, this.#store.shared.endCluster.value + 1);
    for (let first = this.nextFree() / this.#clusterSize; first < end; ) {
      let stop = first;
      while (stop < first + clusters && this.refcounts.hasBlockFor(stop) && this.refcounts.get(stop) === 0) stop++;
      if (stop === first + clusters) return this.#take(first, clusters).offset;
      first = this.refcounts.find(false, stop + 1, end);
    }
    return undefined;
  }

  /** Room for a compressed cluster, packed behind the one before where possible. */
  allocateBytes(length: number): number {
    const { packOffset } = this.#store.shared;
    const shareable = Math.floor(packOffset.value / this.#clusterSize);
    const references = packOffset.value === 0 ? Infinity : this.refcounts.get(shareable);
    const canShare = references < this.#store.geometry.maxRefcount;
    let offset = packOffset.value;
    if (!canShare || (offset % this.#clusterSize) + length > this.#clusterSize) {
      const added = this.allocate(1).offset;
      if (!canShare || added !== (shareable + 1) * this.#clusterSize) offset = added;
    }
    if (offset === packOffset.value) this.refcounts.set(shareable, references + 1);
    packOffset.value = (offset + length) % this.#clusterSize === 0 ? 0 : offset + length;
    return offset;
  }

  /** Drops one reference to each cluster of a range, after the next commit. */
  releaseLater(offset: number, length: number, punch: boolean): void {
    const first = Math.floor(offset / this.#clusterSize);
    this.#store.releases.add(first, Math.ceil((offset + length) / this.#clusterSize) - first, punch);
  }

  /** Drops a reference that the disk no longer has. Returns whether the cluster is now free. */
  release(cluster: number): boolean {
    const { shared, cache } = this.#store;
    const references = this.refcounts.get(cluster);
    if (references === 0) throw new Error(`Cluster ${cluster} of ${this.#store.file.name} was released twice`);
    this.refcounts.set(cluster, references - 1);
    if (references > 1) return false;
    cache.forget(cluster * this.#clusterSize, this.#clusterSize);
    shared.usedClusters.value--;
    shared.clustersFreed.value++;
    shared.firstFree.value = Math.min(shared.firstFree.value, cluster);
    if (Math.floor(shared.packOffset.value / this.#clusterSize) === cluster) shared.packOffset.value = 0;
    return true;
  }

  #take(first: number, clusters: number): Allocation {
    const { file, shared } = this.#store;
    const blank = !file.fixed && first >= shared.endCluster.value;
    this.#reach(first + clusters);
    for (let cluster = first; cluster < first + clusters; cluster++) this.#markUsed(cluster);
    if (shared.firstFree.value === first) shared.firstFree.value += clusters;
    return { offset: first * this.#clusterSize, clusters, blank };
  }

  #markUsed(cluster: number): void {
    this.refcounts.set(cluster, 1);
    this.#countUsed(1);
  }

  #countUsed(clusters: number): void {
    this.#store.shared.usedClusters.value += clusters;
    this.#store.shared.clustersAllocated.value += clusters;
  }

  #reach(end: number): void {
    const { file, shared } = this.#store;
    if (end <= shared.endCluster.value) return;
    if (file.fixed) file.truncate(end * this.#clusterSize);
    shared.endCluster.value = end;
  }

  /** Writes a new block in which the clusters from `first` to `end` are used. */
  #writeBlock(index: number, offset: number, first: number, end: number): void {
    const block = encodeBlock(this.#store.geometry, index, end, (cluster) => Number(cluster >= first));
    writeBytes(this.#store.file, offset, block);
  }

  /** The block counts itself, so it depends on no other. */
  #addBlock(index: number, cluster: number): void {
    this.#reach(cluster + 1);
    this.#writeBlock(index, cluster * this.#clusterSize, cluster, cluster + 1);
    this.refcounts.setBlock(index, cluster * this.#clusterSize);
    this.#countUsed(1);
  }

  /**
   * Appends a new refcount table, the blocks that it lacks, and `payload` more clusters, whose offset it
   * returns. They count each other, and come into force together when the header names the table.
   */
  #append(payload: number): number {
    const { file, shared, cache, geometry } = this.#store;
    const size = this.#clusterSize;
    const [oldOffset, oldClusters] = [shared.refcountTableOffset.value, shared.refcountTableClusters.value];
    const first = shared.endCluster.value;
    const firstBlock = Math.floor(first / this.#perBlock);
    const maxClusters = MAX_REFCOUNT_TABLE_BYTES / size;
    const { blocks, tableClusters } = refcountLayout(geometry, first + payload, {
      blocksPresent: firstBlock,
      minTableClusters: payload > 0 ? oldClusters : Math.min(oldClusters * 2, maxClusters),
    });
    if (tableClusters > maxClusters) {
      throw new ShoalError(
        'NoSpace',
        'ENOSPC',
        `${file.name} is as large as its cluster size and refcount width allow`,
      );
    }
    const end = first + blocks + tableClusters + payload;
    this.#reach(end);
    const table = Buffer.alloc(tableClusters * size);
    cache.read(oldOffset, table.subarray(0, oldClusters * size));
    const present: number[] = [];
    for (let index = firstBlock; index < firstBlock + blocks; index++) {
      const offset = (first + index - firstBlock) * size;
      if (this.refcounts.block(index) !== 0) present.push(index);
      else {
        this.#writeBlock(index, offset, first, end);
        setUint64(viewOf(table), index * 8, offset);
      }
    }
    writeBytes(file, (first + blocks) * size, table);
    for (const index of present) {
      const stop = Math.min(end, (index + 1) * this.#perBlock);
      for (let cluster = Math.max(first, index * this.#perBlock); cluster < stop; cluster++) {
        this.refcounts.set(cluster, 1);
      }
    }
    this.#store.setRefcountTable((first + blocks) * size, tableClusters);
    this.#countUsed(end - first);
    // The places that were kept for blocks that exist already.
    for (const index of present) this.release(first + index - firstBlock);
    this.releaseLater(oldOffset, oldClusters * size, true);
    return (end - payload) * size;
  }
}
