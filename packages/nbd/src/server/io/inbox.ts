import { wouldBlock } from '@shoal/sys/socket';
import { moveMemory } from '@shoal/sys/socket-memory';
import { protocolError } from '../../fields.ts';
import { Command, Magic, requestBytes } from '../../protocol.ts';
import type { ByteQueue, Request } from '../slot.ts';
import type { Wire } from '../wire.ts';

/** Small requests are received many at a time, up to this. */
const batchBytes = 64 * 1024;
/** The kernel copies a payload faster if it starts on one. */
const cacheLineBytes = 64;

/** `more` when the socket probably holds more, `drained` when it probably does not. */
export type Arrival = 'more' | 'drained' | 'nothing' | 'end';

/** Bytes received and not yet used. */
export class Inbox {
  readonly #queue: ByteQueue;
  readonly #wire: Wire;

  constructor(queue: ByteQueue, wire: Wire) {
    this.#queue = queue;
    this.#wire = wire;
  }

  get length(): number {
    return this.#queue.range.end - this.#queue.range.start;
  }

  /** Receives towards holding `needed` bytes. */
  fill(needed: number): Arrival {
    const { range, address, bytes } = this.#queue;
    // A large payload is received with the next header and no further, so that payloads need not be moved.
    const wanted = needed >= batchBytes / 2 ? needed + requestBytes : batchBytes;
    const held = this.length;
    if (held < batchBytes / 8 || range.start + wanted > bytes.length) {
      const start = needed === requestBytes ? cacheLineBytes - requestBytes : 0;
      if (held > 0 && range.start !== start) moveMemory(address + start, address + range.start, held);
      range.start = start;
      range.end = start + held;
    }
    let room = wanted - held;
    do {
      const count = this.#wire.receive(address + range.end, room);
      if (count === wouldBlock) return this.length > held ? 'drained' : 'nothing';
      if (count === 0) return this.length > held ? 'more' : 'end';
      range.end += count;
      range.reached = Math.max(range.reached, range.end);
      room -= count;
    } while (room > 0 && this.#wire.holdsInput());
    return room === 0 ? 'more' : 'drained';
  }

  /** The bytes stay valid until the next `fill`. */
  take(length: number): Uint8Array {
    const { range, bytes } = this.#queue;
    const start = range.start;
    range.start = start + length;
    return bytes.subarray(start, start + length);
  }

  takeRequest(): Request {
    const { range, view } = this.#queue;
    const at = range.start;
    if (view.getUint32(at) !== Magic.request) throw protocolError('the client sent something other than a request');
    range.start = at + requestBytes;
    return this.#requestAt(at);
  }

  /** The reads that come next, up to the first other request. They stay to be taken. */
  readsAhead(most: number): Request[] {
    const { range } = this.#queue;
    const reads: Request[] = [];
    for (let at = range.start; at + requestBytes <= range.end && reads.length < most; at += requestBytes) {
      const request = this.#requestAt(at);
      if (request.type !== Command.read) break;
      reads.push(request);
    }
    return reads;
  }

  #requestAt(at: number): Request {
    const { view } = this.#queue;
    return {
      cookieHigh: view.getUint32(at + 8),
      cookieLow: view.getUint32(at + 12),
      type: view.getUint16(at + 6),
      flags: view.getUint16(at + 4),
      // Inexact from 2^53 on, which is past the end of any export either way.
      offset: view.getUint32(at + 16) * 2 ** 32 + view.getUint32(at + 20),
      length: view.getUint32(at + 24),
      error: 0,
    };
  }
}
