import { ShoalError } from '@shoal/core';
import type { Sql } from './database.ts';
import { readCandidates, readObject, type Scope } from './reader.ts';
import { type Change, type Key, keyOfStored, type Stored, satisfies } from './stored.ts';

export const maxObjectBytes: number = 2 ** 20;

export interface StagedChange extends Change {
  previousJson: string | undefined;
}

export function idOf({ kind, namespace, name }: Key): string {
  return `${kind}/${namespace}/${name}`;
}

/** The writes that share one database transaction, and what they have read. */
export class Batch {
  readonly sql: Sql;
  readonly counters: Map<string, number>;
  /** Objects as this batch leaves them; undefined for one known to be absent. */
  readonly known = new Map<string, string | undefined>();
  readonly changes: StagedChange[] = [];
  readonly changedCounters = new Set<string>();

  constructor(sql: Sql, counters: Map<string, number>) {
    this.sql = sql;
    this.counters = counters;
  }
}

/** One write's view of the inventory. Nothing that it stages is seen by another unless it succeeds. */
export class Transaction {
  readonly #batch: Batch;
  readonly #changes: StagedChange[] = [];
  readonly #counters = new Map<string, number>();

  constructor(batch: Batch) {
    this.#batch = batch;
  }

  /** A copy of its own, which the caller may change. */
  async get<T extends Stored>(key: Key): Promise<T | undefined> {
    const json = await this.#read(key);
    return json === undefined ? undefined : JSON.parse(json);
  }

  async find<T extends Stored>(scope: Scope, limit = Number.POSITIVE_INFINITY): Promise<T[]> {
    const { kind, namespace, where = {} } = scope;
    const bodies = new Map<string, string>();
    for (const row of await readCandidates(this.#batch.sql, scope)) bodies.set(idOf({ kind, ...row }), row.body);
    for (const change of [...this.#batch.changes, ...this.#changes]) {
      if (change.kind !== kind || (namespace !== undefined && change.namespace !== namespace)) continue;
      if (change.deleted) bodies.delete(idOf(change));
      else bodies.set(idOf(change), change.json);
    }
    return bodies
      .values()
      .map((body): T => JSON.parse(body))
      .filter((object) => satisfies(object, where))
      .take(limit)
      .toArray();
  }

  counter(name: string): number {
    return this.#counters.get(name) ?? this.#batch.counters.get(name) ?? 0;
  }

  next(name: string): number {
    this.#counters.set(name, this.counter(name) + 1);
    return this.counter(name);
  }

  /** Stores the object under the next resource version, which it writes into it. */
  put(object: Stored): Promise<void> {
    return this.#stage(object, false);
  }

  remove(object: Stored): Promise<void> {
    return this.#stage(object, true);
  }

  /** Hands what was staged to the batch. */
  keep(): void {
    for (const change of this.#changes) {
      this.#batch.changes.push(change);
      this.#batch.known.set(idOf(change), change.deleted ? undefined : change.json);
    }
    for (const [name, value] of this.#counters) {
      this.#batch.counters.set(name, value);
      this.#batch.changedCounters.add(name);
    }
  }

  async #read(key: Key): Promise<string | undefined> {
    const id = idOf(key);
    const own = this.#changes.findLast((change) => idOf(change) === id);
    if (own) return own.deleted ? undefined : own.json;
    const { known, sql } = this.#batch;
    if (!known.has(id)) known.set(id, await readObject(sql, key));
    return known.get(id);
  }

  async #stage(object: Stored, deleted: boolean): Promise<void> {
    const key = keyOfStored(object);
    const previousJson = await this.#read(key);
    const revision = this.next('revision');
    object.metadata.resourceVersion = String(revision);
    const json = JSON.stringify(object);
    if (!deleted && Buffer.byteLength(json) > maxObjectBytes) {
      throw new ShoalError('TooLarge', 'OBJECT_TOO_LARGE', `${key.kind} "${key.name}" would be larger than 1 MiB`);
    }
    const previous = previousJson === undefined ? undefined : JSON.parse(previousJson);
    this.#changes.push({ ...key, revision, deleted, json, object: JSON.parse(json), previous, previousJson });
  }
}
