import type { Driver } from '../driver.ts';
import type { HostFile } from '../host-file.ts';
import { Allocator } from './allocator.ts';
import { Committer } from './committer.ts';
import type { Geometry } from './geometry.ts';
import { Mapping } from './mapping.ts';
import { encryptedPayload, type Payload } from './payload.ts';
import { type Qcow2State, Store } from './store.ts';

/** The parts through which one thread works on an open image. */
export class Engine {
  readonly store: Store;
  readonly geometry: Geometry;
  readonly allocator: Allocator;
  readonly committer: Committer;
  readonly mapping: Mapping;
  readonly payload: Payload;
  readonly backing: Driver | undefined;

  constructor(file: HostFile, state: Qcow2State, backing: Driver | undefined) {
    this.store = new Store(file, state);
    this.geometry = state.header.geometry;
    this.allocator = new Allocator(this.store);
    this.committer = new Committer(this.store, this.allocator);
    this.mapping = new Mapping(this.store, this.allocator);
    this.payload = state.key ? encryptedPayload(file, state.key) : file;
    this.backing = backing;
  }

  /** A writer keeps count. A reader counts when first asked. */
  usedClusters(): number {
    const { metadataLock, shared } = this.store;
    return metadataLock.hold(() => {
      shared.usedClusters.value ||= this.allocator.refcounts.countUsed(shared.endCluster.value);
      return shared.usedClusters.value;
    });
  }

  endOffset(): number {
    const { metadataLock, shared } = this.store;
    return (
      metadataLock.hold(() => this.allocator.refcounts.usedEnd(shared.endCluster.value)) * this.geometry.clusterSize
    );
  }

  /** Gives back a range that was allocated for a write that failed. */
  abandon(offset: number, length: number): void {
    const { metadataLock, releases } = this.store;
    metadataLock.hold(() => {
      // With no room in the queue the clusters leak, which the next open repairs.
      if (!releases.crowded) this.allocator.releaseLater(offset, length, true);
    });
  }

  /** Cuts the free clusters off the file's end. */
  trim(): void {
    const { metadataLock, shared, file } = this.store;
    this.committer.commit();
    metadataLock.hold(() => {
      const end = this.allocator.refcounts.usedEnd(shared.endCluster.value);
      if (!file.fixed) file.truncate(end * this.geometry.clusterSize);
      shared.endCluster.value = end;
      shared.firstFree.value = Math.min(shared.firstFree.value, end);
    });
    file.sync();
  }
}
