import { wouldBlock } from '@shoal/sys/socket';
import { Chunk, Command, chunkDone, Magic } from '../../protocol.ts';
import type { ByteQueue, Request } from '../slot.ts';
import type { Wire } from '../wire.ts';

/** Replies are gathered up to this. The buffer has room for one more piece and its headers beyond it. */
const batchBytes = 32 * 1024;

/** Replies not yet sent. Whoever adds one first makes sure of `ready`. */
export class Outbox {
  readonly #queue: ByteQueue;
  readonly #wire: Wire;
  readonly #structured: boolean;

  constructor(queue: ByteQueue, wire: Wire, structured: boolean) {
    this.#queue = queue;
    this.#wire = wire;
    this.#structured = structured;
  }

  /** Sends a full batch. False if the peer must read some first. */
  ready(): boolean {
    return this.#queue.range.end < batchBytes || this.flush();
  }

  /** False if the socket did not take everything. */
  flush(more = false): boolean {
    const { range, address } = this.#queue;
    while (range.start < range.end) {
      const sent = this.#wire.send(address + range.start, range.end - range.start, more);
      if (sent === wouldBlock) return false;
      range.start += sent;
    }
    range.start = 0;
    range.end = 0;
    return this.#wire.push();
  }

  /** Space to fill before its header, of `headerBytes`, is written. `commit` then adds it. */
  reserve(headerBytes: number, length: number): Uint8Array {
    const { range, bytes } = this.#queue;
    const start = range.end + headerBytes;
    range.reached = Math.max(range.reached, start + length);
    return bytes.subarray(start, start + length);
  }

  commit(length: number): void {
    this.#queue.range.end += length;
  }

  u32(value: number): void {
    const { range, view } = this.#queue;
    const at = range.end;
    view.setUint32(at, value);
    range.end = at + 4;
  }

  u64(value: number): void {
    this.u32(Math.floor(value / 2 ** 32));
    this.u32(value >>> 0);
  }

  simpleReply(request: Request): void {
    this.#header(Magic.simpleReply, request.error, request);
  }

  chunk(request: Request, type: number, length: number, last: boolean): void {
    this.#header(Magic.chunk, (last ? chunkDone << 16 : 0) | type, request);
    this.u32(length);
  }

  /** Ends a request with its error, or with success, and no data. */
  conclude(request: Request): void {
    if (!this.#structured || (request.type !== Command.read && request.type !== Command.blockStatus)) {
      this.simpleReply(request);
    } else if (request.error === 0) {
      this.chunk(request, Chunk.none, 0, true);
    } else {
      this.chunk(request, Chunk.error, 6, true);
      this.u32(request.error);
      this.reserve(0, 2).fill(0); // The length of a message.
      this.commit(2);
    }
  }

  #header(magic: number, second: number, { cookieHigh, cookieLow }: Request): void {
    const { range, view } = this.#queue;
    const at = range.end;
    view.setUint32(at, magic);
    view.setUint32(at + 4, second);
    view.setUint32(at + 8, cookieHigh);
    view.setUint32(at + 12, cookieLow);
    range.end = at + 16;
  }
}
