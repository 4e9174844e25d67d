import { closeSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { createFlag, Epoll, raiseFlag } from '@shoal/sys/socket-poll';
import { type Assignment, Dispatch, type FromThread, type PoolSetup, Tag, type ToThread } from './dispatch.ts';
import { slotBytes } from './slot.ts';

/** One for a slow call, one for that connection's other requests, and one for everybody else. */
const minThreads = 3;
/** The pool grows when this many looks, a millisecond apart, find no thread free. */
const looksBeforeGrowing = 5;
/** Beyond a thread for each core, more only cost memory, unless none has come back for this many looks. */
const looksBeforeStuck = 100;

export interface PoolOptions extends Pick<PoolSetup, 'maxConnections' | 'maxThreads' | 'storageModule'> {
  onMessage(message: Extract<FromThread, { slot: number }>): void;
  onError(error: Error): void;
}

/** The I/O threads. They all wait on one epoll set, and any of them serves any connection. */
export class Pool {
  readonly setup: PoolSetup;
  readonly epoll = new Epoll();
  /** Settles when the first thread is serving. */
  readonly started: Promise<void>;
  readonly #options: PoolOptions;
  readonly #dispatch: Dispatch;
  readonly #stopFd = createFlag();
  readonly #threads = new Set<Worker>();
  readonly #assignments = new Map<number, Assignment>();
  #stopping = false;

  constructor(options: PoolOptions) {
    const { maxConnections, maxThreads, storageModule } = options;
    this.#options = options;
    this.setup = {
      // Untouched pages cost nothing.
      slots: new SharedArrayBuffer(maxConnections * slotBytes),
      dispatch: new SharedArrayBuffer(Dispatch.bytesFor(maxConnections)),
      epollFd: this.epoll.fd,
      bellFd: createFlag(),
      maxConnections,
      maxThreads,
      storageModule,
    };
    this.#dispatch = new Dispatch(this.setup);
    this.epoll.addForAll(this.#stopFd, Tag.stop);
    this.epoll.add(this.setup.bellFd, Tag.bell);
    // Node waits for its threads when it exits, and cannot interrupt a system call.
    process.on('exit', this.#signalStop);
    this.started = this.#spawn();
    this.started.then(() => this.#replenish(), options.onError);
  }

  assign(assignment: Assignment): void {
    this.#broadcast({ kind: 'assign', assignment });
    this.#assignments.set(assignment.slot, assignment);
  }

  forget(slot: number): void {
    if (this.#assignments.delete(slot)) this.#broadcast({ kind: 'forget', slot });
  }

  /** Every connection must have been drained. */
  async stop(): Promise<void> {
    this.#signalStop();
    process.off('exit', this.#signalStop);
    await Promise.all([...this.#threads].map((thread) => thread.terminate()));
    for (const fd of [this.#stopFd, this.setup.bellFd, this.epoll.fd]) closeSync(fd);
  }

  readonly #signalStop = (): void => {
    this.#stopping = true;
    raiseFlag(this.#stopFd);
  };

  #broadcast(message: ToThread): void {
    for (const thread of this.#threads) thread.postMessage(message);
  }

  #spawn(): Promise<void> {
    return new Promise((resolve, reject) => {
      const thread = new Worker(new URL('./io/thread.ts', import.meta.url), {
        name: 'nbd-io',
        workerData: this.setup,
        // The parent's flags may suit only its own entry, as --input-type does.
        execArgv: [],
        resourceLimits: { maxYoungGenerationSizeMb: 2 },
      });
      this.#threads.add(thread);
      for (const assignment of this.#assignments.values()) thread.postMessage({ kind: 'assign', assignment });
      let serving = false;
      thread.on('message', (message: FromThread) => {
        if ('slot' in message) this.#options.onMessage(message);
        else if (message.kind === 'saturated') void this.#growWhileSaturated();
        else {
          serving = true;
          resolve();
        }
      });
      thread.on('error', (error: Error) => {
        // It may have died holding a connection or an image's lock. Only a restart is sure to put that right.
        if (serving) throw error;
        reject(error);
      });
      thread.on('exit', () => {
        this.#threads.delete(thread);
        if (serving) this.#replenish();
        resolve();
      });
    });
  }

  #replenish(): void {
    for (let count = this.#threads.size; count < minThreads && !this.#stopping; count++) {
      this.#spawn().catch(this.#options.onError);
    }
  }

  async #growWhileSaturated(): Promise<void> {
    const isWanted = (): boolean =>
      !this.#stopping && this.#dispatch.idleThreads === 0 && this.#threads.size < this.setup.maxThreads;
    const cores = availableParallelism();
    for (let looks = 1, { turns } = this.#dispatch; isWanted(); looks++) {
      const isShort = looks % looksBeforeGrowing === 0 && this.#threads.size - this.#dispatch.threadsInLanes <= cores;
      const isStuck = looks % looksBeforeStuck === 0 && this.#dispatch.turns === turns;
      if (isShort || isStuck) await this.#spawn().catch(this.#options.onError);
      if (looks % looksBeforeStuck === 0) turns = this.#dispatch.turns;
      await sleep(1);
    }
    // Notices are muted until now, so that a busy pool does not flood this thread with them.
    await sleep(looksBeforeGrowing);
    this.#dispatch.clearSaturation();
    if (isWanted() && this.#dispatch.noticeSaturation()) void this.#growWhileSaturated();
  }
}
