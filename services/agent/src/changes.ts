import { EventEmitter, once } from 'node:events';

/** Tells who is interested that a VM, or its guest on this host, may have changed. */
export class Changes {
  readonly #waiting = new EventEmitter().setMaxListeners(0);
  readonly #listeners: ((uid: string) => void)[] = [];

  onAny(listener: (uid: string) => void): void {
    this.#listeners.push(listener);
  }

  announce(uid: string): void {
    for (const listener of this.#listeners) listener(uid);
    this.#waiting.emit(`vm ${uid}`);
  }

  /** The first result of `look` that is not undefined; undefined if the signal aborts first. */
  async until<T>(uid: string, look: () => T | undefined, signal: AbortSignal): Promise<T | undefined> {
    for (;;) {
      const found = look();
      if (found !== undefined || signal.aborted) return found;
      await once(this.#waiting, `vm ${uid}`, { signal }).catch(() => {});
    }
  }
}
