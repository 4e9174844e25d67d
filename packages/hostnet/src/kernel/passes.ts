import { ShoalError } from '@shoal/core';

/** Runs passes one at a time. All who ask while one runs share the next. */
export class Passes<T> {
  readonly #pass: () => Promise<T>;
  #last: Promise<unknown> = Promise.resolve();
  #waiting: Promise<T> | undefined;
  #closed = false;

  constructor(pass: () => Promise<T>) {
    this.#pass = pass;
  }

  /** The result of a pass that begins after this call. */
  next(): Promise<T> {
    this.#waiting ??= this.between(() => {
      this.#waiting = undefined;
      return this.#pass();
    });
    return this.#waiting;
  }

  /** Runs a job while no pass does. */
  between<R>(job: () => Promise<R>): Promise<R> {
    const result = this.#last.then(() => {
      if (this.#closed) throw new ShoalError('Unavailable', 'STOPPING', 'The agent is stopping');
      return job();
    });
    this.#last = result.catch(() => {});
    return result;
  }

  /** Refuses further work, and waits for what runs. */
  async close(): Promise<void> {
    this.#closed = true;
    await this.#last;
  }
}
