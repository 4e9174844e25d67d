import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { ShoalError } from '@shoal/core';
import type { FastifyRequest } from 'fastify';
import { accountOf, hasRole } from '../access/principal.ts';
import { bearerOf } from './credentials.ts';
import type { Call } from './route.ts';

/** How long a client may leave a reply unread before it is cut off. */
const stallLimitMs = 60_000;

/** Counts the watches, followed logs and WebSockets that each user has open at this replica. */
export class StreamLimit {
  readonly #open = new Map<string, number>();
  readonly #most: number;

  constructor(mostPerUser: number) {
    this.#most = mostPerUser;
  }

  get total(): number {
    return this.#open.values().reduce((sum, count) => sum + count, 0);
  }

  /** Takes a place until the signal aborts. */
  take({ user }: FastifyRequest, until: AbortSignal): void {
    const most = hasRole(user, 'admin') ? this.#most * 10 : this.#most;
    const account = accountOf(user);
    const add = (count: number): void => {
      this.#open.set(account, (this.#open.get(account) ?? 0) + count);
      if (this.#open.get(account) === 0) this.#open.delete(account);
    };
    if ((this.#open.get(account) ?? 0) >= most) {
      throw new ShoalError('TooManyRequests', 'TOO_MANY_WATCHES', `At most ${most} watches and streams can be open`);
    }
    if (until.aborted) return;
    add(1);
    until.addEventListener('abort', () => add(-1), { once: true });
  }
}

declare module 'fastify' {
  interface FastifyInstance {
    streams: StreamLimit;
  }
}

/** Admits a request that stays open. The signal aborts when it closes, its token lapses or the api shuts down. */
export function holdOpen({ api, request, reply }: Pick<Call, 'api' | 'request' | 'reply'>): AbortSignal {
  const closed = new AbortController();
  const { socket } = request.raw;
  const close = (): void => {
    socket.off('close', close);
    closed.abort();
  };
  socket.once('close', close);
  reply.raw.once('finish', close);
  if (socket.destroyed) close();
  request.server.streams.take(request, closed.signal);
  return api.authenticator.whileValid(bearerOf(request), AbortSignal.any([closed.signal, api.signal]));
}

async function drained(response: ServerResponse): Promise<void> {
  const done = new AbortController();
  const cutOff = setTimeout(() => response.destroy(), stallLimitMs);
  await Promise.race(['drain', 'close'].map((event) => once(response, event, { signal: done.signal }))).catch(() => {});
  clearTimeout(cutOff);
  done.abort();
}

/**
 * Sends parts as fast as the client reads them. A failure before the first part is an ordinary error reply; a later
 * one breaks the connection, so that the client cannot take half a reply for all of it.
 */
export async function sendStream(
  { reply, api }: Pick<Call, 'reply' | 'api'>,
  contentType: string,
  source: AsyncIterable<string | Uint8Array>,
): Promise<void> {
  const response = reply.raw;
  try {
    for await (const part of source) {
      if (!reply.sent) {
        reply.hijack();
        response.writeHead(200, { ...(reply.getHeaders() as object), 'content-type': contentType }).flushHeaders();
      }
      if (response.destroyed) return;
      if (part.length > 0 && !response.write(part)) await drained(response);
    }
  } catch (err) {
    if (!reply.sent) throw err;
    if (!(err instanceof ShoalError) && !response.destroyed) api.log.error({ err }, 'a reply broke off');
    response.destroy();
    return;
  }
  if (reply.sent) response.end();
  else await reply.type(contentType).send('');
}
