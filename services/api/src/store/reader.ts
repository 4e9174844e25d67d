import { ShoalError } from '@shoal/core';
import type { Sql } from './database.ts';
import { type Change, type Key, termsFor, type Where } from './stored.ts';

/** The part of the inventory that a read is about. It may return more than matches `where`, never less. */
export interface Scope {
  kind: string;
  namespace?: string | undefined;
  name?: string | undefined;
  where?: Where | undefined;
}

export interface Row {
  namespace: string;
  name: string;
  body: string;
}

/** A place in a list: after this object. */
export type Position = Pick<Row, 'namespace' | 'name'>;

const batchRows = 200;
const batchBytes = 4 * 2 ** 20;

export function expired(revision: number): ShoalError {
  return new ShoalError('Expired', 'VERSION_EXPIRED', `Resource version ${revision} is not kept`, {
    remedy: 'List again, and go on from the version of that list.',
  });
}

export async function readRevision(sql: Sql): Promise<number> {
  const text = "SELECT value FROM shoal.counters WHERE name = 'revision'";
  return (await sql.query<{ value: number }>({ name: 'revision', text })).rows[0]?.value ?? 0;
}

export async function readObject(sql: Sql, { kind, namespace, name }: Key): Promise<string | undefined> {
  const text = 'SELECT body FROM shoal.objects WHERE kind = $1 AND namespace = $2 AND name = $3';
  return (await sql.query<Row>({ name: 'object', text, values: [kind, namespace, name] })).rows[0]?.body;
}

/** Collects a statement's parameters. */
class Parameters {
  readonly values: unknown[] = [];

  add(value: unknown): string {
    return `$${this.values.push(value)}`;
  }

  inScope({ kind, namespace, name }: Scope): string {
    const given = Object.entries({ kind, namespace, name }).filter(([, value]) => value !== undefined);
    return given.map(([column, value]) => `${column} = ${this.add(value)}`).join(' AND ');
  }

  hasTerms({ kind, where = {} }: Scope): string {
    const terms = termsFor(kind, where);
    return terms.length > 0 ? `terms @> ${this.add(terms)}::integer[]` : 'true';
  }
}

/** The present objects in a scope, all at once. */
export async function readCandidates(sql: Sql, scope: Scope): Promise<Row[]> {
  const parameters = new Parameters();
  const [terms, inScope] = [parameters.hasTerms(scope), parameters.inScope(scope)];
  // Materialised, so that the index of terms is used even where Postgres has no statistics yet.
  const text = `WITH hits AS ${terms === 'true' ? '' : 'MATERIALIZED'} (SELECT * FROM shoal.objects WHERE ${terms})
    SELECT namespace, name, body FROM hits WHERE ${inScope} ORDER BY namespace, name`;
  return (await sql.query<Row>({ text, values: parameters.values })).rows;
}

/** Runs a query on history, and fails if that history was cut short meanwhile. */
async function readHistory<R extends { name: string }>(
  sql: Sql,
  revision: number,
  query: string,
  order: string,
  { values }: Parameters,
): Promise<R[]> {
  const text = `SELECT value AS compacted, found.* FROM shoal.counters LEFT JOIN (${query}) found ON true
    WHERE counters.name = 'compacted' ORDER BY ${order}`;
  const { rows } = await sql.query<R & { compacted: number }>({ text, values });
  if (revision < (rows[0]?.compacted ?? 0)) throw expired(revision);
  return rows.filter((row) => row.name !== null);
}

/** The objects in a scope as they were at a revision, in the order of their keys, a batch at a time. */
export async function* readSnapshot(sql: Sql, scope: Scope, revision: number, from?: Position): AsyncGenerator<Row[]> {
  for (let after = from; ; ) {
    const parameters = new Parameters();
    const at = parameters.add(revision);
    const later = () =>
      scope.namespace === undefined
        ? `(namespace, name) > (${parameters.add(after?.namespace)}, ${parameters.add(after?.name)})`
        : `name > ${parameters.add(after?.name)}`;
    const wanted = `${parameters.inScope(scope)} AND ${after ? later() : 'true'}`;
    const first = `ORDER BY namespace, name LIMIT ${batchRows}`;
    // Most lists walk the keys in order, once in all. What only a few objects have is looked up by its terms.
    const rare = Object.keys(scope.where ?? {}).some((path) => /^(boundHost|owned|involvedObject\.uid)$/.test(path));
    // Whatever has changed since is found in the first change that replaced it.
    const query = `
      WITH hits AS ${rare ? 'MATERIALIZED' : ''} (SELECT * FROM shoal.objects WHERE ${parameters.hasTerms(scope)})
      (SELECT namespace, name, body FROM hits WHERE ${wanted} AND revision <= ${at} ${first})
      UNION ALL
      (SELECT namespace, name, previous FROM shoal.changes
        WHERE revision > ${at} AND previous_revision <= ${at} AND ${wanted} ${first})
      ${first}`;
    const rows: Row[] = await readHistory<Row>(sql, revision, query, 'found.namespace, found.name', parameters);
    yield rows;
    if (rows.length < batchRows) return;
    after = rows.at(-1);
  }
}

interface ChangeRow extends Key {
  revision: number;
  deleted: boolean;
  body: string;
  previous: string | null;
  /** Of this row and those before it. */
  bytes: number;
}

/** The next batch of changes after a revision: all of them, or those in a scope up to another revision. */
export async function readChanges(
  sql: Sql,
  after: number,
  only?: { scope: Scope; upTo: number },
): Promise<{ changes: Change[]; more: boolean }> {
  const parameters = new Parameters();
  const conditions = [`revision > ${parameters.add(after)}`];
  if (only) conditions.push(`revision <= ${parameters.add(only.upTo)}`, parameters.inScope(only.scope));
  const host = only?.scope.where?.boundHost;
  if (host !== undefined) conditions.push(`${parameters.add(host)} = ANY (hosts)`);
  const size = 'octet_length(body) + coalesce(octet_length(previous), 0)';
  const query = `SELECT revision, kind, namespace, name, deleted, body, previous, bytes
    FROM (SELECT *, sum(${size}) OVER (ORDER BY revision) AS bytes FROM shoal.changes
      WHERE ${conditions.join(' AND ')} ORDER BY revision LIMIT ${batchRows}) next
    WHERE bytes - (${size}) < ${batchBytes}`;
  const rows = await readHistory<ChangeRow>(sql, after, query, 'found.revision', parameters);
  const changes = rows.map(({ revision, kind, namespace, name, deleted, body, previous }) => ({
    ...{ revision, kind, namespace, name, deleted },
    json: body,
    object: JSON.parse(body),
    previous: previous === null ? undefined : JSON.parse(previous),
  }));
  return { changes, more: rows.length === batchRows || (rows.at(-1)?.bytes ?? 0) >= batchBytes };
}

/** Forgets the changes older than the retention, a bounded number at a time. Returns whether more may be due. */
export async function compact(sql: Sql, retentionSeconds: number): Promise<boolean> {
  const most = 5000;
  const text = `
    WITH oldest AS (SELECT revision, made_at FROM shoal.changes ORDER BY revision LIMIT ${most}),
    mark AS (
      UPDATE shoal.counters SET value = due.revision
      FROM (SELECT max(revision) AS revision FROM oldest WHERE made_at < now() - make_interval(secs => $1)) due
      WHERE name = 'compacted' AND value < due.revision RETURNING value)
    DELETE FROM shoal.changes WHERE revision <= (SELECT value FROM mark)`;
  return (await sql.query({ text, values: [retentionSeconds] })).rowCount === most;
}
