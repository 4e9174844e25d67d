const none: ReadonlySet<string> = new Set();

/** Keys filed under any number of headings, so that an event finds what it concerns without a scan. */
export class Multimap {
  readonly #keys = new Map<string, Set<string>>();
  readonly #headings = new Map<string, readonly string[]>();

  get size(): number {
    return this.#headings.size;
  }

  get(heading: string): ReadonlySet<string> {
    return this.#keys.get(heading) ?? none;
  }

  headings(): IterableIterator<string> {
    return this.#keys.keys();
  }

  /** Files the key under exactly these headings. */
  set(key: string, headings: readonly string[]): void {
    for (const heading of this.#headings.get(key) ?? []) {
      const keys = this.#keys.get(heading);
      if (keys?.delete(key) && keys.size === 0) this.#keys.delete(heading);
    }
    for (const heading of headings) this.#keys.set(heading, (this.#keys.get(heading) ?? new Set<string>()).add(key));
    if (headings.length > 0) this.#headings.set(key, headings);
    else this.#headings.delete(key);
  }
}
