import { randomBytes } from 'node:crypto';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { explain, ShoalError } from '@shoal/core';
import { isLostWrites } from '@shoal/image/errors';
import { createNbdServer, type Export, type Listener, Meter, type NbdServer, type Peer } from '@shoal/nbd';
import type { Attachment, Disk } from '@shoal/resources';
import type { ListenAddress, Logger } from '@shoal/service';
import { KeyedMutex } from './mutex.ts';
import type { LeaseRecord, VolumeRecord } from './volumes/record.ts';
import type { Hold, Volume } from './volumes/volume.ts';

interface Served {
  volume: Volume;
  lease: LeaseRecord;
  listener: Listener;
  /** An image that cannot be opened is tried again at each connection, unless a sync failed. */
  hold?: Promise<Hold> | undefined;
}

export interface Granted {
  lease: LeaseRecord;
  /** The disk's size now. */
  size: number;
}

export interface LeaseOptions {
  log: Logger;
  socketDirectory: string;
  /** Changes when the host boots. */
  boot: string;
  clonesOf(uid: string): number;
}

const sameRun = (a: Attachment, b: Attachment): boolean =>
  a.epoch === b.epoch && a.vmUid === b.vmUid && a.run === b.run && a.readOnly === b.readOnly;

const leaseIdOf = ({ listener, pskIdentity }: Peer): string => listener ?? pskIdentity ?? '';

/** Refuses a new lease on a volume that is not fit for it. */
function admit(record: VolumeRecord, { readOnly }: Attachment, clones: number): void {
  const refuse = (code: string, why: string): never => {
    throw new ShoalError('Conflict', code, `Disk ${record.key} cannot be attached: ${why}`);
  };
  if (record.transfer && !record.transfer.outcome) refuse('DISK_LOCKED', `transfer "${record.transfer.name}" has it`);
  if (!record.exists || record.content === 'awaited' || record.content === 'illegal') {
    refuse('DISK_NOT_READY', record.problem?.message ?? 'it has no content yet');
  }
  if (!readOnly && clones > 0) refuse('BASE_IN_USE', 'it is the base of other disks, and must not change');
}

/** Who may reach which volume over NBD. A volume has one writer or any number of readers. */
export class Leases implements AsyncDisposable {
  /** Counts all guests' requests. */
  readonly meter: Meter = new Meter();
  readonly #options: LeaseOptions;
  readonly #served = new Map<string, Served>();
  readonly #turns = new KeyedMutex();
  readonly #server: NbdServer;

  constructor(options: LeaseOptions) {
    this.#options = options;
    this.#server = createNbdServer({
      exports: {
        list: (peer) => [{ name: this.#servedTo(peer).volume.record.uid }],
        open: (name, peer) => this.#open(name, peer),
      },
      storageModule: new URL('./volumes/attach.ts', import.meta.url),
      onError: (error, peer) => {
        options.log.warn({ peer: peer?.address }, `NBD: ${explain(error)}`);
        const served = peer && this.#served.get(leaseIdOf(peer));
        if (served?.volume.lostWrites) void this.endAsCrashed(served.volume);
      },
    });
  }

  get count(): number {
    return this.#served.size;
  }

  /** Serves the stored leases again, then other hosts. Returns the port. */
  async start(volumes: Iterable<Volume>, address: ListenAddress): Promise<number> {
    const { socketDirectory, boot, log } = this.#options;
    await mkdir(socketDirectory, { recursive: true, mode: 0o700 });
    const restore = async (volume: Volume): Promise<void> => {
      const stored = volume.record.leases;
      // A power cut lost writes that a guest on another host still counts on. It must not carry on unawares.
      const kept = stored.filter((lease) => (lease.boot ?? boot) === boot).map((lease) => this.#stamped(lease));
      if (kept.length < stored.length) log.warn({ disk: volume.record.key }, 'ended a lease: the host had crashed');
      if (!isDeepStrictEqual(kept, stored)) await volume.update({ leases: kept });
      // Opening it now also completes the writes that a killed process had not flushed.
      for (const lease of kept) this.#hold(await this.#serve(volume, lease)).catch((error) => log.warn(explain(error)));
    };
    await Promise.all([...volumes].map(restore));
    const keyOf = (identity: string): Buffer | undefined => {
      const key = this.#served.get(identity)?.lease.key;
      return key === undefined ? undefined : Buffer.from(key, 'hex');
    };
    const listener = await this.#server.listen({ ...address, tls: { mode: 'require', credentials: { keyOf } } });
    return (listener.address as { port: number }).port;
  }

  socketOf({ id }: LeaseRecord): string {
    return join(this.#options.socketDirectory, `${id}.nbd`);
  }

  /** Stores the epoch, closes and drains the leases that it replaces, and serves it. */
  grant(volume: Volume, attachment: Attachment): Promise<Granted> {
    return this.#turns.run(volume.record.uid, async () => {
      if (volume.lostWrites) await this.#endAsCrashed(volume, volume.record.leases);
      const before = volume.record.leases;
      const lease = before.find((held) => sameRun(held, attachment)) ?? (await this.#record(volume, attachment));
      const replaced = before.filter((held) => !volume.record.leases.includes(held));
      await using holds = await this.#cut(replaced);
      // From writer to writer the image stays open, which spares the new guest a flush.
      if (lease.readOnly || replaced.some((held) => held.readOnly)) await holds.disposeAsync();
      return this.#describe(this.#served.get(lease.id) ?? (await this.#serve(volume, lease)));
    });
  }

  /** Undefined unless the lease is being served. */
  describe({ id }: LeaseRecord): Promise<Granted> | undefined {
    const served = this.#served.get(id);
    return served && this.#describe(served);
  }

  /** Ends the leases whose attachments are gone. A copy of the Disk from before a lease says nothing about it. */
  follow(volume: Volume, { status: { epoch = 0, attachments = [] } }: Disk): Promise<void> {
    return this.end(volume, (lease) => lease.epoch <= epoch && !attachments.some((listed) => sameRun(listed, lease)));
  }

  end(volume: Volume, isOver: (lease: LeaseRecord) => boolean = () => true): Promise<void> {
    return this.#turns.run(volume.record.uid, async () => {
      const over = volume.record.leases.filter(isOver);
      if (over.length === 0) return;
      // Cut first: even a full state directory must not keep a writer alive.
      const holds = await this.#cut(over);
      // The record goes last: until then nobody takes the volume for idle, and a restart opens it again.
      await holds.disposeAsync().finally(() => this.#forget(volume, over));
    });
  }

  /** For a volume that has lost writes. Its guest must not carry on, as it would once a later flush succeeded. */
  async endAsCrashed(volume: Volume): Promise<void> {
    const { uid, key, leases } = volume.record;
    await this.#turns
      .run(uid, () => this.#endAsCrashed(volume, leases))
      .catch((error: unknown) => this.#options.log.warn({ disk: key }, explain(error)));
  }

  /** Flushes everything and records that it did, so that the leases outlive a reboot. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.#server.close();
    const stop = async ({ volume, lease, hold }: Served): Promise<void> => {
      try {
        await (await (hold ?? volume.hold(lease.readOnly)))[Symbol.asyncDispose]();
      } catch (error) {
        if (isLostWrites(error) && !lease.readOnly) await this.#forget(volume, [lease]);
        return this.#options.log.warn({ disk: volume.record.key }, explain(error));
      }
      if (lease.boot) await volume.update(({ leases }) => ({ leases: leases.map(({ boot: _, ...rest }) => rest) }));
    };
    const inTurn = (served: Served): Promise<unknown> =>
      this.#turns.run(served.volume.record.uid, () => (this.#served.has(served.lease.id) ? stop(served) : undefined));
    await Promise.allSettled([...this.#served.values()].map(inTurn));
  }

  async #endAsCrashed(volume: Volume, affected: LeaseRecord[]): Promise<void> {
    const { log } = this.#options;
    const { leases, key } = volume.record;
    const writers = leases.filter((lease) => !lease.readOnly && affected.includes(lease));
    if (writers.length === 0) return;
    log.error({ disk: key }, 'ended a lease: storage failed a flush, and writes may have been lost');
    // The record goes first: cutting waits for the failing storage, and a restart knows nothing of the failure.
    try {
      await this.#forget(volume, writers);
    } finally {
      const holds = await this.#cut(writers);
      await holds.disposeAsync().catch((error: unknown) => log.warn({ disk: key }, explain(error)));
    }
  }

  #forget(volume: Volume, over: LeaseRecord[]): Promise<void> {
    return volume.update(({ leases }) => ({ leases: leases.filter((lease) => !over.includes(lease)) }));
  }

  async #describe(served: Served): Promise<Granted> {
    return { lease: served.lease, size: (await this.#hold(served)).image.size };
  }

  #stamped(lease: LeaseRecord): LeaseRecord {
    return lease.readOnly ? lease : { ...lease, boot: this.#options.boot };
  }

  async #record(volume: Volume, attachment: Attachment): Promise<LeaseRecord> {
    const { epoch, readOnly } = attachment;
    const lease = this.#stamped({
      ...attachment,
      id: randomBytes(8).toString('hex'),
      key: randomBytes(32).toString('hex'),
    });
    await volume.update((record) => {
      // Readers may come in any order among themselves.
      const newest = readOnly ? record.writerEpoch : record.epoch;
      if (epoch <= newest) {
        const message = `The lease of ${record.key} with epoch ${epoch} is over: the disk is at epoch ${newest}`;
        throw new ShoalError('Conflict', 'STALE_EPOCH', message, { remedy: 'Start the VM again.' });
      }
      admit(record, attachment, this.#options.clonesOf(record.uid));
      if (!readOnly) volume.checkWritable();
      if (!readOnly) return { epoch, writerEpoch: epoch, leases: [lease], content: 'written' };
      return {
        epoch: Math.max(epoch, record.epoch),
        leases: [...record.leases.filter((held) => held.readOnly), lease],
      };
    });
    return lease;
  }

  async #serve(volume: Volume, lease: LeaseRecord): Promise<Served> {
    const listener = await this.#server.listen({ path: this.socketOf(lease), label: lease.id });
    const served = { volume, lease, listener };
    this.#served.set(lease.id, served);
    return served;
  }

  #hold(served: Served): Promise<Hold> {
    served.hold ??= served.volume.hold(served.lease.readOnly).catch((error: unknown) => {
      if (isLostWrites(error) && !served.lease.readOnly) void this.endAsCrashed(served.volume);
      else served.hold = undefined;
      throw error;
    });
    return served.hold;
  }

  /** Once this resolves, no request of these leases can touch the image. The caller releases their holds. */
  async #cut(leases: LeaseRecord[]): Promise<AsyncDisposableStack> {
    const holds = new AsyncDisposableStack();
    const ending = leases.flatMap(({ id }) => this.#served.get(id) ?? []);
    if (ending.length === 0) return holds;
    for (const { lease } of ending) this.#served.delete(lease.id);
    await this.#server.disconnect(({ peer }) => leases.some(({ id }) => id === leaseIdOf(peer)));
    for (const { listener, hold } of ending) {
      await listener.close();
      holds.use(await hold?.catch(() => undefined));
    }
    return holds;
  }

  #servedTo(peer: Peer): Served {
    const served = this.#served.get(leaseIdOf(peer));
    if (!served) throw new ShoalError('Forbidden', 'STALE_EPOCH', 'This lease is over');
    return served;
  }

  async #open(name: string, peer: Peer): Promise<Export> {
    const served = this.#servedTo(peer);
    const { uid } = served.volume.record;
    if (name !== '' && name !== uid)
      throw new ShoalError('NotFound', 'NO_SUCH_EXPORT', 'This lease is for another disk');
    const { image, share } = await this.#hold(served);
    const shared = { size: image.size, readOnly: image.readOnly, blockSize: image.blockSize, share };
    return { name: uid, image: shared, readOnly: served.lease.readOnly, meter: this.meter };
  }
}
