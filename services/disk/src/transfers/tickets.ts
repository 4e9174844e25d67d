import { explain } from '@shoal/core';
import { isLostWrites } from '@shoal/image/errors';
import { type HostFile, openFile } from '@shoal/image/host-file';
import { ImageioServer, type ServedTicket } from '@shoal/imageio/server/server';
import type { ListenAddress, Logger, Tls } from '@shoal/service';
import { BlockFile, field } from '../pools/block-file.ts';
import { problemOf } from '../status.ts';
import type { Jobs } from '../volumes/jobs.ts';
import { openerFor } from '../volumes/layers.ts';
import type { TransferRecord } from '../volumes/record.ts';
import type { Volume } from '../volumes/volume.ts';

export interface Progress {
  transferred: number;
  /** The latest failure of storage. */
  failure: string | undefined;
  idleMs: number;
}

interface Live {
  served: ServedTicket;
  resources: AsyncDisposableStack;
  /** Unless it carries a guest's bytes. */
  file: HostFile | undefined;
  /** What had been transferred before a pause or a restart. */
  earlier: number | undefined;
  lastActive: number;
  generation: number | undefined;
}

/** An upload that has lost writes is over. After a restart its flushes would succeed, and hide the loss. */
export async function failIfLost(volume: Volume, error: unknown): Promise<void> {
  const { transfer } = volume.record;
  if (!isLostWrites(error) || transfer?.direction !== 'Upload') return;
  const problem = problemOf(error);
  await volume.update({ transfer: { ...transfer, outcome: { phase: 'Failed', ...problem } }, problem });
}

/** The transfers whose URLs work now, by the uid of their volume. */
export class Tickets implements AsyncDisposable {
  readonly #server: ImageioServer;
  readonly #log: Logger;
  readonly #jobs: Jobs;
  readonly #renewal: Disposable;
  readonly #live = new Map<Volume, Live>();

  constructor(log: Logger, tls: Tls, jobs: Jobs) {
    this.#log = log;
    this.#jobs = jobs;
    this.#server = new ImageioServer({
      tls: { cert: tls.cert, key: tls.key },
      storageModule: new URL('../volumes/attach.ts', import.meta.url),
      onError: (error) => log.warn(`transfer: ${explain(error)}`),
    });
    this.#renewal = tls.onChange(() => this.#server.replaceCertificate({ cert: tls.cert, key: tls.key }));
  }

  get count(): number {
    return this.#live.size;
  }

  listen(address: ListenAddress): Promise<number> {
    return this.#server.listen(address);
  }

  async serve(volume: Volume, transfer: TransferRecord): Promise<void> {
    if (this.#live.has(volume)) return;
    const { key, format, sparse } = volume.record;
    const writable = transfer.direction === 'Upload';
    await using resources = new AsyncDisposableStack();
    const state = volume.thinExtents?.state;
    if (state && writable) {
      Atomics.store(state, field.capped, 1);
      resources.defer(() => void Atomics.store(state, field.capped, 0));
    }
    const guestBytes = transfer.format === 'raw';
    const file = guestBytes ? undefined : this.#file(volume, writable, resources);
    const served = this.#server.grant({
      id: transfer.ticket,
      image: file ? { file: file.share?.() } : resources.use(await volume.hold(!writable)).share(),
      size: transfer.size ?? 0,
      writable,
      sparse,
      reportHoles: guestBytes && format === 'qcow2',
      filename: `${key.slice(key.indexOf('/') + 1)}.${guestBytes ? 'raw' : 'qcow2'}`,
    });
    const live = { served, file, resources: resources.move(), lastActive: performance.now() };
    this.#live.set(volume, { ...live, earlier: undefined, generation: undefined });
  }

  /** Undefined unless it is being served. A new generation of the transfer's spec counts as activity. */
  progress(volume: Volume, generation: number, published: number): Progress | undefined {
    const live = this.#live.get(volume);
    if (!live) return undefined;
    if (live.served.takeActivity() || generation !== live.generation) live.lastActive = performance.now();
    live.generation = generation;
    live.earlier ??= published;
    const transferred = Math.min(live.earlier + live.served.transferred, volume.record.transfer?.size ?? 0);
    return { transferred, failure: live.served.failure, idleMs: performance.now() - live.lastActive };
  }

  hasLostWrites(volume: Volume): boolean {
    return this.#live.get(volume)?.file?.lostWrites ?? volume.lostWrites;
  }

  /** Once this resolves no request can touch the volume, and what was written is durable. */
  async revoke(volume: Volume, reason: string): Promise<void> {
    const live = this.#live.get(volume);
    this.#live.delete(volume);
    await using _resources = live?.resources;
    await live?.served.revoke(reason);
  }

  /** Revokes for good. A flush that fails for lack of space must not keep that space from being given back. */
  withdraw(volume: Volume, reason: string): Promise<void> {
    return this.revoke(volume, reason).catch((error: unknown) => this.#log.warn(`transfer: ${explain(error)}`));
  }

  /** Clients see their connections close, which they retry, and not a refusal, which they would not. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.#renewal[Symbol.dispose]();
    await this.#server[Symbol.asyncDispose]();
    const stop = ([volume, { resources }]: [Volume, Live]): Promise<void> =>
      resources.disposeAsync().catch((error: unknown) => failIfLost(volume, error));
    await Promise.allSettled([...this.#live].map(stop));
  }

  #file(volume: Volume, writable: boolean, resources: AsyncDisposableStack): HostFile {
    const { place, user } = volume.layer;
    const file =
      typeof place === 'string' ? openFile(place, { readOnly: !writable, ...openerFor(user) }) : new BlockFile(place);
    resources.defer(() => file.close());
    if (writable) resources.defer(() => this.#jobs.run('flush', { file: file.share() }));
    return file;
  }
}
