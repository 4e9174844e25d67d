import { pipeline } from 'node:stream/promises';
import { explain, ShoalError } from '@shoal/core';
import type { Logger } from '@shoal/service';
import { createWebSocketStream, type WebSocket } from 'ws';
import type { SocketSession } from './route.ts';

const pingMs = 30_000;
const closeCodes = { done: 1000, shutdown: 1001, tokenLapsed: 1008, failed: 1011 };

/** A close frame has room for 123 bytes. */
function closeReason(error: unknown): string {
  return explain(error)
    .replace(/[^ -~]/g, '?')
    .slice(0, 123);
}

/** Runs a session over a WebSocket, with backpressure both ways, and says in the close frame why it ended. */
export async function runSocket(
  socket: WebSocket,
  session: SocketSession,
  signal: AbortSignal,
  log: Logger,
): Promise<void> {
  const stream = createWebSocketStream(socket).on('error', () => {});
  const closed = new AbortController();
  socket.once('close', () => closed.abort());
  const pings = setInterval(() => socket.ping(), pingMs);
  try {
    const ended = AbortSignal.any([signal, closed.signal]);
    await pipeline(session(stream, ended), async (output) => {
      for await (const data of output) await new Promise((sent) => socket.send(data, sent));
    });
    signal.throwIfAborted();
    socket.close(closeCodes.done);
  } catch (err) {
    if (signal.reason instanceof ShoalError) socket.close(closeCodes.tokenLapsed, closeReason(signal.reason));
    else if (signal.aborted || closed.signal.aborted) socket.close(closeCodes.shutdown, 'The api is shutting down');
    else socket.close(closeCodes.failed, closeReason(err));
    if (!(err instanceof ShoalError || signal.aborted || closed.signal.aborted)) log.error({ err }, 'a session failed');
  } finally {
    clearInterval(pings);
    // Unread input would hold back the peer's close frame.
    stream.removeAllListeners('readable').resume();
  }
}
