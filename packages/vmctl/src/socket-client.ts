import { once } from 'node:events';
import { createConnection, type Socket } from 'node:net';
import { codeOf, ShoalError } from '@shoal/core/errors';
import { ByteReader, encodeFrame, jsonFrame } from './frames.ts';
import type { Io, Operation, RequestOf, ResultOf } from './operations.ts';
import { chunksOf, frameTypes, protocolVersion, writeTo } from './protocol.ts';

const replyLimitBytes = 64 * 2 ** 20;

async function connectTo(path: string, signal: AbortSignal): Promise<Socket> {
  const socket = createConnection({ path, signal });
  try {
    await once(socket, 'connect');
  } catch (cause) {
    const { reasonOf } = await import('@shoal/vmconf/reason');
    const remedy =
      codeOf(cause) === 'EACCES'
        ? 'Only root and the `socket owner` of vm.conf may use it.'
        : 'No agent runs there; `shoal up` starts a cluster.';
    throw new ShoalError('Unavailable', 'NO_AGENT', `connect: ${path}: ${reasonOf(cause)}`, { remedy, cause });
  }
  // A failure shows as the lack of a reply.
  return socket.on('error', () => {});
}

async function forwardInput({ input }: Io, socket: Socket): Promise<void> {
  for await (const data of input) {
    for (const chunk of chunksOf(data)) await writeTo(socket, encodeFrame(frameTypes.data, chunk));
  }
  if (socket.writable) socket.write(encodeFrame(frameTypes.endOfInput));
}

/** Has the agent behind a control socket run one operation. */
export async function callSocket<O extends Operation>(
  path: string,
  operation: O,
  request: RequestOf<O>,
  io: Io,
): Promise<ResultOf<O>> {
  const socket = await connectTo(path, io.signal);
  let inputFailure: unknown;
  try {
    socket.write(jsonFrame(frameTypes.request, { version: protocolVersion, operation, request }));
    forwardInput(io, socket).catch((error: unknown) => {
      if (socket.destroyed) return;
      inputFailure = error;
      socket.destroy();
    });
    const reader = new ByteReader(socket);
    for (;;) {
      const frame = await reader.frame(replyLimitBytes).catch(() => undefined);
      if (!frame) break;
      const { type, payload } = frame;
      if (type === frameTypes.data) await io.write(payload);
      else if (type === frameTypes.note) io.note(payload.toString());
      else if (type === frameTypes.flush) await io.flush().then(() => socket.write(encodeFrame(type)));
      else if (type === frameTypes.reply) {
        const { result, error } = JSON.parse(payload.toString());
        if (error) throw new ShoalError(error.kind, error.code, error.message);
        return result;
      }
    }
  } finally {
    socket.destroy();
  }
  throw (
    inputFailure ?? new ShoalError('Unavailable', 'AGENT_GONE', `the agent at ${path} hung up before it had answered`)
  );
}
