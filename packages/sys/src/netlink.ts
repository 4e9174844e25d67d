import { closeSync } from 'node:fs';
import { promisify } from 'node:util';
import { systemError } from './libc.ts';
import { openRawSocket, rawSend, receiveRaw, sendRaw, setIntOption } from './raw-socket.ts';

const AF_NETLINK = 16;
const SOL_NETLINK = 270;
const socketOptions = { capAck: 10, extendedAck: 11, strictCheck: 12 };
const NLMSG_ERROR = 2;
const NLMSG_DONE = 3;
const NLM_F_REQUEST = 1;
const NLM_F_MULTI = 2;
const headerBytes = 16;
/** So few that the socket can hold an error for each. */
const batchSize = 100;

export const protocols = { route: 0, netfilter: 12 } as const;
export const flags = { replace: 0x100, exclusive: 0x200, dump: 0x300, create: 0x400, append: 0x800 } as const;

export interface Request {
  type: number;
  flags?: number;
  /** The family's header, then attributes. */
  body: Buffer[];
}

export type Attributes = Map<number, Buffer>;

const align = (length: number): number => (length + 3) & ~3;

export const u8 = (value: number): Buffer => Buffer.from([value]);
export const u32 = (value: number): Buffer => Buffer.from(new Uint32Array([value]).buffer);
export const cString = (text: string): Buffer => Buffer.from(`${text}\0`);
export const textOf = (value: Buffer | undefined): string => value?.toString().replace(/\0+$/, '') ?? '';

/** One attribute; several payloads make a nested one. */
export function attribute(type: number, ...payloads: Buffer[]): Buffer {
  const length = payloads.reduce((sum, payload) => sum + payload.length, 4);
  return Buffer.concat([u32(length + type * 0x10000), ...payloads], align(length));
}

export function parseAttributes(bytes: Buffer | undefined, start = 0): Attributes {
  const attributes: Attributes = new Map();
  for (let at = start; bytes && at + 4 <= bytes.length; ) {
    const length = Math.max(4, bytes.readUInt16LE(at));
    attributes.set(bytes.readUInt16LE(at + 2) & 0x3fff, bytes.subarray(at + 4, at + length));
    at += align(length);
  }
  return attributes;
}

function encode(requests: readonly Request[], firstSequence: number): Buffer {
  return Buffer.concat(
    requests.flatMap(({ type, flags: extra = 0, body }, index) => {
      const length = body.reduce((sum, part) => sum + part.length, headerBytes);
      const header = new Uint32Array([length, type + (NLM_F_REQUEST | extra) * 0x10000, firstSequence + index, 0]);
      return [Buffer.from(header.buffer), ...body];
    }),
  );
}

/** An error reply holds the errno, the request's header, and perhaps the kernel's own words. */
function errorOf(payload: Buffer): NodeJS.ErrnoException {
  const error = systemError('netlink', -payload.readInt32LE(0));
  const detail = textOf(parseAttributes(payload, 4 + headerBytes).get(1));
  error.message = detail || error.message.replace(/, netlink$/, '');
  return error;
}

/** The failures of a batch, by the position of the request. */
export type Failures = Map<number, NodeJS.ErrnoException>;

/** A netlink socket. The kernel does the work inside `send`, so replies never have to be waited for. */
export class Netlink implements Disposable {
  readonly #fd: number;
  readonly #buffer = Buffer.alloc(65536);

  constructor(protocol: number) {
    this.#fd = openRawSocket(AF_NETLINK, protocol);
    for (const option of Object.values(socketOptions)) setIntOption(this.#fd, SOL_NETLINK, option, 1);
  }

  /** The payloads that answer a get or a dump. */
  query(request: Request): Buffer[] {
    sendRaw(this.#fd, encode([request], 0));
    const payloads: Buffer[] = [];
    for (const { type, multipart, payload } of this.#replies()) {
      if (type === NLMSG_ERROR) throw errorOf(payload);
      if (type === NLMSG_DONE) break;
      payloads.push(payload);
      if (!multipart) break;
    }
    return payloads;
  }

  /** Makes changes in batches. One that fails does not stop the others. */
  change(requests: readonly Request[]): Failures {
    const failures: Failures = new Map();
    for (let first = 0; first < requests.length; first += batchSize) {
      sendRaw(this.#fd, encode(requests.slice(first, first + batchSize), first));
      this.#collect(failures);
    }
    return failures;
  }

  /** As `change`, on another thread, for requests that block. The socket must not be used meanwhile. */
  async changeInBackground(requests: readonly Request[]): Promise<Failures> {
    const failures: Failures = new Map();
    for (let first = 0; first < requests.length; first += batchSize) {
      const batch = encode(requests.slice(first, first + batchSize), first);
      if ((await promisify(rawSend.async)(this.#fd, batch, batch.length, 0)) < 0) throw systemError('send');
      this.#collect(failures);
    }
    return failures;
  }

  [Symbol.dispose](): void {
    closeSync(this.#fd);
  }

  #collect(failures: Failures): void {
    for (const { type, sequence, payload } of this.#replies()) {
      if (type === NLMSG_ERROR && payload.readInt32LE(0) !== 0) failures.set(sequence, errorOf(payload));
    }
  }

  *#replies(): Generator<{ type: number; multipart: boolean; sequence: number; payload: Buffer }> {
    for (let bytes = receiveRaw(this.#fd, this.#buffer); bytes; bytes = receiveRaw(this.#fd, this.#buffer)) {
      for (let at = 0; at < bytes.length; at += align(bytes.readUInt32LE(at))) {
        yield {
          type: bytes.readUInt16LE(at + 4),
          multipart: (bytes.readUInt16LE(at + 6) & NLM_F_MULTI) !== 0,
          sequence: bytes.readUInt32LE(at + 8),
          payload: bytes.subarray(at + headerBytes, at + bytes.readUInt32LE(at)),
        };
      }
    }
  }
}
