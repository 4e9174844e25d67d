import { once } from 'node:events';
import { type AddressInfo, createServer, type ListenOptions, type Socket } from 'node:net';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { takeDescriptor, tuneTcp } from '@shoal/sys/socket';
import { RangeSet } from './ranges.ts';
import {
  type FromThread,
  type KeyPair,
  pulse,
  type ServerOptions,
  type ThreadSetup,
  type Ticket,
  type ToThread,
} from './types.ts';

export interface ServedTicket {
  /** The bytes that requests have touched. A repeat counts once. */
  readonly transferred: number;
  /** The latest failure of storage, as the client was told it. */
  readonly failure: string | undefined;
  /** Whether a client has got anything done since the last call, or waits for storage now. */
  takeActivity(): boolean;
  /** Refuses further requests with this reason, stops those under way, and resolves once none can touch the image. */
  revoke(reason: string): Promise<void>;
}

interface Entry {
  ticket: Ticket;
  counters: Int32Array;
  touched: RangeSet;
  failure?: string;
}

interface Thread {
  worker: Worker;
  connections: number;
  /** Who waits for it to let go of each ticket. */
  revoking: Map<string, () => void>;
}

const resourceLimits = { maxYoungGenerationSizeMb: 3 };
const maxThreads = Math.min(4, Math.max(2, availableParallelism()));
const maxConnections = 1024;
const idleThreadMs = 30_000;

/** Serves the imageio protocol. This thread only accepts connections: TLS, HTTP and storage run on workers. */
export class ImageioServer implements AsyncDisposable {
  #options: ServerOptions;
  readonly #tickets = new Map<string, Entry>();
  readonly #threads = new Set<Thread>();
  readonly #listener = createServer({ pauseOnConnect: true }, (socket) => this.#accept(socket));
  readonly #sweeper = setInterval(() => this.#stopIdleThreads(), idleThreadMs).unref();

  constructor(options: ServerOptions = {}) {
    this.#options = options;
  }

  /** Returns the port. */
  async listen(address: ListenOptions | { fd: number }): Promise<number> {
    await once(this.#listener.listen(address), 'listening');
    this.#listener.on('error', (error) => this.#options.onError?.(error));
    return (this.#listener.address() as AddressInfo).port;
  }

  /** For a server with TLS. Connections that are open go on. */
  replaceCertificate(tls: KeyPair): void {
    this.#options = { ...this.#options, tls };
    for (const thread of this.#threads) post(thread, { type: 'certificate', tls });
  }

  grant(ticket: Ticket): ServedTicket {
    const counters = new Int32Array(new SharedArrayBuffer(8));
    const entry: Entry = { ticket, counters, touched: new RangeSet() };
    this.#tickets.set(ticket.id, entry);
    for (const thread of this.#threads) post(thread, { type: 'grant', ticket, counters });
    // A client is about to come.
    if (this.#threads.size === 0) this.#startThread();
    let revoked: Promise<void> | undefined;
    return {
      get transferred() {
        return entry.touched.bytes;
      },
      get failure() {
        return entry.failure;
      },
      takeActivity: () => Atomics.exchange(counters, pulse.steps, 0) + Atomics.load(counters, pulse.blockingCalls) > 0,
      revoke: (reason) => {
        revoked ??= this.#revoke(ticket.id, reason);
        return revoked;
      },
    };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    clearInterval(this.#sweeper);
    this.#listener.close();
    await Promise.all([...this.#threads].map((thread) => this.#stop(thread)));
  }

  async #revoke(id: string, reason: string): Promise<void> {
    const replies = [...this.#threads].map((thread) => {
      post(thread, { type: 'revoke', id, reason });
      return new Promise<void>((resolve) => thread.revoking.set(id, resolve));
    });
    this.#tickets.delete(id);
    await Promise.all(replies);
  }

  #accept(socket: Socket): void {
    const threads = [...this.#threads].sort((a, b) => a.connections - b.connections);
    try {
      if (threads.reduce((sum, { connections }) => sum + connections, 0) >= maxConnections) return;
      const fd = takeDescriptor(socket, (taken) => tuneTcp(taken, { idleSeconds: 60, intervalSeconds: 10, probes: 6 }));
      const [quietest] = threads;
      const thread =
        quietest && (!quietest.connections || threads.length >= maxThreads) ? quietest : this.#startThread();
      thread.connections++;
      post(thread, { type: 'connection', fd });
    } catch (error) {
      this.#options.onError?.(error as Error);
    } finally {
      socket.destroy();
    }
  }

  #startThread(): Thread {
    const workerData: ThreadSetup = { tls: this.#options.tls, storageModule: this.#options.storageModule?.href };
    const worker = new Worker(new URL('./thread.ts', import.meta.url), { workerData, resourceLimits });
    const thread: Thread = { worker, connections: 0, revoking: new Map() };
    worker.on('message', (message: FromThread) => this.#receive(thread, message));
    worker.on('error', (error: Error) => this.#options.onError?.(error));
    worker.on('exit', () => {
      this.#threads.delete(thread);
      for (const resolve of thread.revoking.values()) resolve();
    });
    for (const { ticket, counters } of this.#tickets.values()) post(thread, { type: 'grant', ticket, counters });
    this.#threads.add(thread);
    return thread;
  }

  #receive(thread: Thread, message: FromThread): void {
    if (message.type === 'disconnected') {
      thread.connections--;
      return;
    }
    const entry = this.#tickets.get(message.id);
    if (message.type === 'revoked') {
      thread.revoking.get(message.id)?.();
      thread.revoking.delete(message.id);
    } else if (message.type === 'touched') {
      entry?.touched.add(...message.range);
    } else {
      if (entry) entry.failure = message.message;
      this.#options.onError?.(new Error(message.message));
    }
  }

  #stopIdleThreads(): void {
    if (this.#tickets.size > 0) return;
    for (const thread of this.#threads) if (thread.connections === 0) void this.#stop(thread);
  }

  /** A thread is asked and never terminated, since it may be inside a call to an image. */
  #stop(thread: Thread): Promise<void> {
    this.#threads.delete(thread);
    post(thread, { type: 'stop' });
    return new Promise((resolve) => thread.worker.once('exit', () => resolve()));
  }
}

function post({ worker }: Thread, message: ToThread): void {
  worker.postMessage(message);
}
