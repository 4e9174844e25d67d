import { type ErrorKind, ShoalError } from '@shoal/core/errors';
import { protocolError } from '../fields.ts';
import {
  Chunk,
  Command,
  chunkDone,
  Errno,
  firstErrorChunk,
  Magic,
  maxPayloadBytes,
  requestBytes,
  simpleReplyBytes,
} from '../protocol.ts';
import { printable } from './handshake.ts';
import { type Link, type Parser, take } from './link.ts';

export interface Request {
  readonly command: keyof typeof Command;
  readonly flags: number;
  readonly offset: number;
  readonly length: number;
  /** What a write sends, or a read fills. */
  readonly data?: Uint8Array;
}

/** Block status descriptors, by context id. */
export type Statuses = Map<number, Buffer>;

interface Pending extends PromiseWithResolvers<Statuses | undefined> {
  readonly request: Request;
  /** The parts of a read that have arrived. */
  readonly covered: [start: number, end: number][];
  statuses?: Statuses;
  error?: Error;
}

const failures: Readonly<Record<keyof typeof Errno, [ErrorKind, string]>> = {
  EPERM: ['Forbidden', 'operation not permitted'],
  EIO: ['Internal', 'input/output error'],
  ENOMEM: ['Unavailable', 'the server is out of memory'],
  EINVAL: ['Invalid', 'invalid argument'],
  ENOSPC: ['NoSpace', 'no space left on the device'],
  EOVERFLOW: ['TooLarge', 'the request is too large'],
  ENOTSUP: ['Unsupported', 'operation not supported'],
  ESHUTDOWN: ['Unavailable', 'the server is shutting down'],
};

function failureOf({ command, offset, length }: Request, errno: number, detail = ''): ShoalError {
  const code = (Object.keys(Errno) as (keyof typeof Errno)[]).find((name) => Errno[name] === errno) ?? 'EINVAL';
  const [kind, meaning] = failures[code];
  const what = command === 'flush' ? command : `${command} of ${length} bytes at ${offset}`;
  return new ShoalError(kind, code, `${what} failed: ${meaning} (${detail || code})`);
}

function isWhole({ covered, request }: Pending): boolean {
  let reached = 0;
  for (const [start, end] of covered.sort(([a], [b]) => a - b)) reached = start === reached ? end : Number.NaN;
  return reached === request.length;
}

/** The transmission phase: any number of requests in flight, each matched with its reply. */
export class Requests {
  readonly #link: Link;
  readonly #pending = new Map<number, Pending>();
  #nextCookie = 1;
  #failure: Error | undefined;

  constructor(link: Link) {
    this.#link = link;
    link.parse(this.#replies()).catch((error: Error) => {
      this.#failure ??= error;
      for (const { reject } of this.#pending.values()) reject(error);
      this.#pending.clear();
    });
  }

  send(request: Request): Promise<Statuses | undefined> {
    if (this.#failure) return Promise.reject(this.#failure);
    const pending = { ...Promise.withResolvers<Statuses | undefined>(), request, covered: [] };
    this.#pending.set(this.#write(request), pending);
    return pending.promise;
  }

  /** Refuses new requests, lets those in flight finish, and says goodbye. */
  async disconnect(): Promise<void> {
    if (this.#failure) return;
    this.#failure = new ShoalError('Invalid', 'NBD_CLOSED', 'the client has been closed');
    await Promise.allSettled([...this.#pending.values()].map(({ promise }) => promise));
    this.#write({ command: 'disconnect', flags: 0, offset: 0, length: 0 });
  }

  #write({ command, flags, offset, length, data }: Request): number {
    const cookie = this.#nextCookie++;
    const header = Buffer.allocUnsafe(requestBytes);
    header.writeUInt32BE(Magic.request, 0);
    header.writeUInt16BE(flags, 4);
    header.writeUInt16BE(Command[command], 6);
    header.writeBigUInt64BE(BigInt(cookie), 8);
    header.writeBigUInt64BE(BigInt(offset), 16);
    header.writeUInt32BE(length, 24);
    if (command === 'write' && data) this.#link.write(header, data);
    else this.#link.write(header);
    return cookie;
  }

  *#replies(): Parser<never> {
    for (;;) {
      const header = yield* take(simpleReplyBytes);
      const magic = header.readUInt32BE(0);
      const cookie = Number(header.readBigUInt64BE(8));
      const pending = this.#pending.get(cookie);
      if (!pending || (magic !== Magic.simpleReply && magic !== Magic.chunk)) {
        throw protocolError('the server sent something other than a reply to a request');
      }
      if (magic === Magic.simpleReply) yield* simpleReply(pending, header.readUInt32BE(4));
      else {
        yield* chunk(pending, header.readUInt16BE(6), (yield* take(4)).readUInt32BE());
        if (!(header.readUInt16BE(4) & chunkDone)) continue;
      }
      if (!pending.error && pending.request.command === 'read' && !isWhole(pending)) {
        throw protocolError('the reply to a read does not cover it exactly');
      }
      this.#pending.delete(cookie);
      if (pending.error) pending.reject(pending.error);
      else pending.resolve(pending.statuses);
    }
  }
}

/** The part of a read's buffer that a reply is about to fill. */
function claim({ request, covered }: Pending, offset: number, length: number): Uint8Array {
  const start = offset - request.offset;
  const fits = start >= 0 && length > 0 && start + length <= request.length && covered.length < request.length;
  if (request.command !== 'read' || !request.data || !fits) throw protocolError('the server sent data outside a read');
  covered.push([start, start + length]);
  return request.data.subarray(start, start + length);
}

function* simpleReply(pending: Pending, errno: number): Parser<void> {
  const { request } = pending;
  if (errno !== 0) pending.error = failureOf(request, errno);
  else if (request.command === 'read') yield claim(pending, request.offset, request.length);
}

function* chunk(pending: Pending, type: number, length: number): Parser<void> {
  if (type === Chunk.data && length > 8) {
    yield claim(pending, Number((yield* take(8)).readBigUInt64BE()), length - 8);
    return;
  }
  if (length > maxPayloadBytes) throw protocolError(`the server sent a chunk of ${length} bytes`);
  const payload = yield* take(length);
  if (type === Chunk.hole && length === 12) {
    claim(pending, Number(payload.readBigUInt64BE()), payload.readUInt32BE(8)).fill(0);
  } else if (type === Chunk.blockStatus && length > 4 && length % 8 === 4 && (pending.statuses?.size ?? 0) < 2) {
    pending.statuses = (pending.statuses ?? new Map()).set(payload.readUInt32BE(), payload.subarray(4));
  } else if (type >= firstErrorChunk && length >= 6) {
    const detail = printable(payload.subarray(6, 6 + payload.readUInt16BE(4)));
    pending.error ??= failureOf(pending.request, payload.readUInt32BE(), detail);
  } else if (type !== Chunk.none || length !== 0) throw protocolError(`the server sent a bad chunk of type ${type}`);
}
