import { randomUUID } from 'node:crypto';
import type { HeartbeatList } from '@shoal/proto/inventory';
import { pause } from '@shoal/service';
import type { Database } from '../store/database.ts';

interface Beat {
  host: string;
  service: string;
}

const flushMs = 250;
/** A longer time without a flush is a break in listening: this replica or the database was away. */
const breakMs = 3000;
/** Another replica that has not flushed for this long is away, and so are the heartbeats that hosts send to it. */
const absenceMs = 1500;
/** Each unbroken stretch of a replica's listening has a row of its own, under this service. */
const listener = 'api';

const flushSql = `
  INSERT INTO shoal.heartbeats SELECT host, service, now() FROM unnest($1::text[], $2::text[]) AS beat (host, service)
  ORDER BY host, service ON CONFLICT (host, service) DO UPDATE SET heard_at = excluded.heard_at`;

const listSql = `
  SELECT host, service, greatest(0, extract(epoch FROM now() - heard_at) * 1000)::bigint AS "ageMs"
  FROM shoal.heartbeats ORDER BY host, service`;

const pruneSql = `DELETE FROM shoal.heartbeats WHERE service = '${listener}' AND heard_at < now() - interval '1 day'`;

/** Hosts' signs of life. However many arrive, they cost four statements a second, and no watcher hears of them. */
export class Heartbeats {
  readonly #database: Database;
  #pending = new Map<string, Beat>();
  #flushed = Promise.withResolvers<void>();
  #stretch: string | undefined;
  #listeningSince = performance.now();
  #lastFlush = performance.now();

  constructor(database: Database) {
    this.#database = database;
  }

  /** Resolves once it is recorded. */
  record(host: string, service: string): Promise<void> {
    this.#pending.set(`${service}/${host}`, { host, service });
    return this.#flushed.promise;
  }

  async list(): Promise<HeartbeatList> {
    const { rows } = await this.#database.query<HeartbeatList['ages'][number]>({ name: 'ages', text: listSql });
    const now = performance.now();
    let listeningMs = now - this.#lastFlush > breakMs ? 0 : Math.floor(now - this.#listeningSince);
    // The hosts of a replica that went away need as long to find another as all hosts get after an outage.
    for (const { host, service, ageMs } of rows) {
      const away = service === listener && host !== this.#stretch && ageMs > absenceMs;
      if (away) listeningMs = Math.min(listeningMs, ageMs - absenceMs);
    }
    return { ages: rows.filter(({ service }) => service !== listener), listeningMs };
  }

  async run(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      await pause(flushMs, signal);
      const [beats, flushed] = [[...this.#pending.values()], this.#flushed];
      [this.#pending, this.#flushed] = [new Map(), Promise.withResolvers()];
      try {
        await this.#flush(beats);
        flushed.resolve();
      } catch (error) {
        if (beats.length > 0) flushed.reject(error);
      }
    }
  }

  async #flush(beats: Beat[]): Promise<void> {
    if (!this.#stretch || performance.now() - this.#lastFlush > breakMs) {
      await this.#database.query({ text: pruneSql });
      this.#stretch = randomUUID();
    }
    const rows = [...beats, { host: this.#stretch, service: listener }];
    const values = [rows.map(({ host }) => host), rows.map(({ service }) => service)];
    await this.#database.query({ name: 'heartbeats', text: flushSql, values });
    const now = performance.now();
    if (now - this.#lastFlush > breakMs) this.#listeningSince = now;
    this.#lastFlush = now;
  }
}
