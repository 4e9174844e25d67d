import { setUint64 } from '../bytes.ts';
import { type Bitmap, BitmapFlag } from './directories.ts';
import type { Engine } from './engine.ts';
import { pointerAt } from './entries.ts';
import { Stage } from './page-cache.ts';

/** An enabled bitmap that is still right. Incremental backups trust it to show every write. */
export function mustTrack({ flags, understood }: Bitmap): boolean {
  return understood && (flags & (BitmapFlag.auto | BitmapFlag.inUse)) === BitmapFlag.auto;
}

/** While a bitmap is flagged in use, a crash leaves it visibly unreliable instead of silently wrong. */
export function flagBitmapsInUse({ store, committer }: Engine, inUse: boolean): void {
  if (store.state.bitmaps.length === 0) return;
  committer.commit();
  for (const { flags, flagsOffset } of store.state.bitmaps) {
    const value = inUse ? flags | BitmapFlag.inUse : flags;
    committer.change(() => store.cache.view.setUint32(store.cache.edit(flagsOffset, Stage.mapping), value));
  }
  committer.commit();
}

export function recordChange(engine: Engine, offset: number, length: number): void {
  const pageBits = engine.store.cache.pageSize * 8;
  for (const bitmap of engine.store.state.bitmaps) {
    const end = Math.ceil((offset + length) / bitmap.granularity);
    for (let bit = Math.floor(offset / bitmap.granularity); bit < end; ) {
      const count = Math.min(end - bit, pageBits - (bit % pageBits));
      engine.committer.change(() => setBits(engine, bitmap, bit, count));
      bit += count;
    }
  }
}

/** Within one page. */
function setBits({ store, allocator, geometry }: Engine, { table }: Bitmap, first: number, count: number): void {
  const { cache } = store;
  const byte = Math.floor(first / 8);
  const entry = table.offset + Math.floor(byte / geometry.clusterSize) * 8;
  let cluster = pointerAt(cache.view, cache.at(entry));
  if (cluster === 0) {
    const isAllOnes = cache.view.getUint8(cache.at(entry) + 7) & 1;
    if (isAllOnes) return;
    cluster = allocator.allocateTable();
    setUint64(cache.view, cache.edit(entry, Stage.mapping), cluster);
  }
  const place = cluster + (byte % geometry.clusterSize);
  const base = cache.at(place);
  for (let bit = first % 8, end = bit + count; bit < end; bit++) {
    const bits = cache.view.getUint8(base + (bit >> 3));
    if (bits & (1 << (bit & 7))) continue;
    cache.view.setUint8(cache.edit(place, Stage.mapping) + (bit >> 3), bits | (1 << (bit & 7)));
  }
}
