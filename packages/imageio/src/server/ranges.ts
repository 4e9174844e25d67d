export type Range = [start: number, end: number];

/** Counts the bytes in a union of ranges. */
export class RangeSet {
  #ranges: Range[] = [];
  #merged = 0;
  #bytes = 0;

  add(start: number, end: number): void {
    if (end > start) this.#ranges.push([start, end]);
    // Merging only once the list has doubled keeps the cost of an addition logarithmic.
    if (this.#ranges.length > 2 * this.#merged + 1024) this.#merge();
  }

  get bytes(): number {
    if (this.#ranges.length > this.#merged) this.#merge();
    return this.#bytes;
  }

  #merge(): void {
    const merged: Range[] = [];
    for (const range of this.#ranges.sort((a, b) => a[0] - b[0])) {
      const last = merged.at(-1);
      if (last && range[0] <= last[1]) last[1] = Math.max(last[1], range[1]);
      else merged.push(range);
    }
    this.#ranges = merged;
    this.#merged = merged.length;
    this.#bytes = merged.reduce((sum, [start, end]) => sum + end - start, 0);
  }
}
