import { pageBytes, releasePages } from '@shoal/sys/socket-memory';
import { counterNames } from './meter.ts';
import { defineStruct, Layout, type Region, type Struct, TicketLock } from './shared.ts';

/** The most that is read from or written to storage in one call. Larger requests are streamed. */
export const pieceBytes = 256 * 1024;
const inputBytes = pieceBytes + 64 * 1024;
const outputBytes = pieceBytes + 64 * 1024;
/** Both buffers, the state, and room to align them. */
export const slotBytes = inputBytes + outputBytes + 128 * 1024;

/** The most requests of one connection that wait for storage. Beyond it the connection is not read. */
export const maxDeferred = 128;

const requestFields = ['cookieHigh', 'cookieLow', 'type', 'flags', 'offset', 'length', 'error'] as const;
export type Request = Record<(typeof requestFields)[number], number>;

export function copyRequest(from: Request, to: Request): void {
  to.cookieHigh = from.cookieHigh;
  to.cookieLow = from.cookieLow;
  to.type = from.type;
  to.flags = from.flags;
  to.offset = from.offset;
  to.length = from.length;
  to.error = from.error;
}

const blankRequest: Request = { cookieHigh: 0, cookieLow: 0, type: 0, flags: 0, offset: 0, length: 0, error: 0 };
const placeRequest = defineStruct(requestFields);
const placeRange = defineStruct(['start', 'end']);
/** `reached` is how far the buffer has been written since it was last trimmed. */
const placeByteRange = defineStruct(['start', 'end', 'reached']);
const placeCounters = defineStruct(counterNames);
const placeState = defineStruct([
  /** The socket events that a thread is waiting for outside the lock, and whether epoll may report any. */
  'lingeringFor',
  'armed',
  /** Requests that are queued for a lane, running in one, or waiting for their reply. */
  'deferred',
  /** A bit for each lane that has a thread. */
  'busyLanes',
  /** The peer will send no more. */
  'inputEnded',
  /** Whether `write` and `read` hold a request. */
  'writing',
  'reading',
  /** The read has waited in its lane, and is not deferred again. */
  'warmed',
  /** Is set when a read misses the page cache, and counts down with each hit. */
  'cold',
  /** Payload bytes that a header already sent has promised. */
  'owed',
  /** A range last seen to be data. Should it be stale, zeroes are merely sent as data. */
  'dataStart',
  'dataEnd',
]);

/** Requests in order of arrival. */
export class RequestQueue {
  readonly #range: Struct<'start' | 'end'>;
  readonly #entries: Float64Array;

  constructor(layout: Layout) {
    this.#range = placeRange(layout);
    this.#entries = layout.numbers(maxDeferred * requestFields.length);
  }

  get length(): number {
    return this.#range.end - this.#range.start;
  }

  push(request: Request): void {
    let at = (this.#range.end++ % maxDeferred) * requestFields.length;
    for (const field of requestFields) this.#entries[at++] = request[field];
  }

  peek(): Request {
    const request = { ...blankRequest };
    let at = (this.#range.start % maxDeferred) * requestFields.length;
    for (const field of requestFields) request[field] = this.#entries[at++] ?? 0;
    return request;
  }

  shift(): Request {
    const request = this.peek();
    this.#range.start++;
    return request;
  }
}

export interface ByteQueue extends Region {
  readonly range: ReturnType<typeof placeByteRange>;
}

/** Work that may wait long for storage. Each lane proceeds apart from the others and from plain reads and writes. */
export const Lane = { flush: 0, read: 1, space: 2 } as const;
export type Lane = (typeof Lane)[keyof typeof Lane];
export const lanes: readonly Lane[] = Object.values(Lane);

const Phase = { closed: 0, negotiating: 1, transmitting: 2 } as const;
const Gate = { phase: 0, visitors: 1, generation: 2 } as const;

/**
 * All that changes in one connection, kept in shared memory so that any I/O thread can carry it on. A thread must
 * `enter` before it touches the socket or the image, and hold `lock` while it touches anything else here.
 */
export class Slot {
  readonly index: number;
  readonly lock: TicketLock;
  readonly state: ReturnType<typeof placeState>;
  readonly counters: ReturnType<typeof placeCounters>;
  /** The write whose payload is arriving and the read whose reply is leaving, each cut down to what remains. */
  readonly write: Request;
  readonly read: Request;
  readonly waiting: Readonly<Record<Lane, RequestQueue>>;
  readonly finished: RequestQueue;
  readonly input: ByteQueue;
  readonly output: ByteQueue;
  readonly #gate: Int32Array;
  readonly #ranges: Struct<'start' | 'end'>[];

  constructor(memory: SharedArrayBuffer, index: number) {
    const layout = new Layout(memory, index * slotBytes);
    this.index = index;
    this.#gate = layout.integers(3);
    this.lock = new TicketLock(layout);
    this.state = placeState(layout);
    this.counters = placeCounters(layout);
    this.write = placeRequest(layout);
    this.read = placeRequest(layout);
    const [input, output] = [placeByteRange(layout), placeByteRange(layout)];
    this.#ranges = [input, output];
    this.waiting = [new RequestQueue(layout), new RequestQueue(layout), new RequestQueue(layout)];
    this.finished = new RequestQueue(layout);
    this.input = { ...layout.region(inputBytes), range: input };
    this.output = { ...layout.region(outputBytes), range: output };
  }

  /** Tells this connection from earlier ones in the same slot. */
  get generation(): number {
    return Atomics.load(this.#gate, Gate.generation);
  }

  get negotiating(): boolean {
    return Atomics.load(this.#gate, Gate.phase) === Phase.negotiating;
  }

  get transmitting(): boolean {
    return Atomics.load(this.#gate, Gate.phase) === Phase.transmitting;
  }

  beginNegotiation(): void {
    Atomics.add(this.#gate, Gate.generation, 1);
    Atomics.store(this.#gate, Gate.phase, Phase.negotiating);
  }

  beginTransmission(): void {
    Atomics.store(this.#gate, Gate.phase, Phase.transmitting);
  }

  /** No thread enters after this, and those inside start no further request. */
  close(): void {
    Atomics.store(this.#gate, Gate.phase, Phase.closed);
  }

  enter(): boolean {
    Atomics.add(this.#gate, Gate.visitors, 1);
    if (this.transmitting) return true;
    this.leave();
    return false;
  }

  leave(): void {
    const last = Atomics.sub(this.#gate, Gate.visitors, 1) === 1;
    if (last && !this.transmitting) Atomics.notify(this.#gate, Gate.visitors);
  }

  /** After `close`: resolves when the last thread has left. */
  async drained(): Promise<void> {
    for (let inside = this.#visitors; inside > 0; inside = this.#visitors) {
      await Atomics.waitAsync(this.#gate, Gate.visitors, inside).value;
    }
  }

  /** Gives back the memory that large requests took, of each buffer that is empty. */
  trim(): void {
    for (const { range, address, bytes } of [this.input, this.output]) {
      if (range.start < range.end || range.reached <= 2 * pageBytes) continue;
      releasePages(address, bytes.length);
      range.reached = 0;
    }
  }

  /** After `drained`: makes the slot ready for another connection. */
  reset(): void {
    for (const struct of [this.state, this.counters, ...this.#ranges]) struct.values.fill(0);
    for (const queue of [...lanes.map((lane) => this.waiting[lane]), this.finished]) {
      while (queue.length > 0) queue.shift();
    }
    releasePages(this.input.address, inputBytes + outputBytes);
  }

  get #visitors(): number {
    return Atomics.load(this.#gate, Gate.visitors);
  }
}
