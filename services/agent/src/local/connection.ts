// One connection to the control socket: a request, its input and output, and a reply.
import { EventEmitter, once } from 'node:events';
import type { Socket } from 'node:net';
import { PassThrough } from 'node:stream';
import { codeOf, explain, ShoalError } from '@shoal/core';
import { ByteReader, encodeFrame, jsonFrame } from '@shoal/vmctl/frames';
import type { Io } from '@shoal/vmctl/operations';
import { chunkBytes, chunksOf, frameTypes, protocolVersion, writeTo } from '@shoal/vmctl/protocol';

export type Perform = (operation: string, request: unknown, io: Io) => Promise<unknown>;

/** For the request to come, and for the peer to hang up after the reply. */
const idleLimitMs = 10_000;

async function readRequest(reader: ByteReader, limitBytes: number): Promise<{ operation: string; request: unknown }> {
  const frame = await reader.frame(limitBytes);
  let message: { version?: unknown; operation?: unknown; request?: unknown };
  try {
    message = frame?.type === frameTypes.request ? Object(JSON.parse(frame.payload.toString())) : {};
  } catch {
    message = {};
  }
  const { version, operation, request } = message;
  if (typeof operation !== 'string')
    throw new ShoalError('BadRequest', 'BAD_REQUEST', 'this is not a request of vmctl');
  if (version === protocolVersion) return { operation, request };
  throw new ShoalError(
    'Unsupported',
    'NEWER_PROTOCOL',
    `this agent speaks version ${protocolVersion} of vmctl's protocol`,
    {
      remedy: 'Use the vmctl that came with it.',
    },
  );
}

/** Takes in the peer's frames, no faster than `input` is read, until it hangs up. */
async function listen(reader: ByteReader, input: PassThrough, flushes: EventEmitter): Promise<void> {
  for (let frame = await reader.frame(chunkBytes); frame; frame = await reader.frame(chunkBytes)) {
    if (frame.type === frameTypes.flush) flushes.emit('done');
    else if (frame.type === frameTypes.endOfInput) input.end();
    // Input that nobody wants any more is dropped.
    else if (input.writable) await writeTo(input, frame.payload).catch(() => {});
  }
}

export async function serveConnection(socket: Socket, requestLimitBytes: number, perform: Perform): Promise<void> {
  const gone = new AbortController();
  const { signal } = gone;
  const input = new PassThrough().on('error', () => {});
  const flushes = new EventEmitter();
  const hangUp = (): void => {
    gone.abort(new ShoalError('Unavailable', 'INTERRUPTED', 'interrupted call'));
    input.destroy(signal.reason);
    socket.destroy();
  };
  socket.on('error', hangUp).on('close', hangUp);
  const io: Io = {
    input,
    signal,
    note: (text) => void socket.write(encodeFrame(frameTypes.note, Buffer.from(text))),
    async write(data) {
      for (const chunk of chunksOf(data)) await writeTo(socket, encodeFrame(frameTypes.data, chunk));
    },
    async flush() {
      socket.write(encodeFrame(frameTypes.flush));
      await once(flushes, 'done', { signal });
    },
  };

  let reply: object;
  const silence = setTimeout(hangUp, idleLimitMs).unref();
  try {
    const reader = new ByteReader(socket);
    const { operation, request } = await readRequest(reader, requestLimitBytes).finally(() => clearTimeout(silence));
    listen(reader, input, flushes).then(hangUp, hangUp);
    reply = { result: await perform(operation, request, io) };
  } catch (error) {
    const kind = error instanceof ShoalError ? error.kind : 'Internal';
    reply = { error: { kind, code: codeOf(error) ?? 'INTERNAL', message: explain(error) } };
  }
  input.destroy();
  socket.end(jsonFrame(frameTypes.reply, reply));
  socket.setTimeout(idleLimitMs, hangUp);
}
