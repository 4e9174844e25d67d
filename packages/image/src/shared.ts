/** A safe integer that all threads see. */
export class SharedNumber {
  readonly #cell: Float64Array;

  constructor(buffer: SharedArrayBuffer, index = 0) {
    this.#cell = new Float64Array(buffer, index * 8, 1);
  }

  // An aligned 64-bit access is indivisible on every platform that Shoal runs on.
  get value(): number {
    return this.#cell[0] as number;
  }

  set value(value: number) {
    this.#cell[0] = value;
  }
}

const [FREE, HELD, WANTED] = [0, 1, 2];
const SPINS = 200;

/** A lock between threads. It is not reentrant. */
export class Mutex {
  readonly #word: Int32Array;

  constructor(buffer: SharedArrayBuffer, index: number) {
    this.#word = new Int32Array(buffer, index * 4, 1);
  }

  lock(): void {
    for (let spin = 0; spin < SPINS; spin++) {
      if (Atomics.compareExchange(this.#word, 0, FREE, HELD) === FREE) return;
    }
    while (Atomics.exchange(this.#word, 0, WANTED) !== FREE) Atomics.wait(this.#word, 0, WANTED);
  }

  unlock(): void {
    if (Atomics.exchange(this.#word, 0, FREE) === WANTED) Atomics.notify(this.#word, 0, 1);
  }

  hold<T>(action: () => T): T {
    this.lock();
    try {
      return action();
    } finally {
      this.unlock();
    }
  }
}

const SLOTS = 64;
const [START, END, EXCLUSIVE, TICKET, FIELDS] = [0, 1, 2, 3, 4];
const [RELEASES, WAITERS, SLOTS_USED] = [1, 2, 3];

/** Shared and exclusive claims on ranges, granted in the order asked. A thread holds at most one at a time. */
export class RangeLocks {
  static readonly byteLength = 24 + SLOTS * FIELDS * 8;
  readonly #mutex: Mutex;
  readonly #words: Int32Array;
  readonly #lastTicket: SharedNumber;
  readonly #slots: Float64Array;

  constructor(buffer: SharedArrayBuffer) {
    this.#mutex = new Mutex(buffer, 0);
    this.#words = new Int32Array(buffer, 0, 4);
    this.#lastTicket = new SharedNumber(buffer, 2);
    this.#slots = new Float64Array(buffer, 24);
  }

  /** Waits for earlier claims that conflict. Returns what `release` needs. */
  claim(start: number, end: number, exclusive: boolean): number {
    const slots = this.#slots;
    this.#mutex.lock();
    let slot = 0;
    while (slots[slot + TICKET] !== 0) {
      slot = (slot + FIELDS) % slots.length;
      if (slot === 0) this.#awaitRelease();
    }
    if (slot >= (this.#words[SLOTS_USED] as number)) this.#words[SLOTS_USED] = slot + FIELDS;
    const ticket = ++this.#lastTicket.value;
    slots[slot + START] = start;
    slots[slot + END] = end;
    slots[slot + EXCLUSIVE] = exclusive ? 1 : 0;
    slots[slot + TICKET] = ticket;
    while (this.#isBlocked(start, end, exclusive, ticket)) this.#awaitRelease();
    this.#mutex.unlock();
    return slot;
  }

  release(slot: number): void {
    this.#mutex.lock();
    this.#slots[slot + TICKET] = 0;
    if (this.#words[WAITERS] !== 0) {
      this.#words[WAITERS] = 0;
      Atomics.add(this.#words, RELEASES, 1);
      Atomics.notify(this.#words, RELEASES);
    }
    this.#mutex.unlock();
  }

  #isBlocked(start: number, end: number, exclusive: boolean, ticket: number): boolean {
    const slots = this.#slots;
    for (let slot = 0, used = this.#words[SLOTS_USED] as number; slot < used; slot += FIELDS) {
      const other = slots[slot + TICKET] as number;
      if (other === 0 || other >= ticket || !(exclusive || slots[slot + EXCLUSIVE])) continue;
      if ((slots[slot + START] as number) < end && start < (slots[slot + END] as number)) return true;
    }
    return false;
  }

  #awaitRelease(): void {
    const seen = Atomics.load(this.#words, RELEASES);
    this.#words[WAITERS] = 1;
    this.#mutex.unlock();
    Atomics.wait(this.#words, RELEASES, seen);
    this.#mutex.lock();
  }
}
