import { randomUUID } from 'node:crypto';
import { explain, isKind, ShoalError } from '@shoal/core';
import { requestId } from './request-id.ts';
import { backoffMs } from './retry.ts';
import type { ServiceContext } from './service.ts';

export interface ReconcilerOptions extends Pick<ServiceContext, 'log' | 'signal'> {
  /** Keys worked on at once; 16 unless given. */
  concurrency?: number;
}

/** A queue of keys: one pass for a key at a time, repeats folded into one, and backoff after a throw. */
export class Reconciler {
  readonly #waiting = new Set<string>();
  readonly #active = new Map<string, { again: boolean; done: Promise<void> }>();
  readonly #timers = new Map<string, { due: number; timer: NodeJS.Timeout }>();
  readonly #failures = new Map<string, number>();
  readonly #name: string;
  readonly #options: ReconcilerOptions;
  readonly #reconcile: (key: string) => Promise<void>;
  #started = false;

  constructor(name: string, options: ReconcilerOptions, reconcile: (key: string) => Promise<void>) {
    this.#name = name;
    this.#options = options;
    this.#reconcile = reconcile;
  }

  add(key: string): void {
    const active = this.#active.get(key);
    if (active) active.again = true;
    else this.#waiting.add(key);
    // Later, so that every listener has seen the change that caused this.
    queueMicrotask(() => this.#pump());
  }

  /** Of several delays for one key, the earliest counts. */
  addAfter(key: string, delayMs: number): void {
    const due = performance.now() + delayMs;
    const earlier = this.#timers.get(key);
    if (earlier && earlier.due <= due) return;
    clearTimeout(earlier?.timer);
    const timer = setTimeout(() => {
      this.#timers.delete(key);
      this.add(key);
    }, delayMs).unref();
    this.#timers.set(key, { due, timer });
  }

  /** Keys only collect until this is called: start once the informers are in sync. */
  start(): void {
    this.#started = true;
    this.#pump();
  }

  /** Resolves when no pass is running. */
  async settled(): Promise<void> {
    while (this.#active.size > 0) await Promise.all([...this.#active.values()].map(({ done }) => done));
  }

  #pump(): void {
    const { signal, concurrency = 16 } = this.#options;
    if (!this.#started || signal.aborted) return;
    for (const key of this.#waiting) {
      if (this.#active.size >= concurrency) return;
      this.#waiting.delete(key);
      // A pass is a request of its own, whichever call happened to queue its key.
      const pass = (): Promise<void> => requestId.run(randomUUID(), () => this.#pass(key));
      this.#active.set(key, { again: false, done: Promise.resolve().then(pass) });
    }
  }

  async #pass(key: string): Promise<void> {
    const { log, signal } = this.#options;
    try {
      await this.#reconcile(key);
      this.#failures.delete(key);
    } catch (err) {
      const failures = this.#failures.get(key) ?? 0;
      this.#failures.set(key, failures + 1);
      // Losing a race is routine: the next pass sees the newer object.
      const level = signal.aborted || (failures < 3 && isKind(err, 'Conflict', 'NotFound')) ? 'debug' : 'warn';
      log[level](err instanceof ShoalError ? { key } : { key, err }, `${this.#name}: ${explain(err)}`);
      this.addAfter(key, backoffMs(failures, 5000));
    }
    if (this.#active.get(key)?.again) this.#waiting.add(key);
    this.#active.delete(key);
    this.#pump();
  }
}
