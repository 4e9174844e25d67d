import { isZero, readBytes, reusable, roundDown, viewOf, writeBytes } from '../bytes.ts';
import type { CompactOptions, CompactResult } from '../driver.ts';
import type { Engine } from './engine.ts';
import { L2Entry } from './entries.ts';
import { clustersFor } from './geometry.ts';
import { Kind, Run } from './mapping.ts';
import type { Reader } from './reader.ts';
import { moveL1Table } from './resize.ts';
import type { Writer } from './writer.ts';

/** Each pass frees tables, which leaves gaps for the next. A busy guest could keep that going for ever. */
const MAX_PASSES = 6;
const BLOCKS_PER_COMMIT = 256;
const PROGRESS_BYTES = 4 * 2 ** 20;
const carrier = reusable();

/**
 * Moves whatever lies past the point where the file would end without gaps. It claims one cluster at a time,
 * so the guest goes on. Clusters of snapshots, bitmaps and the LUKS header stay where they are.
 */
export class Compaction {
  readonly #engine: Engine;
  readonly #reader: Reader;
  readonly #writer: Writer;
  readonly #onProgress: CompactOptions['onProgress'];
  readonly #run = new Run();
  #boundary = 0;
  #copied = 0;
  #references = 0;
  #totalBytes = 0;
  #reportedBytes = 0;

  constructor(engine: Engine, reader: Reader, writer: Writer, { onProgress }: CompactOptions) {
    this.#engine = engine;
    this.#reader = reader;
    this.#writer = writer;
    this.#onProgress = onProgress;
  }

  run(): CompactResult {
    const { store, geometry, committer, allocator } = this.#engine;
    const oldSize = store.limit;
    committer.commit();
    const used = this.#engine.usedClusters();
    this.#totalBytes =
      (used - store.metadataLock.hold(() => allocator.refcounts.countUsed(used))) * geometry.clusterSize;
    this.#onProgress?.(0, this.#totalBytes);
    for (let pass = 0, before = -1; pass < MAX_PASSES && before !== this.#references; pass++) {
      before = this.#references;
      this.#dropEmptyTables();
      committer.commit();
      this.#boundary = this.#engine.usedClusters() * geometry.clusterSize;
      store.reshapeLock.hold(() => this.#moveTopTables());
      this.#moveMappings();
      committer.commit();
      store.reshapeLock.hold(() => this.#moveRefcountBlocks());
      this.#engine.trim();
    }
    this.#onProgress?.(this.#totalBytes, this.#totalBytes);
    return { clustersCopied: this.#copied, referencesUpdated: this.#references, oldSize, newSize: store.limit };
  }

  #count(clusters: number): void {
    this.#copied += clusters;
    this.#references++;
  }

  /** Whether a cluster should move, and can. Needs the metadata lock. */
  #isMisplaced(offset: number): boolean {
    return (
      offset >= this.#boundary &&
      this.#engine.allocator.nextFree() < roundDown(offset, this.#engine.geometry.clusterSize)
    );
  }

  #dropEmptyTables(): void {
    const { store, mapping, committer } = this.#engine;
    for (let index = 0; index < store.shared.l1Entries.value; index++) {
      committer.change(() => {
        if (!mapping.ownsTable(index) || mapping.table(index) === 0) return;
        if (!this.#mapsNothing(mapping.readTable(mapping.table(index)))) return;
        mapping.replaceTable(index, 0);
        this.#count(0);
      });
    }
  }

  /** QEMU marks what a guest discards as zero, which without a backing image says nothing. */
  #mapsNothing(table: Buffer): boolean {
    const { geometry, backing, store } = this.#engine;
    if (backing) return isZero(table);
    const [entry, view] = [new L2Entry(geometry), viewOf(table)];
    for (let at = 0; at < table.length; at += geometry.entryBytes) {
      if (entry.load(view, at, store.limit) || entry.host !== 0) return false;
    }
    return true;
  }

  #moveTopTables(): void {
    const { store, allocator, committer, geometry } = this.#engine;
    const { l1Offset, l1Entries, refcountTableOffset, refcountTableClusters } = store.shared;
    const lowerPlace = (offset: number, clusters: number): number | undefined =>
      clusters > 0 && offset + clusters * geometry.clusterSize > this.#boundary
        ? allocator.allocateRunBefore(clusters, offset)
        : undefined;
    const l1Clusters = clustersFor(geometry, l1Entries.value * 8);
    const l1Place = committer.change(() => lowerPlace(l1Offset.value, l1Clusters));
    if (l1Place !== undefined) {
      moveL1Table(this.#engine, l1Place, l1Entries.value);
      this.#count(l1Clusters);
    }
    committer.change(() => {
      const [old, clusters] = [refcountTableOffset.value, refcountTableClusters.value];
      const place = lowerPlace(old, clusters);
      if (place === undefined) return;
      this.#copyTable(old, place, clusters);
      store.setRefcountTable(place, clusters);
    });
  }

  /** Releases the old place, or the new one if the copy fails. */
  #copyTable(from: number, to: number, clusters: number): void {
    const { store, allocator, geometry } = this.#engine;
    const content = Buffer.allocUnsafe(clusters * geometry.clusterSize);
    let unused = to;
    try {
      store.cache.read(from, content);
      writeBytes(store.file, to, content);
      unused = from;
      this.#count(clusters);
    } finally {
      allocator.releaseLater(unused, content.length, true);
    }
  }

  #moveMappings(): void {
    const { store, mapping, committer, allocator, geometry } = this.#engine;
    const { tableSpan, clusterSize } = geometry;
    const run = this.#run;
    for (let index = 0; index < store.shared.l1Entries.value; index++) {
      const isOurs = committer.change(() => {
        const table = mapping.table(index);
        if (table === 0 || !mapping.ownsTable(index)) return false;
        if (this.#isMisplaced(table)) {
          mapping.replaceTable(index, allocator.allocateTable(mapping.readTable(table)));
          this.#count(1);
        }
        return true;
      });
      for (let offset = index * tableSpan, end = offset + tableSpan; isOurs && offset < end; ) {
        mapping.find(offset, end - offset, run);
        const reach = run.kind === Kind.compressed ? run.compressedBytes : run.length;
        const settled = run.host === 0 || run.host + reach <= this.#boundary ? run.length : this.#boundary - run.host;
        if (settled < clusterSize || run.kind === Kind.compressed) {
          store.exclusively(offset, clusterSize, () => this.#moveCluster(offset));
          this.#report();
        }
        offset += run.kind === Kind.compressed ? clusterSize : Math.max(clusterSize, roundDown(settled, clusterSize));
      }
    }
  }

  #moveCluster(offset: number): void {
    const { mapping, committer, allocator, payload, geometry } = this.#engine;
    const { clusterSize } = geometry;
    mapping.find(offset, clusterSize, this.#run);
    const { kind, host, owned, compressedBytes } = this.#run;
    if (kind === Kind.compressed) {
      this.#moveCompressed(offset, host, compressedBytes);
      return;
    }
    const target = owned && committer.change(() => this.#isMisplaced(host) && allocator.allocate(1).offset);
    if (target === false) return;
    try {
      const bytes = carrier(clusterSize);
      payload.read(host, bytes, 0, clusterSize);
      payload.write(target, bytes, 0, clusterSize);
      committer.change(() => mapping.move(offset, target, 0));
    } catch (error) {
      this.#engine.abandon(target, clusterSize);
      throw error;
    }
    this.#count(1);
  }

  #moveCompressed(offset: number, host: number, compressedBytes: number): void {
    const { store, committer } = this.#engine;
    const { clusterSize } = store.geometry;
    // Nothing says whether a snapshot shares it, and moving it then would only take more space.
    if (store.state.header.snapshotCount > 0) return;
    const last = host + compressedBytes - 1;
    const isMisplaced = committer.change(() => {
      if (store.shared.packOffset.value >= this.#boundary) store.shared.packOffset.value = 0;
      return this.#isMisplaced(last);
    });
    if (!isMisplaced) return;
    // Only whole sectors are recorded, so the stored length can exceed what one cluster holds.
    if (compressedBytes <= clusterSize) this.#writer.writePacked(offset, readBytes(store.file, host, compressedBytes));
    else {
      const cluster = Buffer.allocUnsafe(clusterSize);
      this.#reader.read(offset, cluster, 0, clusterSize, true);
      this.#writer.writeCompressed(offset, cluster, undefined);
    }
    this.#count(1);
  }

  #report(): void {
    const doneBytes = Math.min(this.#copied * this.#engine.geometry.clusterSize, this.#totalBytes);
    if (doneBytes - this.#reportedBytes < Math.min(PROGRESS_BYTES, this.#totalBytes / 100)) return;
    this.#reportedBytes = doneBytes;
    this.#onProgress?.(doneBytes, this.#totalBytes);
  }

  #moveRefcountBlocks(): void {
    const { allocator, committer, store } = this.#engine;
    const { refcounts } = allocator;
    for (let index = 0; index < refcounts.tableEntries; ) {
      const moves: { index: number; target: number }[] = [];
      try {
        for (; index < refcounts.tableEntries && moves.length < BLOCKS_PER_COMMIT; index++) {
          if (!store.metadataLock.hold(() => this.#isMisplaced(refcounts.block(index)))) continue;
          moves.push({ index, target: committer.change(() => allocator.allocateTable()) });
        }
        // The new places must be counted on the disk, in old blocks and new alike, before any block moves there.
        if (moves.length > 0) committer.commit();
        while (moves.length > 0) {
          committer.change(() => {
            const move = moves.pop() as (typeof moves)[number];
            this.#copyTable(refcounts.block(move.index), move.target, 1);
            refcounts.setBlock(move.index, move.target);
          });
        }
      } finally {
        for (const { target } of moves) this.#engine.abandon(target, 1);
      }
    }
    committer.commit();
    this.#dropEmptyBlocks();
  }

  #dropEmptyBlocks(): void {
    const { allocator, committer, geometry } = this.#engine;
    const { refcounts } = allocator;
    const perBlock = geometry.refcountsPerBlock;
    for (
      let index = Math.ceil(this.#boundary / geometry.clusterSize / perBlock);
      index < refcounts.tableEntries;
      index++
    ) {
      committer.change(() => {
        const [block, end] = [refcounts.block(index), (index + 1) * perBlock];
        if (block === 0 || refcounts.find(true, index * perBlock, end) < end) return;
        refcounts.setBlock(index, 0);
        allocator.releaseLater(block, geometry.clusterSize, true);
        this.#count(0);
      });
    }
  }
}
