import { setTimeout } from 'node:timers/promises';
import type { ShoalClient } from '@shoal/client';
import { isKind, ShoalError } from '@shoal/core/errors';
import { connectImageio, type ImageioClient } from '@shoal/imageio/client';
import type { Disk, ImageTransfer, MergePatch } from '@shoal/resources';
import { conditionOf } from '@shoal/resources/helpers';
import { isFinished, isWithdrawn } from '@shoal/resources/transfer';

/** How long a command waits for an api or disk service that has gone away. */
const patienceMs = 60_000;
const renewEveryMs = 10_000;

function isOpen(transfer: ImageTransfer): boolean {
  return !isFinished(transfer) && !isWithdrawn(transfer) && transfer.spec.action === undefined;
}

export async function openTransferOf(client: ShoalClient, disk: Disk): Promise<ImageTransfer | undefined> {
  const transfers = await client.list('ImageTransfer');
  return transfers.find((transfer) => transfer.status.diskUid === disk.metadata.uid && isOpen(transfer));
}

export function findDisk(client: ShoalClient, name: string): Promise<Disk | undefined> {
  return client.get('Disk', name).catch((error: unknown) => {
    if (!isKind(error, 'NotFound')) throw error;
    return undefined;
  });
}

/** Waits for the disk service's next word, but not for ever if it has never said one. */
export async function waitForDisk(
  client: ShoalClient,
  name: string,
  done: (disk: Disk) => boolean | undefined,
  signal?: AbortSignal,
): Promise<Disk> {
  const silent = new AbortController();
  const timer = globalThis.setTimeout(() => silent.abort(), patienceMs);
  const accept = (disk: Disk | undefined): boolean | undefined => {
    if (!disk) throw new ShoalError('NotFound', 'NO_SUCH_DISK', `Disk "${name}" was deleted`);
    if (disk.status.observedGeneration !== disk.metadata.generation) return false;
    clearTimeout(timer);
    return done(disk);
  };
  try {
    const either = AbortSignal.any(signal ? [signal, silent.signal] : [silent.signal]);
    return (await client.waitFor('Disk', name, accept, { signal: either })) as Disk;
  } catch (error) {
    if (!silent.signal.aborted) throw error;
    throw new ShoalError('Unavailable', 'UNREACHABLE', `The disk service that has disk "${name}" does not answer`);
  } finally {
    clearTimeout(timer);
  }
}

export function diskFailure(disk: Disk, type = 'Ready'): ShoalError {
  const { reason = 'Failed', message } = conditionOf(disk, type) ?? {};
  return new ShoalError('Conflict', reason, `Disk "${disk.metadata.name}": ${message || reason}`);
}

/** A transfer, for as long as this process drives it. */
export class Transfer implements Disposable {
  readonly #client: ShoalClient;
  readonly #name: string;
  readonly #signal: AbortSignal | undefined;
  readonly #renewing: NodeJS.Timeout;
  #renewals: number;

  constructor(client: ShoalClient, { metadata, spec }: ImageTransfer, signal?: AbortSignal) {
    this.#client = client;
    this.#name = metadata.name;
    this.#signal = signal;
    this.#renewals = spec.renewals ?? 0;
    // Hashing a large local file sends the server nothing for a while.
    this.#renewing = setInterval(
      () => void this.#change({ renewals: ++this.#renewals }, 0).catch(() => {}),
      renewEveryMs,
    );
  }

  /** Takes over from a client that has gone, once the server agrees that it has. */
  async takeOver(): Promise<void> {
    const signal = AbortSignal.timeout(renewEveryMs);
    await this.#client
      .waitFor('ImageTransfer', this.#name, (now) => !now?.status.active, { signal })
      .catch((error) => {
        if (!signal.aborted) throw error;
        throw new ShoalError('Conflict', 'DISK_LOCKED', `Another client is using transfer "${this.#name}"`);
      });
    await this.#change({ paused: null, renewals: ++this.#renewals });
  }

  async connect(): Promise<ImageioClient> {
    const { status } = await this.#reach('Transferring');
    return connectImageio(status.transferUrl ?? '', { ca: this.#client.ca, retryMs: patienceMs, signal: this.#signal });
  }

  /** Resolves once the disk is unlocked. */
  async finalize(): Promise<void> {
    await this.#change({ action: 'Finalize' });
    await this.#reach('Succeeded');
    await this.#client.delete('ImageTransfer', this.#name).catch(() => {});
  }

  async isPaused(): Promise<boolean> {
    return (await this.#client.get('ImageTransfer', this.#name)).status.phase === 'Paused';
  }

  /** Resolves once the disk is unlocked. */
  async cancel(): Promise<void> {
    await this.#change({ action: 'Cancel' }, 0);
    await this.#client.delete('ImageTransfer', this.#name);
    await this.#client.waitFor('ImageTransfer', this.#name, (now) => !now, {
      signal: AbortSignal.timeout(renewEveryMs),
    });
  }

  [Symbol.dispose](): void {
    clearInterval(this.#renewing);
  }

  async #change(spec: MergePatch<ImageTransfer['spec']>, waitMs = patienceMs): Promise<void> {
    for (const deadline = performance.now() + waitMs; ; await setTimeout(200)) {
      try {
        return void (await this.#client.patch('ImageTransfer', this.#name, { spec }));
      } catch (error) {
        if (!isKind(error, 'Unavailable') || performance.now() >= deadline) throw error;
      }
    }
  }

  async #reach(phase: ImageTransfer['status']['phase']): Promise<ImageTransfer> {
    const reached = (now: ImageTransfer | undefined): boolean => {
      const { phase: present = 'Cancelled', reason = 'Deleted', message } = now?.status ?? {};
      if (present !== 'Failed' && present !== 'Cancelled') return present === phase;
      const what = `The transfer ${present === 'Failed' ? 'failed' : 'was cancelled'}`;
      throw new ShoalError('Conflict', reason, message ? `${what}: ${message}` : what);
    };
    return (await this.#client.waitFor('ImageTransfer', this.#name, reached, {
      signal: this.#signal,
    })) as ImageTransfer;
  }
}
