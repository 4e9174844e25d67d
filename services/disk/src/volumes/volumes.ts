import type { Pools } from '../pools/pools.ts';
import { Store } from '../store.ts';
import type { Jobs } from './jobs.ts';
import type { VolumeRecord } from './record.ts';
import { type Surroundings, Volume } from './volume.ts';

/** This host's volumes, by the uid of their Disk. */
export class Volumes {
  readonly #all = new Map<string, Volume>();
  readonly #clones = new Map<string, number>();
  readonly #around: Surroundings;

  constructor(directory: string, runDirectory: string, pools: Pools, jobs: Jobs) {
    this.#around = { store: new Store(directory), runDirectory, pools, jobs, find: (uid) => this.get(uid) };
  }

  async load(): Promise<void> {
    for (const record of await this.#around.store.load()) this.#enter(record);
  }

  get(uid: string): Volume | undefined {
    return this.#all.get(uid);
  }

  values(): IterableIterator<Volume> {
    return this.#all.values();
  }

  /** How many volumes lie directly on this one. */
  clonesOf(uid: string): number {
    return this.#clones.get(uid) ?? 0;
  }

  /** It counts as a clone of its base from the moment of the call. */
  async add(record: VolumeRecord): Promise<Volume> {
    const volume = this.#enter(record);
    await volume.update({}).catch((error: unknown) => {
      this.#leave(record);
      throw error;
    });
    return volume;
  }

  /** Nobody may hold it. */
  async remove(volume: Volume): Promise<void> {
    await volume.discard();
    await volume.forget();
    this.#leave(volume.record);
  }

  #enter(record: VolumeRecord): Volume {
    const volume = new Volume(record, this.#around);
    this.#all.set(record.uid, volume);
    if (record.base) this.#clones.set(record.base, this.clonesOf(record.base) + 1);
    return volume;
  }

  #leave({ uid, base }: VolumeRecord): void {
    this.#all.delete(uid);
    this.#clones.delete(uid);
    if (base) this.#clones.set(base, Math.max(0, this.clonesOf(base) - 1));
  }
}
