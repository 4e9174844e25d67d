import { ShoalError } from '@shoal/core';
import type { Sql } from './database.ts';
import { readCandidates, readObject, type Scope } from './reader.ts';
import { type Change, type Key, keyOfStored, type Stored, satisfies } from './stored.ts';

export const maxObjectBytes: number = 2 ** 20;

export interface StagedChange extends Change {
  id: string;
  previousJson: string | undefined;
}

/** An object as it is stored. It is parsed at most once, and then shared. */
interface Version {
  json: string;
  object?: Stored;
}

export function idOf({ kind, namespace, name }: Key): string {
  return `${kind}/${namespace}/${name}`;
}

/** The writes that share one database transaction, and what they have read. */
export class Batch {
  readonly sql: Sql;
  readonly counters: Map<string, number>;
  /** Objects as this batch leaves them; undefined for one known to be absent. */
  readonly known = new Map<string, Version | undefined>();
  readonly changes: StagedChange[] = [];
  readonly changedCounters = new Set<string>();
  /** The length of the JSON in `changes`. */
  characters = 0;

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
    const version = await this.#read(key);
    return version && JSON.parse(version.json);
  }

  /** Cheaper than `get`, but shared with other writes and with watchers, so nobody may change it. */
  async peek(key: Key): Promise<Stored | undefined> {
    return objectOf(await this.#read(key));
  }

  /** The text of an object that this write has read or staged. */
  jsonOf(object: Stored): string {
    const version =
      this.#changes.findLast((change) => change.object === object) ?? this.#batch.known.get(idOf(keyOfStored(object)));
    return version?.object === object ? version.json : JSON.stringify(object);
  }

  async find<T extends Stored>(scope: Scope, limit = Number.POSITIVE_INFINITY): Promise<T[]> {
    const { kind, namespace, where = {} } = scope;
    const bodies = new Map<string, string>();
    for (const row of await readCandidates(this.#batch.sql, scope)) bodies.set(idOf({ kind, ...row }), row.body);
    for (const change of [...this.#batch.changes, ...this.#changes]) {
      if (change.kind !== kind || (namespace !== undefined && change.namespace !== namespace)) continue;
      if (change.deleted) bodies.delete(change.id);
      else bodies.set(change.id, change.json);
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

  /** Stores the object under the next resource version, which it writes into it. From then on it is shared. */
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
      this.#batch.known.set(change.id, change.deleted ? undefined : change);
      this.#batch.characters += change.json.length;
    }
    for (const [name, value] of this.#counters) {
      this.#batch.counters.set(name, value);
      this.#batch.changedCounters.add(name);
    }
  }

  async #read(key: Key): Promise<Version | undefined> {
    const id = idOf(key);
    const own = this.#changes.findLast((change) => change.id === id);
    if (own) return own.deleted ? undefined : own;
    const { known, sql } = this.#batch;
    if (!known.has(id)) {
      const json = await readObject(sql, key);
      known.set(id, json === undefined ? undefined : { json });
    }
    return known.get(id);
  }

  async #stage(object: Stored, deleted: boolean): Promise<void> {
    const key = keyOfStored(object);
    const { kind, namespace, name } = key;
    const before = await this.#read(key);
    const revision = this.next('revision');
    object.metadata.resourceVersion = String(revision);
    const json = JSON.stringify(object);
    if (!deleted && Buffer.byteLength(json) > maxObjectBytes) {
      throw new ShoalError('TooLarge', 'OBJECT_TOO_LARGE', `${kind} "${name}" would be larger than 1 MiB`);
    }
    const [id, previous, previousJson] = [idOf(key), objectOf(before), before?.json];
    this.#changes.push({ id, kind, namespace, name, revision, deleted, json, object, previous, previousJson });
  }
}

function objectOf(version: Version | undefined): Stored | undefined {
  if (version) version.object ??= JSON.parse(version.json);
  return version?.object;
}
