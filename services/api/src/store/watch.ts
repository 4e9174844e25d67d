import { ShoalError } from '@shoal/core';
import type { Sql } from './database.ts';
import type { Feed } from './feed.ts';
import { expired, readChanges, readRevision, type Scope } from './reader.ts';
import type { Change, Stored } from './stored.ts';

export interface Selection extends Scope {
  /** Left out where everything in the scope is wanted. */
  matches?: ((object: Stored) => boolean) | undefined;
}

export interface WatchEvent<T = Stored> {
  type: 'ADDED' | 'MODIFIED' | 'DELETED';
  object: T;
  json: string;
}

/** All events up to a revision have been given. A batch without events is a bookmark. */
export interface WatchBatch<T = Stored> {
  events: WatchEvent<T>[];
  revision: number;
}

export interface WatchOptions {
  signal: AbortSignal;
  /** Called when the watcher is dropped for being slow, which it could not learn by reading on. */
  onDrop?: (() => void) | undefined;
}

const bookmarkMs = 30_000;
const maxBacklogBytes: number = 8 * 2 ** 20;

function eventFor(selection: Selection, change: Change): WatchEvent | undefined {
  const { namespace = change.namespace, name = change.name, matches = () => true } = selection;
  if (namespace !== change.namespace || name !== change.name) return undefined;
  const { object, json, previous } = change;
  const was = previous !== undefined && matches(previous);
  const is = matches(object);
  if (is && !change.deleted) return { type: was ? 'MODIFIED' : 'ADDED', object, json };
  if (!was) return undefined;
  if (is) return { type: 'DELETED', object, json };
  // It has left the selection: the watcher is shown the last state that was its business.
  const last = { ...previous, metadata: { ...previous.metadata, resourceVersion: String(change.revision) } };
  return { type: 'DELETED', object: last, json: JSON.stringify(last) };
}

async function* replay(sql: Sql, selection: Selection, from: number, upTo: number): AsyncGenerator<WatchBatch> {
  for (let revision = from; revision < upTo; ) {
    const { changes, more } = await readChanges(sql, revision, { scope: selection, upTo });
    revision = (more && changes.at(-1)?.revision) || upTo;
    const events = changes.flatMap((change) => eventFor(selection, change) ?? []);
    if (events.length > 0) yield { events, revision };
  }
}

/** Every change to a selection after a revision, once and in order, until the signal aborts. */
export async function* watchChanges(
  sql: Sql,
  feed: Feed,
  selection: Selection,
  after: number,
  { signal, onDrop }: WatchOptions,
): AsyncGenerator<WatchBatch> {
  // Another replica may be a moment ahead of this one. A version ahead of the database is from another life of it.
  if (after > feed.head && after > (await readRevision(sql))) throw expired(after);

  let backlog: WatchEvent[] = [];
  let backlogBytes = 0;
  let failure: ShoalError | undefined;
  let bookmarkDue = false;
  let wake = (): void => {};
  const fail = (error: ShoalError): void => {
    failure = error;
    backlog = [];
    wake();
  };
  const liveFrom = feed.head;
  using cleanup = new DisposableStack();
  cleanup.use(
    feed.subscribe(selection, {
      change(change) {
        const event = change.revision > after && !failure && eventFor(selection, change);
        if (!event) return;
        backlog.push(event);
        backlogBytes += event.json.length;
        wake();
        if (backlogBytes <= maxBacklogBytes) return;
        fail(new ShoalError('Unavailable', 'WATCHER_TOO_SLOW', 'The watch was dropped: it read too slowly'));
        onDrop?.();
      },
      gap: () => fail(expired(after)),
    }),
  );
  const bookmarks = setInterval(() => {
    bookmarkDue = true;
    wake();
  }, bookmarkMs);
  cleanup.defer(() => clearInterval(bookmarks));
  const onAbort = (): void => wake();
  signal.addEventListener('abort', onAbort);
  cleanup.defer(() => signal.removeEventListener('abort', onAbort));

  yield* replay(sql, selection, after, liveFrom);
  for (;;) {
    if (failure) throw failure;
    if (backlog.length === 0 && !bookmarkDue && !signal.aborted) {
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
      continue;
    }
    const batch = { events: backlog, revision: Math.max(feed.head, after) };
    [backlog, backlogBytes, bookmarkDue] = [[], 0, false];
    const last = signal.aborted;
    yield batch;
    if (last) return;
  }
}
