import { explain, isKind } from '@shoal/core';
import type { Event } from '@shoal/resources';
import { pause, Reconciler, type ServiceContext } from '@shoal/service';
import { theApi } from './access/principal.ts';
import { hasExpired, removeToken, type StoredToken } from './access/tokens.ts';
import type { Api } from './api.ts';
import { findType, type ResourceType, resourceTypes, typeOf } from './objects/catalogue.ts';
import { keyFor } from './objects/keys.ts';
import { namespaceFinalizer } from './objects/mutations.ts';
import { compact, readCandidates, readObject, readRevision, readSnapshot, type Scope } from './store/reader.ts';
import { keyOfStored, type Stored, satisfies } from './store/stored.ts';

const eventLifeMs = 3_600_000;
const sweepMs = 60_000;
const recheckMs = 500;
const ownable = resourceTypes.filter(({ writable }) => writable);

/**
 * Deletes what has lost its owners, the contents of deleted namespaces, old events, expired tokens and old history.
 * Changes prompt it at once, and a sweep finds what a crash left. Every replica runs one: all of it can be repeated.
 */
export class Janitor {
  readonly #api: Api;
  readonly #queue: Reconciler;

  constructor(api: Api, running: Pick<ServiceContext, 'log' | 'signal'>) {
    this.#api = api;
    this.#queue = new Reconciler('cleaning up', { ...running, concurrency: 2 }, (key) => {
      const [job, subject = ''] = key.split(' ');
      return job === 'namespace' ? this.#emptyNamespace(subject) : this.#collect(subject);
    });
  }

  async run(historySeconds: number): Promise<void> {
    const { store, signal, log } = this.#api;
    for (const { kind } of ownable) {
      store.feed.subscribe(
        { kind },
        {
          change: ({ deleted, object }) => {
            if (deleted) this.#queue.add(`owner ${object.metadata.uid}`);
            else if (kind === 'Namespace' && object.metadata.deletionTimestamp)
              this.#queue.add(`namespace ${object.metadata.name}`);
          },
          gap: () => {},
        },
      );
    }
    this.#queue.start();
    while (!signal.aborted) {
      await this.#sweep(historySeconds).catch((error) => signal.aborted || log.warn(`cleaning up: ${explain(error)}`));
      await pause(Math.max(1000, Math.min(sweepMs, historySeconds * 500)), signal);
    }
  }

  async #sweep(historySeconds: number): Promise<void> {
    const { database } = this.#api.store;
    while (await compact(database, historySeconds));
    for await (const namespaces of this.#scan({ kind: 'Namespace', where: { 'status.phase': 'Terminating' } })) {
      for (const { metadata } of namespaces) this.#queue.add(`namespace ${metadata.name}`);
    }
    for (const type of ownable) {
      for await (const owned of this.#scan({ kind: type.kind, where: { owned: true } })) {
        for (const object of owned) await this.#deleteIfOrphan(type, object).catch(() => {});
      }
    }
    await this.#removeWhere<Event>(
      { kind: 'Event' },
      (event) => Date.now() - Date.parse(event.lastTimestamp) > eventLifeMs,
    );
    await this.#removeWhere<StoredToken>({ kind: 'Token' }, hasExpired);
  }

  async *#scan<T extends Stored>(scope: Scope): AsyncGenerator<T[]> {
    const { database } = this.#api.store;
    for await (const rows of readSnapshot(database, scope, await readRevision(database))) {
      yield rows.map(({ body }): T => JSON.parse(body)).filter((object) => satisfies(object, scope.where ?? {}));
    }
  }

  /** For what has no finalizers and no hooks. */
  async #removeWhere<T extends Stored>(scope: Scope, due: (object: T) => boolean): Promise<void> {
    for await (const objects of this.#scan<T>(scope)) {
      const reads = objects.filter(due).map(keyOfStored);
      if (reads.length === 0) continue;
      await this.#api.store.writer.write({ reads }, async (transaction) => {
        for (const key of reads) {
          const object = await transaction.get<T>(key);
          if (!object || !due(object)) continue;
          await (key.kind === 'Token' ? removeToken(transaction, key.name) : transaction.remove(object));
        }
      });
    }
  }

  async #collect(owner: string): Promise<void> {
    for (const type of ownable) {
      for (const { body } of await readCandidates(this.#api.store.database, { kind: type.kind, where: { owner } })) {
        await this.#deleteIfOrphan(type, JSON.parse(body));
      }
    }
  }

  async #deleteIfOrphan({ kind, namespaced }: ResourceType, { metadata }: Stored): Promise<void> {
    const { namespace, ownerReferences = [], uid, resourceVersion } = metadata;
    if (ownerReferences.length === 0 || metadata.deletionTimestamp) return;
    for (const owner of ownerReferences) {
      const type = findType(owner.kind);
      // An owner that cannot be looked up is taken to exist: nothing is deleted on a guess.
      if (!type || type.apiVersion !== owner.apiVersion || (type.namespaced && !namespaced)) return;
      const json = await readObject(this.#api.store.database, keyFor(type, { namespace, name: owner.name }));
      if (json && JSON.parse(json).metadata.uid === owner.uid) return;
    }
    await this.#api.resources.delete(theApi, kind, metadata, { uid, resourceVersion }).catch(unlessGone);
  }

  async #emptyNamespace(name: string): Promise<void> {
    const { resources, store } = this.#api;
    const json = await readObject(store.database, keyFor(typeOf('Namespace'), { name }));
    const namespace: Stored | undefined = json && JSON.parse(json);
    if (!namespace?.metadata.deletionTimestamp) return;
    let left = 0;
    for (const { kind } of ownable.filter(({ namespaced }) => namespaced)) {
      for await (const objects of this.#scan({ kind, namespace: name })) {
        left += objects.length;
        // A disk or a network in use is refused now, and goes in a later pass.
        const waiting = objects.filter(({ metadata }) => !metadata.deletionTimestamp);
        await Promise.allSettled(
          waiting.map(({ metadata }) => resources.delete(theApi, kind, metadata, { uid: metadata.uid })),
        );
      }
    }
    if (left > 0) return this.#queue.addAfter(`namespace ${name}`, recheckMs);
    await this.#removeWhere({ kind: 'Event', namespace: name }, () => true);
    await this.#removeWhere({ kind: 'Token', where: { 'spec.namespace': name } }, () => true);
    const { uid, resourceVersion, finalizers = [] } = namespace.metadata;
    const metadata = { uid, resourceVersion, finalizers: finalizers.filter((other) => other !== namespaceFinalizer) };
    await resources.patch(theApi, 'Namespace', { name }, { metadata }).catch(unlessGone);
  }
}

function unlessGone(error: unknown): void {
  if (!isKind(error, 'NotFound')) throw error;
}
