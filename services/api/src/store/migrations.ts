import { ShoalError } from '@shoal/core';
import type { ClientBase } from 'pg';

/** Append only. A database records how many of these it has had. */
const migrations = [
  `CREATE TABLE shoal.counters (name text PRIMARY KEY, value bigint NOT NULL) WITH (fillfactor = 20);
   INSERT INTO shoal.counters VALUES ('revision', 1), ('compacted', 0);

   CREATE TABLE shoal.objects (
     kind text COLLATE "C", namespace text COLLATE "C", name text COLLATE "C",
     revision bigint NOT NULL,
     terms integer[] NOT NULL,
     body text NOT NULL,
     PRIMARY KEY (kind, namespace, name)
   ) WITH (fillfactor = 80, toast_tuple_target = 8160);
   CREATE INDEX objects_by_term ON shoal.objects USING gin (terms) WITH (gin_pending_list_limit = 128);

   CREATE TABLE shoal.changes (
     revision bigint PRIMARY KEY,
     kind text COLLATE "C" NOT NULL, namespace text COLLATE "C" NOT NULL, name text COLLATE "C" NOT NULL,
     hosts text[] NOT NULL,
     deleted boolean NOT NULL,
     previous_revision bigint,
     made_at timestamptz NOT NULL DEFAULT now(),
     body text NOT NULL,
     previous text
   ) WITH (toast_tuple_target = 8160);

   CREATE TABLE shoal.heartbeats (
     host text, service text, heard_at timestamptz NOT NULL, PRIMARY KEY (host, service)
   ) WITH (fillfactor = 30);`,
];

const schemaVersion: number = migrations.length;

/** Brings the tables up to date. Replicas that start together take turns. */
export async function migrate(client: ClientBase): Promise<void> {
  await client.query(`
    BEGIN;
    SELECT pg_advisory_xact_lock(hashtext('shoal.migrations'));
    CREATE SCHEMA IF NOT EXISTS shoal;
    CREATE TABLE IF NOT EXISTS shoal.migrations (version integer PRIMARY KEY, applied_at timestamptz DEFAULT now())`);
  const { rows } = await client.query('SELECT coalesce(max(version), 0) AS version FROM shoal.migrations');
  const applied: number = rows[0].version;
  if (applied > schemaVersion) {
    const message = `The database has schema version ${applied}, and this Shoal knows only up to ${schemaVersion}`;
    throw new ShoalError('Unsupported', 'NEWER_DATABASE', message, { remedy: 'Upgrade Shoal.' });
  }
  for (const [index, sql] of migrations.entries()) {
    if (index >= applied) await client.query(`${sql}; INSERT INTO shoal.migrations VALUES (${index + 1})`);
  }
  await client.query('COMMIT');
}
