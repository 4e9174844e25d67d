export const counterNames = ['reads', 'readBytes', 'writes', 'writtenBytes', 'flushes', 'others', 'errors'] as const;

/** Requests by kind (`others` are trim, write-zeroes, cache and block status), and how many of them failed. */
export type Counters = Record<(typeof counterNames)[number], number>;

/** Totals over every connection, past and present, whose export names this meter. */
export class Meter {
  readonly #live = new Set<Float64Array>();
  #past = new Float64Array(counterNames.length);

  read(): Counters {
    const sources = [this.#past, ...this.#live];
    const total = (index: number): number => sources.reduce((sum, source) => sum + (source[index] ?? 0), 0);
    return Object.fromEntries(counterNames.map((name, index) => [name, total(index)])) as Counters;
  }

  /** For the server: follows one connection's counters until the result is disposed. */
  follow(counters: Float64Array): Disposable {
    this.#live.add(counters);
    return {
      [Symbol.dispose]: () => {
        this.#live.delete(counters);
        this.#past = this.#past.map((past, index) => past + (counters[index] ?? 0));
      },
    };
  }
}
