import { ShoalError } from '@shoal/core';
import type pg from 'pg';
import { type Database, databaseError, type Sql } from './database.ts';
import { type Change, hostsOf, type Key, termsOf } from './stored.ts';
import { Batch, idOf, Transaction } from './transaction.ts';

export const changeChannel = 'shoal_changes';
export const takeWriteLock = "SELECT pg_advisory_xact_lock(hashtext('shoal.write'))";

const batchWrites = 128;
/** A batch reaches watchers all at once, so it must be well below what one may leave unread. */
const batchCharacters = 2 * 2 ** 20;
const maxQueuedWrites = 20_000;

export interface WriteOptions {
  /** Objects that the write will read. A batch fetches all of them in one query. */
  reads?: Key[] | undefined;
  dryRun?: boolean | undefined;
}

interface Publisher {
  /** Passes the changes on if the commit succeeds, and fails if it does not. */
  publishAfter(commit: Promise<unknown>, changes: Change[]): Promise<void>;
}

interface Write extends WriteOptions {
  work(transaction: Transaction): Promise<unknown>;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

// A large object is read only when its turn comes, which may be in a later batch.
const prefetchSql = `
  SELECT found.* FROM unnest($1::text[], $2::text[], $3::text[]) AS wanted (kind, namespace, name),
  LATERAL (SELECT kind, namespace, name, CASE WHEN octet_length(body) < 32768 THEN body END AS body FROM shoal.objects o
    WHERE o.kind = wanted.kind AND o.namespace = wanted.namespace AND o.name = wanted.name LIMIT 1) found`;

// Objects travel a line each, so that neither side has to escape or parse them.
const storeSql = `
  WITH given AS (
    SELECT * FROM ROWS FROM (
      json_to_recordset($1) AS (revision bigint, kind text, namespace text, name text, hosts text[], deleted boolean,
        previous_revision bigint, terms integer[], last boolean),
      string_to_table($5, chr(10)), string_to_table($6, chr(10), '')
    ) AS change (revision, kind, namespace, name, hosts, deleted, previous_revision, terms, last, body, previous)),
  logged AS (
    INSERT INTO shoal.changes (revision, kind, namespace, name, hosts, deleted, previous_revision, body, previous)
    SELECT revision, kind, namespace, name, hosts, deleted, previous_revision, body, previous FROM given),
  stored AS (
    INSERT INTO shoal.objects SELECT kind, namespace, name, revision, terms, body FROM given WHERE last AND NOT deleted
    ON CONFLICT (kind, namespace, name)
    DO UPDATE SET revision = excluded.revision, terms = excluded.terms, body = excluded.body),
  removed AS (
    DELETE FROM shoal.objects WHERE ctid = ANY (ARRAY(
      SELECT (SELECT ctid FROM shoal.objects o WHERE o.kind = g.kind AND o.namespace = g.namespace AND o.name = g.name)
      FROM given g WHERE last AND deleted))),
  counted AS (
    INSERT INTO shoal.counters SELECT * FROM unnest($2::text[], $3::bigint[])
    ON CONFLICT (name) DO UPDATE SET value = excluded.value)
  SELECT pg_notify('${changeChannel}', $4)`;

async function prefetch({ sql, known }: Batch, keys: Key[]): Promise<void> {
  const wanted = new Map(keys.map((key) => [idOf(key), key]));
  for (const id of wanted.keys()) known.set(id, undefined);
  const unique = [...wanted.values()];
  const values = (['kind', 'namespace', 'name'] as const).map((column) => unique.map((key) => key[column]));
  const { rows } = await sql.query<Key & { body: string | null }>({ name: 'prefetch', text: prefetchSql, values });
  for (const row of rows) {
    if (row.body === null) known.delete(idOf(row));
    else known.set(idOf(row), { json: row.body });
  }
}

async function store({ sql, changes, counters, changedCounters }: Batch): Promise<void> {
  const lastChanges = new Map(changes.map((change) => [change.id, change]));
  const rows = changes.map((change) => ({
    revision: change.revision,
    kind: change.kind,
    namespace: change.namespace,
    name: change.name,
    hosts: [...hostsOf(change.object), ...hostsOf(change.previous)],
    deleted: change.deleted,
    previous_revision: change.previous?.metadata.resourceVersion,
    terms: termsOf(change.object),
    last: lastChanges.get(change.id) === change,
  }));
  const names = [...changedCounters];
  const values = [
    JSON.stringify(rows),
    names,
    names.map((name) => counters.get(name)),
    counters.get('revision'),
    changes.map(({ json }) => json).join('\n'),
    changes.map(({ previousJson = '' }) => previousJson).join('\n'),
  ];
  await sql.query({ name: 'store', text: storeSql, values });
}

/**
 * Every write in the cluster takes its turn under one lock, so revisions have no gaps, commit in order, and a write
 * can check other objects without a race. Writes that wait together share a turn, and so one flush of the log.
 */
export class Writer implements AsyncDisposable {
  readonly #database: Database;
  readonly #publisher: Publisher;
  readonly #queue: Write[] = [];
  #client: pg.Client | undefined;
  #draining: Promise<void> | undefined;

  constructor(database: Database, publisher: Publisher) {
    this.#database = database;
    this.#publisher = publisher;
  }

  /** Resolves once the work is durable. If it throws, nothing of it is stored. */
  write<T>(options: WriteOptions, work: (transaction: Transaction) => Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      if (this.#queue.length >= maxQueuedWrites) {
        throw new ShoalError('Unavailable', 'OVERLOADED', 'Too many writes are waiting', { remedy: 'Try again.' });
      }
      this.#queue.push({ reads: options.reads, dryRun: options.dryRun, work, resolve, reject } as Write);
      this.#draining ??= this.#drain();
    });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#draining;
    await this.#client?.end();
  }

  async #drain(): Promise<void> {
    while (this.#queue.length > 0) {
      let writes: Write[] | undefined;
      try {
        const batch = await this.#begin();
        writes = this.#queue.splice(0, batchWrites);
        await this.#run(batch, writes);
      } catch (error) {
        // Closing the connection rolls back, whatever state it is in.
        void this.#client?.end();
        this.#client = undefined;
        for (const write of writes ?? this.#queue.splice(0)) write.reject(databaseError(error));
      }
    }
    this.#draining = undefined;
  }

  async #connect(): Promise<pg.Client> {
    const client = await this.#database.session({ query_timeout: 30_000 });
    return client.once('error', () => {
      if (this.#client === client) this.#client = undefined;
    });
  }

  async #begin(): Promise<Batch> {
    this.#client ??= await this.#connect();
    const client = this.#client;
    const results = await client.query(`BEGIN; ${takeWriteLock}; SELECT name, value FROM shoal.counters ORDER BY name`);
    const counters = (results as unknown as pg.QueryResult[]).at(-1)?.rows ?? [];
    const sql: Sql = { query: (query) => client.query(query).catch((error) => Promise.reject(databaseError(error))) };
    return new Batch(sql, new Map(counters.map(({ name, value }) => [name, value])));
  }

  async #run(batch: Batch, writes: Write[]): Promise<void> {
    await prefetch(
      batch,
      writes.flatMap((write) => write.reads ?? []),
    );
    const answers: (() => void)[] = [];
    for (const write of writes) {
      if (batch.characters >= batchCharacters) {
        this.#queue.unshift(...writes.splice(answers.length));
        break;
      }
      try {
        const transaction = new Transaction(batch);
        const result = await write.work(transaction);
        if (!write.dryRun) transaction.keep();
        answers.push(() => write.resolve(result));
      } catch (error) {
        answers.push(() => write.reject(error));
      }
    }
    if (batch.changedCounters.size > 0) await store(batch);
    await this.#publisher.publishAfter(batch.sql.query({ text: 'COMMIT' }), batch.changes);
    // Refusals wait for the commit too: they may rest on an earlier write of this batch.
    for (const answer of answers) answer();
  }
}
