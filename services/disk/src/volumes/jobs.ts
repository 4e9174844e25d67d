import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { type ErrorKind, ShoalError } from '@shoal/core';
import type * as operations from './operations.ts';

type Operations = typeof operations;

export interface JobRequest {
  name: keyof Operations;
  args: unknown[];
}

export type JobReply = { result: unknown } | { failure: { kind: ErrorKind; code: string; message: string } };

type Run = <N extends keyof Operations>(
  name: N,
  ...args: Parameters<Operations[N]>
) => Promise<Awaited<ReturnType<Operations[N]>>>;

const resourceLimits = { maxYoungGenerationSizeMb: 3 };
const keptThreads = 1;
const idleThreadMs = 30_000;
/** Most jobs take less time than starting a thread. */
const patienceMs = 100;

/** Runs calls that wait for storage on other threads. It adds one whenever a job has had to wait too long. */
export class Jobs implements AsyncDisposable {
  readonly #threads = new Set<Worker>();
  readonly #idle: Worker[] = [];
  readonly #waiting: ((worker: Worker) => void)[] = [];
  readonly #sweeper = setInterval(() => this.#stopIdleThreads(), idleThreadMs).unref();
  #growing = false;

  readonly run: Run = (name, ...args) => this.onOneThread((run) => run(name, ...args));

  async onOneThread<T>(steps: (run: Run) => Promise<T>): Promise<T> {
    const worker = this.#idle.pop() ?? (await this.#nextFree());
    try {
      return await steps(async (name, ...args) => {
        if (!this.#threads.has(worker)) throw new ShoalError('Internal', 'THREAD_DIED', 'A storage thread has died');
        worker.postMessage({ name, args } satisfies JobRequest);
        const [reply] = (await once(worker, 'message')) as [JobReply];
        if ('result' in reply) return reply.result as never;
        throw new ShoalError(reply.failure.kind, reply.failure.code, reply.failure.message);
      });
    } finally {
      if (this.#threads.has(worker)) this.#offer(worker);
    }
  }

  /** Starts a thread ahead of need, since the first job may be on a VM's way to starting. */
  warmUp(): void {
    if (this.#threads.size === 0) this.run('closeOpened').catch(() => {});
  }

  async [Symbol.asyncDispose](): Promise<void> {
    clearInterval(this.#sweeper);
    await Promise.all([...this.#threads].map((worker) => worker.terminate()));
  }

  #nextFree(): Promise<Worker> {
    const { promise, resolve } = Promise.withResolvers<Worker>();
    this.#waiting.push(resolve);
    if (!this.#growing) void this.#grow();
    return promise;
  }

  /** One thread at a time, so that a burst of short jobs does not start a thread for each. */
  async #grow(): Promise<void> {
    this.#growing = true;
    for (let [first] = this.#waiting; first; [first] = this.#waiting) {
      if (this.#threads.size > 0) await setTimeout(patienceMs);
      if (first !== this.#waiting[0]) continue;
      const worker = new Worker(new URL('./job-thread.ts', import.meta.url), { resourceLimits });
      this.#threads.add(worker.once('error', () => this.#threads.delete(worker)));
      // It says when it has loaded. If it cannot, the job that gets it fails.
      await once(worker, 'message').catch(() => {});
      this.#offer(worker);
    }
    this.#growing = false;
  }

  #offer(worker: Worker): void {
    const next = this.#waiting.shift();
    if (next) next(worker);
    else this.#idle.push(worker);
  }

  #stopIdleThreads(): void {
    for (const worker of this.#idle.splice(0, this.#idle.length - keptThreads)) {
      this.#threads.delete(worker);
      void worker.terminate();
    }
  }
}
