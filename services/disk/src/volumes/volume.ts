import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { ShoalError } from '@shoal/core';
import type { Image } from '@shoal/image';
import { isLostWrites, lostWrites } from '@shoal/image/errors';
import { Mutex } from '../mutex.ts';
import { type BlockVolume, field } from '../pools/block-file.ts';
import { fileUsage } from '../pools/file-pool.ts';
import { noSpace, type Pool } from '../pools/pool.ts';
import type { Pools } from '../pools/pools.ts';
import type { Store } from '../store.ts';
import type { SharedVolume } from './attach.ts';
import { createGauge, type Gauge, requestStop } from './gauge.ts';
import type { Jobs } from './jobs.ts';
import type { Layer } from './layers.ts';
import type { VolumeRecord } from './record.ts';

/** Keeps a volume's image open. */
export interface Hold extends AsyncDisposable {
  readonly image: Image;
  share(): SharedVolume;
}

export interface Surroundings {
  store: Store<VolumeRecord>;
  pools: Pools;
  jobs: Jobs;
  /** For the journals through which unflushed writes survive the death of this process. */
  runDirectory: string;
  find(uid: string): Volume | undefined;
}

type Change = Partial<VolumeRecord>;

/** This host's copy of one Disk: its durable record, and its image for as long as anyone holds it. */
export class Volume {
  /** The compaction or import that is running. */
  task: { gauge: Gauge; done: Promise<void> } | undefined;
  readonly #around: Surroundings;
  readonly #saving = new Mutex();
  readonly #opening = new Mutex();
  #record: VolumeRecord;
  #open: { image: Image; holds: number } | undefined;
  #writersWaiting = 0;
  #forgotten = false;

  constructor(record: VolumeRecord, around: Surroundings) {
    this.#record = record;
    this.#around = around;
  }

  get record(): Readonly<VolumeRecord> {
    return this.#record;
  }

  get pool(): Pool {
    return this.#around.pools.get(this.#record.pool);
  }

  /** An adopted file may have been resized since it was recorded. */
  get size(): number {
    return this.#open?.image.size ?? this.#record.size;
  }

  /** True from the moment that it is asked for until its last flush has ended. */
  get isOpenForWriting(): boolean {
    return this.#writersWaiting > 0 || this.#open?.image.readOnly === false;
  }

  /** A flush has failed, so that its writer may count on data that is gone. */
  get lostWrites(): boolean {
    return this.#open?.image.lostWrites ?? false;
  }

  get layer(): Layer {
    const { adopted, openAs, base, format, size } = this.#record;
    if (adopted !== undefined) return { place: adopted, format, size, backing: 'follow', user: openAs };
    const backing = base === undefined ? 'refuse' : this.#around.find(base)?.layer;
    if (!backing) throw new ShoalError('Unavailable', 'BASE_MISSING', `The base of ${this.#record.key} is not here`);
    return { place: this.pool.place(this.#record), format, size, backing };
  }

  /** Its extents, if it is a qcow2 image in a Block pool: the only kind that grows and shrinks by them. */
  get thinExtents(): BlockVolume | undefined {
    const { place, format } = this.layer;
    return typeof place !== 'string' && format === 'qcow2' ? place : undefined;
  }

  /** The space that it takes; undefined if storage has nothing of it. */
  usage(): Promise<number | undefined> {
    const { adopted } = this.#record;
    return adopted === undefined ? this.pool.usage(this.#record) : fileUsage(adopted);
  }

  /** Changes the record durably. A function sees every earlier change, and may throw to refuse. */
  update(change: Change | ((record: VolumeRecord) => Change)): Promise<void> {
    return this.#saving.run(async () => {
      if (this.#forgotten) throw new ShoalError('NotFound', 'VOLUME_REMOVED', `${this.#record.key} was removed`);
      const before = this.#record;
      this.#record = { ...before, ...(typeof change === 'function' ? change(before) : change) };
      await this.#around.store.save(before.uid, this.#record).catch((error: unknown) => {
        this.#record = before;
        throw error;
      });
    });
  }

  /** Everyone shares one open image, so that one flush covers all. */
  hold(readOnly: boolean): Promise<Hold> {
    const writers = readOnly ? 0 : 1;
    this.#writersWaiting += writers;
    const held = this.#opening.run(async () => {
      this.#open ??= { image: await this.#openImage(readOnly), holds: 0 };
      const open = this.#open;
      if (open.image.readOnly && !readOnly) {
        throw new ShoalError('Conflict', 'DISK_BUSY', `${this.#record.key} is in use read-only`);
      }
      open.holds++;
      const share = (): SharedVolume => ({ image: open.image.share(), preallocated: !this.#record.sparse });
      const release = async (): Promise<void> => {
        if (--open.holds > 0) return;
        await this.#closeImage(open.image).finally(() => {
          this.#open = undefined;
        });
      };
      return { image: open.image, share, [Symbol.asyncDispose]: () => this.#opening.run(release) };
    });
    return held.finally(() => {
      this.#writersWaiting -= writers;
    });
  }

  /** Completes the writes that a killed process or a failed close left in the journal, which only writers read. */
  replayJournal(): Promise<void> {
    return this.#opening.run(() => (this.#open ? undefined : this.#replayJournal()));
  }

  /** Throws if a new writer could not flush. */
  checkWritable(): void {
    if (this.#record.adopted === undefined) this.#around.pools.checkWritable(this.#record.pool);
  }

  async checkRoom(needed: number): Promise<void> {
    const { free } = await this.pool.space();
    if (needed > free) throw noSpace(this.#record.pool, needed, free);
  }

  /** Makes the volume anew, empty. `room` is the space that its first content needs. */
  async create(room: number): Promise<void> {
    await this.discard();
    await this.checkRoom(room);
    try {
      await this.#around.jobs.run('create', this.layer, this.#record.sparse, room);
    } catch (error) {
      await this.pool.remove(this.#record.uid);
      throw error;
    }
    await this.update({ exists: true });
  }

  /** Gives back its space. The record stays, and so does an adopted file. */
  async discard(): Promise<void> {
    if (this.#record.adopted !== undefined) return;
    const { pool } = this;
    if (this.#record.exists) await this.update({ exists: false });
    // In turn, since a replay may still be writing.
    await this.#opening.run(() => rm(this.#journal, { force: true }));
    await pool.remove(this.#record.uid);
  }

  /** In a Block pool, gives back the extents past the image's end, unless it is in use. */
  shrink(): Promise<void> {
    return this.#opening.run(async () => {
      const { jobs } = this.#around;
      const extents = this.thinExtents;
      if (extents && !this.#open) await jobs.run('shrink', extents, await jobs.run('endOffset', this.layer));
    });
  }

  /** In a Block pool, keeps free extents ahead of a guest's writes so that it does not wait for them. */
  async growAhead(): Promise<void> {
    const extents = this.isOpenForWriting && this.#record.leases.length > 0 ? this.thinExtents : undefined;
    if (!extents) return;
    const { extentSize, extentCount } = extents.device;
    const margin = Math.ceil(Math.min(2 ** 28, this.#record.size / 8, (extentSize * extentCount) / 32) / extentSize);
    const reached = Atomics.load(extents.state, field.reached);
    if (reached === 0 || Atomics.load(extents.state, field.count) - reached >= margin) return;
    const length = (reached + 2 * margin) * extentSize;
    // Near the end of the pool, writes take what they need one extent at a time.
    if ((await this.pool.space()).free < 4 * margin * extentSize) return;
    await this.#opening.run(() => this.#open && this.#around.jobs.run('grow', extents, length));
  }

  /** Starts a long job beside the reconciler. `job` must not reject. */
  startTask(job: (gauge: Gauge) => Promise<void>, whenDone: () => void): void {
    const gauge = createGauge();
    const done = job(gauge).finally(() => {
      this.task = undefined;
      whenDone();
    });
    this.task = { gauge, done };
  }

  async stopTask(): Promise<void> {
    if (this.task) requestStop(this.task.gauge);
    await this.task?.done;
  }

  /** Removes the record, for good. */
  forget(): Promise<void> {
    return this.#saving.run(async () => {
      await this.#around.store.remove(this.#record.uid);
      this.#forgotten = true;
    });
  }

  get #journal(): string {
    return join(this.#around.runDirectory, `${this.#record.uid}.journal`);
  }

  async #replayJournal(): Promise<void> {
    if (this.#record.exists && existsSync(this.#journal)) await this.#closeImage(await this.#openImage(false));
  }

  async #openImage(readOnly: boolean): Promise<Image> {
    const { jobs } = this.#around;
    if (readOnly) return this.#replayJournal().then(() => jobs.open(this.layer, true));
    try {
      return await jobs.open(this.layer, false, this.#journal);
    } catch (error) {
      // As after a power cut, its tables may point at data that is gone.
      if (isLostWrites(error)) await rm(this.#journal, { force: true });
      throw error;
    }
  }

  async #closeImage(image: Image): Promise<void> {
    await this.#around.jobs.close(image).catch((error: unknown) => {
      throw image.lostWrites && !isLostWrites(error) ? lostWrites(this.#record.key, error) : error;
    });
  }
}
