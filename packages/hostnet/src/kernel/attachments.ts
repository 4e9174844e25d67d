/** Things that are tied to a device, such as sockets: each lives for as long as its key is wanted and its identity holds. */
export class Attachments<T extends Disposable> implements Disposable {
  readonly #items = new Map<string, { identity: string; item: T }>();

  get(key: string): T | undefined {
    return this.#items.get(key)?.item;
  }

  /** Returns the item, which is made anew if its identity has changed. */
  ensure(key: string, identity: string, make: () => T): T {
    const known = this.#items.get(key);
    if (known?.identity === identity) return known.item;
    const item = make();
    known?.item[Symbol.dispose]();
    this.#items.set(key, { identity, item });
    return item;
  }

  keepOnly(keys: Iterable<string>): void {
    const kept = new Set(keys);
    for (const [key, { item }] of this.#items) {
      if (kept.has(key)) continue;
      item[Symbol.dispose]();
      this.#items.delete(key);
    }
  }

  [Symbol.dispose](): void {
    this.keepOnly([]);
  }
}
