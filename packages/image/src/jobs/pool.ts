import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { ShoalError } from '@shoal/core/errors';
import type { Image, ImageHandle } from '../image.ts';
import { errorOf, type JobReply, type JobRequest } from './protocol.ts';
import type { ImageOperations } from './serve.ts';

type Call = (name: string, ...args: unknown[]) => Promise<unknown>;
type ArgumentsOf<F> = F extends (...args: infer A) => unknown ? A : never;
type ResultOf<F> = F extends (...args: never[]) => infer R ? Awaited<R> : never;

const resourceLimits = { maxYoungGenerationSizeMb: 3 };
const keptThreads = 1;
const idleThreadMs = 30_000;
/** Most jobs take less time than starting a thread. */
const patienceMs = 100;

/** Runs calls that wait for storage on other threads. It adds one whenever a job has had to wait too long. */
export class JobPool<Operations extends ImageOperations> implements AsyncDisposable {
  readonly #entry: URL;
  readonly #keep: ImageOperations['keep'];
  readonly #threads = new Set<Worker>();
  readonly #idle: Worker[] = [];
  readonly #waiting: ((worker: Worker) => void)[] = [];
  readonly #sweeper = setInterval(() => this.#stopIdleThreads(), idleThreadMs).unref();
  #growing = false;

  /** `entry` calls `serveJobs`. `keep` does on this thread what the operation of that name does on those. */
  constructor(entry: URL, keep: ImageOperations['keep']) {
    this.#entry = entry;
    this.#keep = keep;
  }

  run<Name extends Exclude<keyof Operations, keyof ImageOperations> & string>(
    name: Name,
    ...args: ArgumentsOf<Operations[Name]>
  ): Promise<ResultOf<Operations[Name]>> {
    return this.#onOneThread((call) => call(name, ...args)) as Promise<ResultOf<Operations[Name]>>;
  }

  /** Opens an image for this thread. The check of its tables, and any repair, is done on another. */
  open(...args: ArgumentsOf<Operations['open']>): Promise<Image> {
    return this.#onOneThread(async (call) => {
      try {
        return this.#keep((await call('open', ...args)) as ImageHandle);
      } finally {
        await call('letGo');
      }
    });
  }

  /** Closes an image. Another thread is made its last user, and so does the flushing. */
  async close(image: Image): Promise<void> {
    if (image.readOnly) return image.close();
    await this.#onOneThread(async (call) => {
      await call('keep', image.share()).finally(() => image.close());
      await call('letGo');
    });
  }

  /** Starts a thread ahead of need, since the first job may be on a VM's way to starting. */
  warmUp(): void {
    if (this.#threads.size === 0) this.#onOneThread((call) => call('letGo')).catch(() => {});
  }

  async [Symbol.asyncDispose](): Promise<void> {
    clearInterval(this.#sweeper);
    await Promise.all([...this.#threads].map((worker) => worker.terminate()));
  }

  async #onOneThread<T>(steps: (call: Call) => Promise<T>): Promise<T> {
    const worker = this.#idle.pop() ?? (await this.#nextFree());
    worker.ref();
    try {
      return await steps(async (name, ...args) => {
        if (!this.#threads.has(worker)) throw new ShoalError('Internal', 'THREAD_DIED', 'A storage thread has died');
        worker.postMessage({ name, args } satisfies JobRequest);
        const [reply] = (await once(worker, 'message')) as [JobReply];
        if ('result' in reply) return reply.result;
        throw errorOf(reply.failure);
      });
    } finally {
      if (this.#threads.has(worker)) this.#offer(worker);
    }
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
      // The parent's flags may suit only its own entry, as --input-type does.
      const worker = new Worker(this.#entry, { resourceLimits, execArgv: [] });
      this.#threads.add(worker.once('error', () => this.#threads.delete(worker)));
      // It says when it has loaded. If it cannot, the job that gets it fails.
      await once(worker, 'message').catch(() => {});
      this.#offer(worker);
    }
    this.#growing = false;
  }

  #offer(worker: Worker): void {
    const next = this.#waiting.shift();
    if (next) return void next(worker);
    // An idle thread does not keep the process alive.
    worker.unref();
    this.#idle.push(worker);
  }

  #stopIdleThreads(): void {
    for (const worker of this.#idle.splice(0, this.#idle.length - keptThreads)) {
      this.#threads.delete(worker);
      void worker.terminate();
    }
  }
}
