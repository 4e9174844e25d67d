import { mkdir, readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { readTextIfExists, ShoalError, writeFileDurably } from '@shoal/core';
import type pg from 'pg';
import { applicationName, Database } from '../store/database.ts';
import { readSnapshot } from '../store/reader.ts';
import { keyOfStored, type Stored, termsOf } from '../store/stored.ts';
import { takeWriteLock } from '../store/writer.ts';
import { type Entry, type KeyName, readArchive, writeArchive } from './archive.ts';

export interface Site {
  databaseUrl: string;
  /** Where each key is kept. One without a path is left alone. */
  keyFiles: Partial<Record<KeyName, string | undefined>>;
}

export interface Summary {
  objects: number;
  keys: string[];
}

const batchObjects = 500;
/** Versions given out after the backup was made must never be given out again, or a watcher would miss changes. */
const revisionLeap = 1e9;

async function openSession(url: string, cleanup: AsyncDisposableStack): Promise<[pg.Client, Database]> {
  const database = cleanup.use(new Database(url, 'shoal-backup'));
  const session = cleanup.adopt(await database.session(), (client) => client.end());
  await session.query('SET idle_in_transaction_session_timeout = 0');
  return [session, database];
}

function keyPaths({ keyFiles }: Site): [KeyName, string][] {
  return Object.entries(keyFiles).flatMap(([name, path]) => (path ? [[name as KeyName, path]] : []));
}

/** Saves the inventory as of one moment, while the cluster runs or not. */
export async function backUp(site: Site, path: string): Promise<Summary> {
  await using cleanup = new AsyncDisposableStack();
  const keys: Entry['keys'] = {};
  for (const [name, file] of keyPaths(site)) keys[name] = await readFile(file, 'utf8');
  const [session] = await openSession(site.databaseUrl, cleanup);
  await session.query('BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY');
  if (!(await session.query("SELECT to_regclass('shoal.objects') AS found")).rows[0].found) {
    throw new ShoalError('NotFound', 'NO_INVENTORY', 'That database holds no Shoal inventory');
  }
  const counters = Object.fromEntries((await session.query('SELECT * FROM shoal.counters')).rows.map(Object.values));
  let objects = 0;
  async function* entries(): AsyncGenerator<string[]> {
    yield [JSON.stringify({ keys }), JSON.stringify({ counters })];
    for (const { kind } of (await session.query('SELECT DISTINCT kind FROM shoal.objects')).rows) {
      for await (const rows of readSnapshot(session, { kind }, counters.revision)) {
        objects += rows.length;
        yield rows.map(({ body }) => `{"object":${body}}`);
      }
    }
  }
  await writeArchive(path, entries());
  return { objects, keys: Object.keys(keys) };
}

/** Reads a backup to its end, and returns the keys in it. */
export async function verify(path: string): Promise<NonNullable<Entry['keys']>> {
  let found: Entry['keys'];
  for await (const { keys } of readArchive(path)) found ??= keys;
  return found ?? {};
}

function wouldReplace(what: string): ShoalError {
  return new ShoalError('Conflict', 'NOT_EMPTY', `The restore would replace ${what}`, {
    remedy: 'Back that up first if it matters, then add --force.',
  });
}

async function requireUnused(session: pg.Client, force: boolean): Promise<void> {
  const users = 'SELECT 1 FROM pg_stat_activity WHERE application_name = $1 AND datname = current_database()';
  if ((await session.query(users, [applicationName])).rowCount) {
    throw new ShoalError('Conflict', 'API_RUNNING', 'An api is using that database', {
      remedy: 'Stop every api first.',
    });
  }
  const { rows } = await session.query(
    "SELECT count(*) FROM shoal.objects WHERE (kind, name) <> ('Namespace', 'default')",
  );
  if (rows[0].count > 0 && !force) throw wouldReplace(`the ${rows[0].count} objects in the database`);
}

async function insert(session: pg.Client, objects: Stored[]): Promise<void> {
  const rows = objects.map((object) => ({
    ...keyOfStored(object),
    revision: object.metadata.resourceVersion,
    terms: termsOf(object),
    body: JSON.stringify(object),
  }));
  const text = 'INSERT INTO shoal.objects SELECT * FROM json_populate_recordset(NULL::shoal.objects, $1)';
  await session.query(text, [JSON.stringify(rows)]);
}

async function load(session: pg.Client, path: string): Promise<number> {
  await session.query('TRUNCATE shoal.objects, shoal.changes, shoal.heartbeats');
  const batch: Stored[] = [];
  let count = 0;
  for await (const { counters, object } of readArchive(path)) {
    if (counters) {
      await session.query(
        `INSERT INTO shoal.counters SELECT key, value::bigint FROM json_each_text($1)
         ON CONFLICT (name) DO UPDATE SET value = greatest(counters.value, excluded.value)`,
        [JSON.stringify(counters)],
      );
    }
    if (!object) continue;
    count++;
    if (batch.push(object) === batchObjects) await insert(session, batch.splice(0));
  }
  await insert(session, batch);
  await session.query(`
    UPDATE shoal.counters SET value = (SELECT value FROM shoal.counters WHERE name = 'revision') + ${revisionLeap}
    WHERE name IN ('revision', 'compacted')`);
  return count;
}

/** Replaces the inventory in one transaction, and then the keys. A damaged backup changes nothing. */
export async function restore(site: Site, path: string, { force = false } = {}): Promise<Summary> {
  const keys = await verify(path);
  const wanted = keyPaths(site).filter(([name]) => keys[name] !== undefined);
  for (const [name, file] of wanted) {
    if (!force && ((await readTextIfExists(file)) ?? keys[name]) !== keys[name]) throw wouldReplace(file);
  }
  await using cleanup = new AsyncDisposableStack();
  const [session, database] = await openSession(site.databaseUrl, cleanup);
  await database.migrate();
  await session.query(`BEGIN; ${takeWriteLock}`);
  await requireUnused(session, force);
  const objects = await load(session, path);
  await session.query('COMMIT');
  for (const [name, file] of wanted) {
    await mkdir(dirname(file), { recursive: true, mode: 0o700 });
    await writeFileDurably(file, keys[name] ?? '', name === 'ca.crt' ? 0o644 : 0o600);
  }
  return { objects, keys: wanted.map(([name]) => name) };
}
