const MOST_AT_ONCE = 64;

/**
 * The syncs of one open file, on all threads. Linux reports a failed write-back to one caller alone and then forgets
 * the data. So a success counts only once the syncs that overlapped it have ended, and if none has ever failed.
 */
export class SyncState {
  static readonly byteLength = 4 + MOST_AT_ONCE * 4;
  readonly #failed: Int32Array;
  /** Each counts up as a sync begins and ends in it, so it is odd while one is under way. */
  readonly #seats: Int32Array;

  constructor(buffer: SharedArrayBuffer) {
    this.#failed = new Int32Array(buffer, 0, 1);
    this.#seats = new Int32Array(buffer, 4);
  }

  get failed(): boolean {
    return Atomics.load(this.#failed, 0) === 1;
  }

  /** Runs `sync` beside any others. When this returns, `failed` covers every error that it could have been given. */
  run(sync: () => void): void {
    const seat = this.#takeSeat();
    try {
      sync();
    } catch (error) {
      Atomics.store(this.#failed, 0, 1);
      throw error;
    } finally {
      Atomics.add(this.#seats, seat, 1);
      Atomics.notify(this.#seats, seat);
    }
    // All are noted before the first wait, so that syncs which begin later are not waited for.
    const noted = this.#seats.map((_, other) => Atomics.load(this.#seats, other));
    for (const [other, count] of noted.entries()) this.#awaitEnd(other, count);
  }

  #takeSeat(): number {
    for (let seat = 0; ; seat = (seat + 1) % MOST_AT_ONCE) {
      const count = Atomics.load(this.#seats, seat);
      if (count % 2 === 0 && Atomics.compareExchange(this.#seats, seat, count, count + 1) === count) return seat;
      if (seat === MOST_AT_ONCE - 1) this.#awaitEnd(seat, count);
    }
  }

  #awaitEnd(seat: number, count: number): void {
    while (count % 2 !== 0 && Atomics.load(this.#seats, seat) === count) Atomics.wait(this.#seats, seat, count);
  }
}
