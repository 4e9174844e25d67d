import { once } from 'node:events';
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

const maxIdleThreads = 1;
const idleThreadMs = 30_000;

function startThread(): Worker {
  return new Worker(new URL('./job-thread.ts', import.meta.url));
}

/** Runs calls that wait for storage, each on a thread of its own so that a slow one holds up nothing else. */
export class Jobs implements AsyncDisposable {
  readonly #idle: Worker[] = [];

  readonly run: Run = (name, ...args) => this.onOneThread((run) => run(name, ...args));

  async onOneThread<T>(steps: (run: Run) => Promise<T>): Promise<T> {
    const worker = this.#idle.pop() ?? startThread();
    try {
      return await steps(async (name, ...args) => {
        worker.postMessage({ name, args } satisfies JobRequest);
        const [reply] = (await once(worker, 'message')) as [JobReply];
        if ('result' in reply) return reply.result as never;
        throw new ShoalError(reply.failure.kind, reply.failure.code, reply.failure.message);
      });
    } catch (error) {
      // Anything else is the death of the thread.
      if (!(error instanceof ShoalError)) await worker.terminate();
      throw error;
    } finally {
      if (worker.threadId >= 0) this.#idle.push(worker);
      setTimeout(() => this.#idle.length > maxIdleThreads && this.#idle.shift()?.terminate(), idleThreadMs).unref();
    }
  }

  /** Starts a thread ahead of need, since the first job may be on a VM's way to starting. */
  warmUp(): void {
    if (this.#idle.length === 0) this.#idle.push(startThread());
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all(this.#idle.splice(0).map((worker) => worker.terminate()));
  }
}
