import { setTimeout as sleep } from 'node:timers/promises';
import { explain } from '@shoal/core';
import type { Migration } from '@shoal/resources';
import type { Job } from 'bullmq';
import type { Term } from '../context.ts';

/** Works on one Migration. Resolves to a delay after which to go on, or to nothing when it is over. */
export type Step = (key: string) => Promise<number | undefined>;

export interface MoveQueue extends AsyncDisposable {
  /** Does nothing if the Migration is in the queue already. */
  add(key: string, migration: Migration): Promise<void>;
  /** Ends the delay of a waiting Migration. */
  hurry(key: string): Promise<void>;
}

export type OpenQueue = typeof openQueue;

const name = 'migrations';
const longestBackoffMs = 30_000;
const limits = {
  connectionTimeoutMillis: 10_000,
  query_timeout: 15_000,
  keepAlive: true,
  keepAliveInitialDelayMillis: 5000,
};
const closeLimitMs = 3000;
const warnEveryMs = 30_000;

/** BullMQ runs lower numbers first. */
export function rankOf({ spec }: Migration): number {
  return 101 - (spec.priority ?? 0);
}

/** A connection that is cut off takes minutes to close, and the replica's next term must not wait for that. */
function briefly(closing: Promise<void>): Promise<void> {
  return Promise.race([closing, sleep(closeLimitMs, undefined, { ref: false })]);
}

/** Orders, limits and retries the work. A job holds only a key: how far a move has come is in the inventory. */
export async function openQueue({ settings, log }: Term, step: Step): Promise<MoveQueue> {
  // Loaded here so that a starting scheduler reports hosts and places VMs first.
  const { createPostgresBackend, DelayedError, Queue, Worker } = await import('bullmq');
  const connection = { connectionString: settings.databaseUrl, schema: 'shoal_queue', max: 4, ...limits };
  let warnedAt = -Infinity;
  const report = (error: Error): void => {
    if (performance.now() - warnedAt < warnEveryMs) return;
    warnedAt = performance.now();
    log.warn(`migration queue: ${explain(error)}`);
  };
  await using undo = new AsyncDisposableStack();

  const queue = new Queue(name, { connection: { ...connection, migrate: true } }, createPostgresBackend);
  queue.on('error', report);
  undo.defer(() => briefly(queue.close()));
  // The last leader's jobs would stay locked for a while; all that are unfinished get added again.
  await queue.obliterate({ force: true });

  const delayed = new Map<string, Promise<Job>>();
  const worker = new Worker(
    name,
    async (job: Job<{ key: string }>, token?: string) => {
      const { key } = job.data;
      delayed.delete(key);
      const delayMs = await step(key);
      if (delayMs === undefined) return;
      const delaying = job.moveToDelayed(Date.now() + delayMs, token).then(() => job);
      delayed.set(key, delaying);
      await delaying;
      throw new DelayedError();
    },
    {
      connection,
      concurrency: settings.movesPerCluster,
      settings: { backoffStrategy: (made: number) => Math.min(longestBackoffMs, 500 * 2 ** made) },
    },
    createPostgresBackend,
  );
  worker.on('error', report);
  worker.on('failed', (job, error) => log.warn({ migration: job?.data.key }, explain(error)));
  undo.defer(() => briefly(worker.close(true)));

  const cleanup = undo.move();
  return {
    async add(key, migration) {
      await queue.add(
        'move',
        { key },
        {
          jobId: migration.metadata.uid,
          priority: rankOf(migration),
          attempts: 1000,
          backoff: { type: 'custom' },
          removeOnComplete: true,
          removeOnFail: true,
        },
      );
    },
    async hurry(key) {
      // It fails if the job has woken by itself, which is as good.
      await delayed
        .get(key)
        ?.then((job) => job.promote())
        .catch((error) => log.debug(`migration queue: ${explain(error)}`));
    },
    [Symbol.asyncDispose]: () => cleanup.disposeAsync(),
  };
}
