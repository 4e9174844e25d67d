import { isKind } from '@shoal/core';
import { type Kind, keyOf, type Ref, type ResourceOf } from '@shoal/resources';
import type { Inventory } from './inventory.ts';
import { keepRunning } from './retry.ts';
import type { ServiceContext } from './service.ts';

/** `now` is undefined after a deletion, `before` at first sight. Listeners must not throw. */
export type Listener<R> = (key: string, now: R | undefined, before: R | undefined) => void;

/** A live copy of the objects of one kind that match a selector. It rides out outages of the api. */
export class Informer<K extends Kind> {
  readonly #objects = new Map<string, ResourceOf<K>>();
  readonly #listeners: Listener<ResourceOf<K>>[] = [];
  readonly #inventory: Inventory;
  readonly #selector: { kind: K; fields?: string; labels?: string };
  #version: string | undefined;

  constructor(inventory: Inventory, kind: K, selector: { fields?: string; labels?: string } = {}) {
    this.#inventory = inventory;
    this.#selector = { kind, ...selector };
  }

  get(ref: Ref | string): ResourceOf<K> | undefined {
    return this.#objects.get(typeof ref === 'string' ? ref : keyOf(ref));
  }

  values(): IterableIterator<ResourceOf<K>> {
    return this.#objects.values();
  }

  onChange(listener: Listener<ResourceOf<K>>): void {
    this.#listeners.push(listener);
  }

  /** Takes in the result of one's own write ahead of the watch, so that the next pass does not act on the past. */
  observe(object: ResourceOf<K>): ResourceOf<K> {
    if (this.get(object.metadata)?.metadata.uid === object.metadata.uid) this.#advance(object);
    return object;
  }

  /** Follows the inventory until the signal aborts. Resolves once the first list is in; rejects if aborted before. */
  start(running: Pick<ServiceContext, 'log' | 'signal'>): Promise<void> {
    const synced = Promise.withResolvers<void>();
    void keepRunning(`watching ${this.#selector.kind}`, running, async () => {
      this.#version ??= await this.#list(running.signal);
      synced.resolve();
      try {
        await this.#watch(running.signal);
      } catch (error) {
        if (!isKind(error, 'Expired')) throw error;
        this.#version = undefined;
      }
    }).then(() => synced.reject(running.signal.reason));
    return synced.promise;
  }

  async #list(signal: AbortSignal): Promise<string> {
    const listed = new Map<string, ResourceOf<K>>();
    const earlier = new Map(this.#objects);
    let page = { continueToken: '', resourceVersion: '' };
    do {
      const reply = await this.#inventory.rpc.list(
        { selector: this.#selector, continueToken: page.continueToken },
        { signal },
      );
      for (const json of reply.items) {
        const object: ResourceOf<K> = JSON.parse(json);
        listed.set(keyOf(object.metadata), object);
      }
      page = reply;
    } while (page.continueToken);
    for (const key of new Set([...this.#objects.keys(), ...listed.keys()])) {
      const [known, object] = [this.get(key), listed.get(key)];
      const version = known?.metadata.resourceVersion;
      // Versions alone cannot say which is newer, since a restored inventory goes back to older ones.
      const observedSince = known !== earlier.get(key) && Number(version) > Number(page.resourceVersion);
      if (!observedSince && version !== object?.metadata.resourceVersion) this.#set(key, object);
    }
    return page.resourceVersion;
  }

  async #watch(signal: AbortSignal): Promise<void> {
    const request = { selector: this.#selector, resourceVersion: this.#version };
    for await (const { changes, resourceVersion } of this.#inventory.rpc.watch(request, { signal })) {
      for (const { deleted, json } of changes) {
        const object: ResourceOf<K> = JSON.parse(json);
        if (deleted) this.#set(keyOf(object.metadata), undefined);
        else this.#advance(object);
      }
      this.#version = resourceVersion;
    }
  }

  #advance(object: ResourceOf<K>): void {
    const known = this.get(object.metadata)?.metadata.resourceVersion ?? 0;
    if (Number(object.metadata.resourceVersion) > Number(known)) this.#set(keyOf(object.metadata), object);
  }

  #set(key: string, now: ResourceOf<K> | undefined): void {
    const before = this.#objects.get(key);
    if (now) this.#objects.set(key, now);
    else this.#objects.delete(key);
    for (const listener of this.#listeners) listener(key, now, before);
  }
}
