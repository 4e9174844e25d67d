import { once } from 'node:events';
import { isKind } from '@shoal/core';
import { keepRunning, type ServiceContext } from '@shoal/service';
import type { Database } from './database.ts';
import { readChanges, readRevision, type Scope } from './reader.ts';
import { type Change, hostsOf } from './stored.ts';
import { changeChannel } from './writer.ts';

export interface Subscriber {
  /** Gets at least the changes in its scope, in order. It must not throw. */
  change(change: Change): void;
  /** Changes were missed, and are no longer kept. */
  gap(): void;
}

const pollMs = 1000;

/** The narrowest topic that carries all changes in a scope. */
function topicOf({ kind, namespace, name, where }: Scope): string {
  if (where?.boundHost !== undefined) return `${kind} host ${where.boundHost}`;
  if (name !== undefined) return `${kind} name ${name}`;
  return namespace === undefined ? kind : `${kind} namespace ${namespace}`;
}

function topicsOf({ kind, namespace, name, object, previous }: Change): string[] {
  const hosts = new Set([...hostsOf(object), ...hostsOf(previous)]);
  const hostTopics = [...hosts].map((host) => `${kind} host ${host}`);
  return [kind, `${kind} namespace ${namespace}`, `${kind} name ${name}`, ...hostTopics];
}

/** This replica's view of all changes, without gaps and in order. Its own arrive directly, others' from Postgres. */
export class Feed {
  readonly #database: Database;
  readonly #topics = new Map<string, Set<Subscriber>>();
  #head = 0;
  #announced = 0;
  /** The last revision of this replica's own commit, while that is under way and follows on from the head. */
  #committing = 0;
  #fetching: Promise<void> | undefined;

  constructor(database: Database) {
    this.#database = database;
  }

  /** Subscribers have been given every change up to this revision. */
  get head(): number {
    return this.#head;
  }

  async start(running: Pick<ServiceContext, 'log' | 'signal'>): Promise<void> {
    this.#head = await readRevision(this.#database);
    void keepRunning('following changes', running, () => this.#listen(running.signal));
  }

  subscribe(scope: Scope, subscriber: Subscriber): Disposable {
    const topic = topicOf(scope);
    const subscribers = this.#topics.get(topic) ?? new Set();
    this.#topics.set(topic, subscribers.add(subscriber));
    return {
      [Symbol.dispose]: () => {
        if (subscribers.delete(subscriber) && subscribers.size === 0) this.#topics.delete(topic);
      },
    };
  }

  /** Takes this replica's own changes. Postgres may announce them ahead of its reply, and they need no fetching. */
  async publishAfter(commit: Promise<unknown>, changes: Change[]): Promise<void> {
    if (changes[0]?.revision === this.#head + 1) this.#committing = this.#head + changes.length;
    try {
      await commit;
      this.#publish(changes);
    } finally {
      this.#committing = 0;
      this.#announce(0);
    }
  }

  #publish(changes: Change[]): void {
    for (const change of changes) {
      if (change.revision <= this.#head) continue;
      if (change.revision > this.#head + 1) {
        this.#announce(change.revision);
        return;
      }
      this.#head = change.revision;
      for (const topic of topicsOf(change)) {
        for (const subscriber of this.#topics.get(topic) ?? []) subscriber.change(change);
      }
    }
  }

  #announce(revision: number): void {
    this.#announced = Math.max(this.#announced, revision);
    if (this.#announced <= Math.max(this.#head, this.#committing) || this.#fetching) return;
    this.#fetching = this.#fetch().then(
      () => {
        this.#fetching = undefined;
        this.#announce(0);
      },
      () => {
        // The next poll tries again.
        this.#fetching = undefined;
      },
    );
  }

  async #fetch(): Promise<void> {
    const announced = this.#announced;
    try {
      const { changes, more } = await readChanges(this.#database, this.#head);
      this.#publish(changes);
      if (more || this.#head >= announced) return;
    } catch (error) {
      if (!isKind(error, 'Expired')) throw error;
    }
    this.#skipTo(await readRevision(this.#database));
  }

  #skipTo(revision: number): void {
    this.#head = this.#announced = revision;
    for (const subscribers of this.#topics.values()) for (const subscriber of subscribers) subscriber.gap();
  }

  async #listen(signal: AbortSignal): Promise<void> {
    const client = await this.#database.session({ query_timeout: 10_000 });
    try {
      client.on('notification', ({ payload }) => this.#announce(Number(payload)));
      await client.query(`LISTEN ${changeChannel}`);
      // Polling covers the time without a listener, and notices a dead connection.
      while (!signal.aborted) {
        const head = this.#head;
        const revision = await readRevision(client);
        if (revision < head) this.#skipTo(revision);
        else this.#announce(revision);
        await once(client, 'end', { signal: AbortSignal.timeout(pollMs) }).catch(() => {});
      }
    } finally {
      await client.end();
    }
  }
}
