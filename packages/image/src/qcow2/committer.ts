import { type Allocator, STEP_CLUSTERS } from './allocator.ts';
import { Field, Incompatible } from './header.ts';
import { type PageCopy, Stage, writeInStages } from './page-cache.ts';
import type { Store } from './store.ts';

/**
 * Brings changed tables to the disk so that a power cut at any point leaves at worst leaked clusters: guest
 * data and raised refcounts first, then the pointers to them, and only then lowered refcounts.
 */
export class Committer {
  readonly #store: Store;
  readonly #allocator: Allocator;

  constructor(store: Store, allocator: Allocator) {
    this.#store = store;
    this.#allocator = allocator;
  }

  /** Takes the metadata lock with room for one step of changes. */
  lockForChange(): void {
    const { metadataLock, cache, releases } = this.#store;
    metadataLock.lock();
    while (cache.crowded || releases.crowded) {
      metadataLock.unlock();
      this.commit();
      metadataLock.lock();
    }
  }

  change<T>(step: () => T): T {
    this.lockForChange();
    return this.#finishChange(step);
  }

  /** Makes all finished writes durable. With lazy refcounts, it leaves those behind. */
  flush(): void {
    this.#run(this.#store.state.header.lazyRefcounts);
  }

  /** Like `flush`, refcounts included. */
  commit(): void {
    this.#run(false);
  }

  /** Leaves nothing to repair. No other thread may be using the image. */
  finish(): void {
    const { state, cache } = this.#store;
    this.commit();
    if (state.header.lazyRefcounts) this.change(() => this.#setDirtyBit(false));
    if (state.journal) this.change(() => cache.view.setUint32(this.#store.editHeader() + Field.autoclear, 0));
    this.commit();
  }

  #finishChange<T>(step: () => T): T {
    try {
      return step();
    } finally {
      this.#store.unlockChanged();
    }
  }

  /** For a commit's own steps, which cannot wait for room. */
  #changeNow<T>(step: () => T): T {
    this.#store.metadataLock.lock();
    return this.#finishChange(step);
  }

  #run(lazily: boolean): void {
    // When only data has changed, flushes need not queue behind each other.
    if (!this.#store.commitLock.hold(() => this.#commitTables(lazily))) this.#store.file.sync();
  }

  #commitTables(lazily: boolean): boolean {
    const { file, cache, releases, shared } = this.#store;
    const skipRefcounts = lazily && shared.markedDirty.value === 1;
    const firstStage = skipRefcounts ? Stage.refcountTable : Stage.refcounts;
    const pages = this.#changeNow(() => {
      if (!releases.seal() && !cache.hasChanges(firstStage)) return undefined;
      // Unwritten parts of new clusters must lie in the file before anything points at them.
      if (!file.fixed && file.length() < this.#store.limit) file.truncate(this.#store.limit);
      if (lazily && !skipRefcounts) this.#setDirtyBit(true);
      shared.commits.value++;
      return cache.takeChanged(firstStage, Stage.mapping);
    });
    if (!pages) return false;
    this.#write(pages, true);
    if (lazily) shared.markedDirty.value = 1;
    this.#releaseClusters(lazily);
    return true;
  }

  #write(pages: readonly PageCopy[], durably: boolean): void {
    const { file, cache } = this.#store;
    let written = false;
    try {
      writeInStages(file, pages);
      if (durably) file.sync();
      written = true;
    } finally {
      this.#changeNow(() => cache.settle(pages, written));
    }
  }

  #releaseClusters(lazily: boolean): void {
    const { cache, metadataLock } = this.#store;
    const writeRefcounts = (): void =>
      this.#write(
        metadataLock.hold(() => cache.takeChanged(Stage.refcounts, Stage.refcounts)),
        false,
      );
    let released = false;
    for (; ; released = true) {
      if (cache.crowded) writeRefcounts();
      if (!this.#changeNow(() => this.#releaseSome())) break;
    }
    if (released && !lazily) writeRefcounts();
  }

  #releaseSome(): boolean {
    const { file, releases, geometry } = this.#store;
    const run = releases.take(STEP_CLUSTERS);
    if (!run) return false;
    const end = run.first + run.count;
    for (let cluster = run.first; cluster < end; cluster++) {
      const start = cluster;
      while (cluster < end && this.#allocator.release(cluster)) cluster++;
      if (run.punch) file.clear('punch', start * geometry.clusterSize, (cluster - start) * geometry.clusterSize);
    }
    return true;
  }

  #setDirtyBit(dirty: boolean): void {
    const { view } = this.#store.cache;
    const at = this.#store.editHeader() + Field.incompatible + 7;
    view.setUint8(at, (view.getUint8(at) & ~Incompatible.dirty) | (dirty ? Incompatible.dirty : 0));
  }
}
