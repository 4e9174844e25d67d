import { codeOf, ShoalError } from '@shoal/core';
import pg from 'pg';
import { migrate } from './migrations.ts';

export interface Sql {
  query<Row extends pg.QueryResultRow>(query: pg.QueryConfig): Promise<pg.QueryResult<Row>>;
}

/** How the api shows in Postgres' list of sessions. */
export const applicationName = 'shoal-api';

const sessionSettings = [
  // Writes take turns under one lock, and must see what was committed while they waited for it.
  'default_transaction_isolation=read\\ committed',
  // A replica that freezes while it holds that lock must not stop the others.
  'idle_in_transaction_session_timeout=10s',
  // A plan made while a table was small must still be good when it is large.
  'enable_seqscan=off',
  'enable_sort=off',
  'jit=off',
];

/** Postgres' error classes for a lost connection, a lack of resources, a shutdown and a standby. */
const passingTrouble = /^(08|53|57|58|25P03|25006|40)/;

/** Turns an outage into a ShoalError that callers retry. A fault in a statement stays as it is. */
export function databaseError(cause: unknown): unknown {
  if (cause instanceof ShoalError || !(cause instanceof Error)) return cause;
  const code = codeOf(cause) ?? '';
  if (cause instanceof pg.DatabaseError && !passingTrouble.test(code)) return cause;
  if (code === '53100') {
    const remedy = "Free some space on the database's file system.";
    return new ShoalError('NoSpace', 'DATABASE_FULL', 'The database is out of space', { remedy, cause });
  }
  return new ShoalError('Unavailable', 'DATABASE_UNAVAILABLE', `The database is away: ${cause.message || code}`, {
    remedy: 'Check that Postgres is running.',
    cause,
  });
}

function explainFailure(error: unknown): never {
  throw databaseError(error);
}

function ignore(): void {}

/** The connections to Postgres. A connection that breaks fails its queries, and is replaced. */
export class Database implements Sql, AsyncDisposable {
  readonly #config: pg.ClientConfig;
  readonly #pool: pg.Pool;

  constructor(url: string, name = applicationName) {
    const types = new pg.TypeOverrides();
    types.setTypeParser(pg.types.builtins.INT8, Number);
    this.#config = {
      connectionString: url,
      application_name: name,
      options: sessionSettings.map((setting) => `-c ${setting}`).join(' '),
      connectionTimeoutMillis: 20_000,
      keepAlive: true,
      keepAliveInitialDelayMillis: 5000,
      types,
    };
    this.#pool = new pg.Pool({ ...this.#config, max: 10, idleTimeoutMillis: 600_000 });
    this.#pool.on('error', ignore).on('connect', (client) => client.on('error', ignore));
  }

  query<Row extends pg.QueryResultRow>(query: pg.QueryConfig): Promise<pg.QueryResult<Row>> {
    return this.#pool.query<Row>(query).catch(explainFailure);
  }

  /** A connection outside the pool, for state that lasts as long as a session. The caller ends it. */
  async session(config: pg.ClientConfig = {}): Promise<pg.Client> {
    const client = new pg.Client({ ...this.#config, ...config }).on('error', ignore);
    await client.connect().catch(explainFailure);
    return client;
  }

  async migrate(): Promise<void> {
    const client = await this.session();
    try {
      await migrate(client).catch(explainFailure);
    } finally {
      await client.end();
    }
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#pool.end();
  }
}
