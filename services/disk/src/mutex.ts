/** Runs jobs one after another, in the order given. */
export class Mutex {
  #last: Promise<unknown> = Promise.resolve();
  #jobs = 0;

  get idle(): boolean {
    return this.#jobs === 0;
  }

  run<T>(job: () => T | Promise<T>): Promise<T> {
    this.#jobs++;
    const result = this.#last.then(job).finally(() => this.#jobs--);
    this.#last = result.catch(() => {});
    return result;
  }
}

/** A mutex for each key. */
export class KeyedMutex {
  readonly #mutexes = new Map<string, Mutex>();

  run<T>(key: string, job: () => T | Promise<T>): Promise<T> {
    const mutex = this.#mutexes.get(key) ?? new Mutex();
    this.#mutexes.set(key, mutex);
    return mutex.run(job).finally(() => mutex.idle && this.#mutexes.get(key) === mutex && this.#mutexes.delete(key));
  }
}
