import type { HeartbeatList } from '@shoal/proto/inventory';
import { pause } from '@shoal/service';
import type { Database } from '../store/database.ts';

const flushMs = 250;
/** A longer time without a flush is a break in listening: this replica or the database was away. */
const breakMs = 3000;

const flushSql = `
  INSERT INTO shoal.heartbeats SELECT host, service, now() FROM unnest($1::text[], $2::text[]) AS beat (host, service)
  ORDER BY host, service ON CONFLICT (host, service) DO UPDATE SET heard_at = excluded.heard_at`;

const listSql = `
  SELECT host, service, greatest(0, extract(epoch FROM now() - heard_at) * 1000)::bigint AS "ageMs"
  FROM shoal.heartbeats ORDER BY host, service`;

/** Hosts' signs of life. However many arrive, they cost four statements a second, and no watcher hears of them. */
export class Heartbeats {
  readonly #database: Database;
  #pending = new Map<string, { host: string; service: string }>();
  #flushed = Promise.withResolvers<void>();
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
    return { ages: rows, listeningMs: now - this.#lastFlush > breakMs ? 0 : Math.floor(now - this.#listeningSince) };
  }

  async run(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      await pause(flushMs, signal);
      const [beats, flushed] = [[...this.#pending.values()], this.#flushed];
      [this.#pending, this.#flushed] = [new Map(), Promise.withResolvers()];
      try {
        // Sent even when empty, since it also proves that a heartbeat could have been recorded.
        const values = [beats.map(({ host }) => host), beats.map(({ service }) => service)];
        await this.#database.query({ name: 'heartbeats', text: flushSql, values });
        const now = performance.now();
        if (now - this.#lastFlush > breakMs) this.#listeningSince = now;
        this.#lastFlush = now;
        flushed.resolve();
      } catch (error) {
        if (beats.length > 0) flushed.reject(error);
      }
    }
  }
}
