import { roundUp, setUint64, writeBytes } from '../bytes.ts';
import { badOption, unsupported } from '../errors.ts';
import type { Engine } from './engine.ts';
import type { Eraser } from './eraser.ts';
import { clustersFor, type Geometry, MAX_L1_BYTES, SECTOR } from './geometry.ts';
import { Field } from './header.ts';

export function l1EntriesFor({ tableSpan, clusterSize }: Geometry, size: number): number {
  const most = (MAX_L1_BYTES / 8) * tableSpan;
  if (size > most) throw badOption(`Clusters of ${clusterSize} bytes allow a size of at most ${most}, not ${size}`);
  return Math.ceil(size / tableSpan);
}

/** A crash leaves the old size or the new one, and all that lies within both. */
export function resize(engine: Engine, eraser: Eraser, wanted: number): void {
  const { store, geometry } = engine;
  const { header } = store.state;
  const size = roundUp(wanted, SECTOR);
  store.reshapeLock.hold(() => {
    const old = store.shared.size.value;
    if (size === old) return;
    if (header.bitmaps) {
      throw unsupported(`${store.file.name} has bitmaps, so it cannot be resized`, 'Use `qemu-img resize`.');
    }
    if (geometry.version < 3 && header.snapshotCount > 0) {
      throw unsupported(`${store.file.name} has version 2 snapshots, which do not record their size`);
    }
    if (size > old) grow(engine, eraser, old, size);
    else shrink(engine, eraser, size);
  });
}

function grow(engine: Engine, eraser: Eraser, old: number, size: number): void {
  const { store, geometry, allocator, committer, backing } = engine;
  const entries = l1EntriesFor(geometry, size);
  if (entries > store.shared.l1Entries.value) {
    moveL1Table(
      engine,
      committer.change(() => allocator.allocateRun(clustersFor(geometry, entries * 8))),
      entries,
    );
  }
  // Neither what a shrink left behind nor a longer backing image may show in the new space.
  const end = roundUp(size, geometry.clusterSize);
  const hidden = Math.min(end, roundUp(Math.max(old, backing?.size ?? 0), geometry.clusterSize));
  store.exclusively(old, end - old, () => {
    eraser.zero(old, hidden, {});
    eraser.discard(hidden, end, false);
  });
  committer.commit();
  setSize(engine, size);
}

function shrink(engine: Engine, eraser: Eraser, size: number): void {
  const { store, geometry, mapping, committer } = engine;
  setSize(engine, size);
  const from = roundUp(size, geometry.clusterSize);
  const entries = store.shared.l1Entries.value;
  store.exclusively(from, Infinity, () => {
    eraser.discard(from, entries * geometry.tableSpan, false);
    for (let index = l1EntriesFor(geometry, size); index < entries; index++) {
      committer.change(() => mapping.table(index) !== 0 && mapping.replaceTable(index, 0));
    }
  });
  engine.trim();
}

function setSize({ store, committer }: Engine, size: number): void {
  const { size: shared } = store.shared;
  committer.change(() => setUint64(store.cache.view, store.editHeader() + Field.size, size));
  // Writes may only use space that a crash would keep.
  shared.value = Math.min(shared.value, size);
  committer.commit();
  shared.value = size;
}

/** Copies the L1 table into clusters that were allocated for it. The caller holds the reshape lock. */
export function moveL1Table(engine: Engine, offset: number, entries: number): void {
  const { store, geometry, allocator, committer } = engine;
  const { l1Offset, l1Entries } = store.shared;
  const table = Buffer.alloc(roundUp(entries * 8, geometry.clusterSize));
  committer.change(() => {
    const oldBytes = roundUp(l1Entries.value * 8, geometry.clusterSize);
    try {
      store.cache.read(l1Offset.value, table.subarray(0, oldBytes));
      writeBytes(store.file, offset, table.fill(0, l1Entries.value * 8));
    } catch (error) {
      allocator.releaseLater(offset, table.length, true);
      throw error;
    }
    if (oldBytes > 0) allocator.releaseLater(l1Offset.value, oldBytes, true);
    store.setL1Table(offset, entries);
  });
  committer.commit();
}
