import { addressOf, pageBytes } from '@shoal/sys/socket-memory';

/** Memory that every thread sees, with its address for system calls. */
export interface Region {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  readonly address: number;
}

/** Named numbers in shared memory. */
export type Struct<Name extends string> = Record<Name, number> & { readonly values: Float64Array };

/** Hands out consecutive parts of shared memory. Threads that ask in the same order get the same parts. */
export class Layout {
  readonly #memory: SharedArrayBuffer;
  readonly #address: number;
  #offset: number;

  constructor(memory: SharedArrayBuffer, offset = 0) {
    this.#memory = memory;
    this.#address = addressOf(memory);
    this.#offset = offset;
  }

  /** For use with Atomics. */
  integers(count: number): Int32Array {
    return new Int32Array(this.#memory, this.#take(count * 4), count);
  }

  numbers(count: number): Float64Array {
    return new Float64Array(this.#memory, this.#take(count * 8), count);
  }

  /** Starts on a page boundary. */
  region(length: number): Region {
    this.#offset += (pageBytes - ((this.#address + this.#offset) % pageBytes)) % pageBytes;
    const offset = this.#take(length);
    return {
      bytes: new Uint8Array(this.#memory, offset, length),
      view: new DataView(this.#memory, offset, length),
      address: this.#address + offset,
    };
  }

  #take(length: number): number {
    const offset = this.#offset;
    this.#offset += Math.ceil(length / 8) * 8;
    return offset;
  }
}

/** Defines a struct, and returns the function that places one. */
export function defineStruct<Name extends string>(names: readonly Name[]): (layout: Layout) => Struct<Name> {
  class Fields {
    readonly values: Float64Array;
    constructor(layout: Layout) {
      this.values = layout.numbers(names.length);
    }
  }
  for (const [index, name] of names.entries()) {
    Object.defineProperty(Fields.prototype, name, {
      get(this: Fields) {
        return this.values[index];
      },
      set(this: Fields, value: number) {
        this.values[index] = value;
      },
    });
  }
  return (layout) => new Fields(layout) as Struct<Name>;
}

/** A lock between threads that admits waiters in order of arrival. */
export class TicketLock {
  /** The next ticket, and the one being served. */
  readonly #tickets: Int32Array;

  constructor(layout: Layout) {
    this.#tickets = layout.integers(2);
  }

  lock(): void {
    const mine = Atomics.add(this.#tickets, 0, 1);
    for (let served = Atomics.load(this.#tickets, 1); served !== mine; served = Atomics.load(this.#tickets, 1)) {
      Atomics.wait(this.#tickets, 1, served);
    }
  }

  unlock(): void {
    const next = (Atomics.add(this.#tickets, 1, 1) + 1) | 0;
    if (Atomics.load(this.#tickets, 0) !== next) Atomics.notify(this.#tickets, 1);
  }
}
