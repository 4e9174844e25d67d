const CAPACITY = 4096;
const [HEAD, SEALED, TAIL, RUNS] = [0, 1, 2, 3];
const [FIRST, COUNT, PUNCH, FIELDS] = [0, 1, 2, 3];

/**
 * Runs of clusters that lose a reference once the tables that dropped it are on the disk. Until then a
 * crash could bring the reference back, so the clusters must not be reused. Callers hold the metadata lock.
 */
export class ReleaseQueue {
  static readonly byteLength = (RUNS + CAPACITY * FIELDS) * 8;
  readonly #cells: Float64Array;

  constructor(buffer: SharedArrayBuffer) {
    this.#cells = new Float64Array(buffer);
  }

  /** There may be no room for one more step, which releases at most a page of entries and a few tables. */
  get crowded(): boolean {
    return this.#get(TAIL) - this.#get(HEAD) > CAPACITY - 1024;
  }

  /** `punch` asks that the space goes back to the file system. */
  add(first: number, count: number, punch: boolean): void {
    const tail = this.#get(TAIL);
    const last = this.#runAt(tail - 1);
    if (tail > this.#get(SEALED) && this.#get(last + PUNCH) === Number(punch)) {
      if (this.#get(last + FIRST) + this.#get(last + COUNT) === first) {
        this.#cells[last + COUNT] = this.#get(last + COUNT) + count;
        return;
      }
    }
    this.#cells.set([first, count, Number(punch)], this.#runAt(tail));
    this.#cells[TAIL] = tail + 1;
  }

  /** Marks all runs so far as part of the commit that now starts. Returns whether there are any. */
  seal(): boolean {
    if (this.#get(HEAD) === this.#get(TAIL)) this.#cells.fill(0, 0, RUNS);
    this.#cells[SEALED] = this.#get(TAIL);
    return this.#get(TAIL) > 0;
  }

  /** Removes up to `max` clusters of the first sealed run. */
  take(max: number): { first: number; count: number; punch: boolean } | undefined {
    const head = this.#get(HEAD);
    if (head === this.#get(SEALED)) return undefined;
    const run = this.#runAt(head);
    const [first, total] = [this.#get(run + FIRST), this.#get(run + COUNT)];
    const count = Math.min(max, total);
    this.#cells.set([first + count, total - count], run);
    if (count === total) this.#cells[HEAD] = head + 1;
    return { first, count, punch: this.#get(run + PUNCH) === 1 };
  }

  #get(cell: number): number {
    return this.#cells[cell] as number;
  }

  #runAt(position: number): number {
    return RUNS + (position & (CAPACITY - 1)) * FIELDS;
  }
}
