import { explain, ShoalError } from '@shoal/core';
import { Store } from '../store.ts';
import type { Jobs } from '../volumes/jobs.ts';
import { BlockPool } from './block-pool.ts';
import { FilePool } from './file-pool.ts';
import type { Pool } from './pool.ts';

export interface PoolRecord {
  /** Its StoragePool's uid, which names the record. */
  uid: string;
  name: string;
  kind: Pool['kind'];
  path: string;
}

/** This host's pools. They are remembered, so that a restart needs no api to find them. */
export class Pools implements Disposable {
  readonly #store: Store<PoolRecord>;
  readonly #jobs: Jobs;
  readonly #known = new Map<string, { record: PoolRecord; pool?: Pool; problem?: unknown }>();

  constructor(directory: string, jobs: Jobs) {
    this.#store = new Store(directory);
    this.#jobs = jobs;
  }

  /** A pool that cannot be opened keeps its reason for `get`, and does not stop the others. */
  async load(): Promise<void> {
    for (const record of await this.#store.load()) await this.#open(record, false);
  }

  get(name: string): Pool {
    const { pool, problem } = this.#known.get(name) ?? {};
    if (pool) return pool;
    const message = `Pool "${name}" ${problem ? `cannot be used: ${explain(problem)}` : 'is not set up yet'}`;
    throw new ShoalError('Unavailable', 'POOL_UNAVAILABLE', message, { cause: problem });
  }

  /** Throws if nothing that is written to the pool could be made durable. */
  checkWritable(name: string): void {
    if (!this.#known.get(name)?.pool?.lostWrites) return;
    throw new ShoalError('Unavailable', 'POOL_UNAVAILABLE', `Pool "${name}" has failed a flush, and takes no writers`, {
      remedy: 'Repair its device, then restart the disk service.',
    });
  }

  names(): string[] {
    return [...this.#known.keys()];
  }

  /** Opens the pool unless it is open. Only one without disks may be set up anew. */
  async ensure(record: PoolRecord, hasDisks: boolean): Promise<Pool> {
    const known = this.#known.get(record.name);
    if (known && known.record.uid !== record.uid && !hasDisks) await this.forget(record.name);
    const { pool } = this.#known.get(record.name) ?? {};
    // Open volumes hold a device, so its new path counts from the next start.
    if (!pool || (pool.kind === 'File' && pool.path !== record.path)) await this.#open(record, !hasDisks);
    if (known?.record.uid !== record.uid || known.record.path !== record.path) {
      await this.#store.save(record.uid, record);
      if (known && known.record.uid !== record.uid) await this.#store.remove(known.record.uid);
      this.#known.set(record.name, { ...this.#known.get(record.name), record });
    }
    return this.get(record.name);
  }

  /** Lets go of a pool, and leaves what is in it. */
  async forget(name: string): Promise<void> {
    const known = this.#known.get(name);
    this.#known.delete(name);
    known?.pool?.close();
    if (known) await this.#store.remove(known.record.uid);
  }

  [Symbol.dispose](): void {
    for (const { pool } of this.#known.values()) pool?.close();
  }

  async #open(record: PoolRecord, mayInitialize: boolean): Promise<void> {
    const { name, kind, path } = record;
    try {
      const pool =
        kind === 'File'
          ? await FilePool.open(path, mayInitialize)
          : new BlockPool(name, path, mayInitialize, (volume) => this.#jobs.run('shrink', volume, 0));
      this.#known.set(name, { record, pool });
    } catch (problem) {
      this.#known.set(name, { record, problem });
    }
  }
}
