import type { BlockDevice } from '@shoal/image/device';
import { readAhead } from '@shoal/image/read-ahead';
import { maxBatchReads } from '@shoal/sys/read-batch';
import { readable, writable } from '@shoal/sys/socket-poll';
import { Command, CommandFlag, Errno, maxPayloadBytes, requestBytes } from '../../protocol.ts';
import type { Assignment } from '../dispatch.ts';
import { copyRequest, Lane, maxDeferred, pieceBytes, type Request, type Slot } from '../slot.ts';
import { plainWire, tlsWire, type Wire } from '../wire.ts';
import { replyBlockStatus } from './block-status.ts';
import { type Arrival, Inbox } from './inbox.ts';
import { Outbox } from './outbox.ts';
import { Reader } from './reader.ts';
import { errnoOf, refusalOf } from './rules.ts';

/** A turn ends after this many receives, so that other connections get theirs. */
const receivesPerTurn = 16;
/** A refused write up to this size is read and dropped; a larger one ends the connection. */
const maxDroppedBytes = 2 * maxPayloadBytes;
/** By the time that this many more reads have been started, a fast disk has answered the first. */
const readsUnderWay = 3;
/** The kernel starts larger reads efficiently by themselves. */
const smallReadBytes = 32 * 1024;

/** Requests that a thread carries out in a lane, without the connection's lock. */
export interface Job {
  readonly lane: Lane;
  readonly requests: Request[];
}

const scratch = new Uint8Array(pieceBytes);

/** One thread's means of carrying on a connection. Only `run` may be called without the slot's lock. */
export class Transmission {
  readonly #slot: Slot;
  readonly #assignment: Assignment;
  readonly #device: BlockDevice;
  readonly #wire: Wire;
  readonly #inbox: Inbox;
  readonly #outbox: Outbox;
  readonly #reader: Reader;
  readonly #report: (error: unknown) => void;

  constructor(slot: Slot, assignment: Assignment, device: BlockDevice, report: (error: unknown) => void) {
    this.#slot = slot;
    this.#assignment = assignment;
    this.#device = device;
    this.#report = report;
    this.#wire = assignment.tlsSession ? tlsWire(assignment.tlsSession) : plainWire(assignment.fd);
    this.#inbox = new Inbox(slot.input, this.#wire);
    this.#outbox = new Outbox(slot.output, this.#wire, assignment.structured);
    this.#reader = new Reader({
      slot,
      assignment,
      device,
      outbox: this.#outbox,
      defer: (request) => {
        this.#defer(Lane.read, request);
        if (slot.waiting[Lane.read].length > readsUnderWay) this.#collectArrived();
      },
      fail: (request, error) => {
        this.#fail(request, error);
        slot.counters.errors++;
      },
    });
  }

  /** Does all that can be done without waiting. Returns the socket events to wait for, which may be none. */
  advance(repliesFirst: boolean): number | 'ended' {
    const { state } = this.#slot;
    let arrival: Arrival = repliesFirst && !this.#wire.holdsInput() ? 'drained' : 'more';
    for (let receives = 0; this.#slot.transmitting; ) {
      if (!this.#outbox.ready()) return writable;
      if (state.reading) {
        if (!this.#reader.step()) return writable;
      } else if (state.deferred > 0 && this.#slot.finished.length > 0) {
        this.#replyToFinished();
      } else if (state.inputEnded || state.deferred === maxDeferred) {
        if (!this.#outbox.flush()) return writable;
        if (state.deferred > 0) return 0;
        this.#wire.finish();
        break;
      } else {
        const needed = state.writing ? this.#nextPiece() : requestBytes;
        if (this.#inbox.length >= needed) {
          if (state.writing) this.#continueWrite(needed);
          else this.#begin(this.#inbox.takeRequest());
        } else if (arrival !== 'more' || receives++ === receivesPerTurn) {
          if (!this.#outbox.flush()) return writable;
          return arrival === 'more' && this.#wire.holdsInput() ? readable | writable : readable;
        } else {
          arrival = this.#inbox.fill(needed);
          if (arrival === 'end') state.inputEnded = 1;
          else if (state.cold > 0 && !state.writing) this.#startReads();
        }
      }
    }
    return 'ended';
  }

  /** Whether a lane has requests and no thread. */
  wants(lane: Lane): boolean {
    return this.#slot.waiting[lane].length > 0 && !(this.#slot.state.busyLanes & (1 << lane));
  }

  take(lane: Lane): Job {
    const queue = this.#slot.waiting[lane];
    this.#slot.state.busyLanes |= 1 << lane;
    // One flush answers all that were asked for before it began.
    return { lane, requests: Array.from({ length: lane === Lane.flush ? queue.length : 1 }, () => queue.shift()) };
  }

  run({ lane, requests }: Job): void {
    try {
      if (lane === Lane.flush) this.#device.flush();
      else for (const request of requests) lane === Lane.read ? this.#warm(request) : this.#changeSpace(request);
    } catch (error) {
      for (const request of requests) this.#fail(request, error);
    }
  }

  complete({ lane, requests }: Job): void {
    const { state, finished } = this.#slot;
    state.busyLanes &= ~(1 << lane);
    if (lane === Lane.space) state.dataEnd = 0;
    for (const request of requests) finished.push(request);
    // The reads behind this one were started along with it, and many will have arrived meanwhile.
    if (lane === Lane.read) this.#collectArrived();
  }

  #begin(request: Request): void {
    const { state } = this.#slot;
    if (request.type === Command.disconnect) {
      state.inputEnded = 1;
      return;
    }
    request.error = refusalOf(request, this.#assignment, this.#device.size);
    this.#count(request);
    if (request.type === Command.write && request.length <= maxDroppedBytes) {
      copyRequest(request, this.#slot.write);
      state.writing = 1;
    } else if (request.error !== 0) {
      this.#conclude(request);
      if (request.type === Command.write) state.inputEnded = 1;
    } else if (request.type === Command.read) this.#reader.begin(request, false);
    else if (request.type === Command.blockStatus) this.#blockStatus(request);
    else if (request.type === Command.flush) this.#defer(Lane.flush, request);
    else this.#defer(request.type === Command.cache ? Lane.read : Lane.space, request);
  }

  #count({ type, length, error }: Request): void {
    const { counters } = this.#slot;
    if (type === Command.read) {
      counters.reads++;
      if (error === 0) counters.readBytes += length;
    } else if (type === Command.write) {
      counters.writes++;
      if (error === 0) counters.writtenBytes += length;
    } else if (type === Command.flush) counters.flushes++;
    else counters.others++;
  }

  /** Pieces end on aligned offsets, so that a write cut short tears no sector or cluster. */
  #nextPiece(): number {
    const { offset, length } = this.#slot.write;
    return length <= pieceBytes ? length : pieceBytes - (offset % pieceBytes);
  }

  #continueWrite(length: number): void {
    const request = this.#slot.write;
    const data = this.#inbox.take(length);
    try {
      if (request.error === 0) this.#device.write(request.offset, data);
    } catch (error) {
      this.#fail(request, error);
    }
    request.offset += length;
    request.length -= length;
    if (request.length > 0) return;
    this.#slot.state.writing = 0;
    if (request.error === 0 && request.flags & CommandFlag.fua) this.#defer(Lane.flush, request);
    else this.#conclude(request);
  }

  #blockStatus(request: Request): void {
    try {
      replyBlockStatus(this.#outbox, this.#device, request, this.#assignment.contexts);
    } catch (error) {
      this.#fail(request, error);
      this.#conclude(request);
    }
  }

  #defer(lane: Lane, request: Request): void {
    this.#slot.state.deferred++;
    this.#slot.waiting[lane].push(request);
  }

  #replyToFinished(): void {
    const request = this.#slot.finished.shift();
    this.#slot.state.deferred--;
    if (request.type === Command.read && request.error === 0) this.#reader.begin(request, true);
    else this.#conclude(request);
  }

  #conclude(request: Request): void {
    if (request.error !== 0) this.#slot.counters.errors++;
    this.#outbox.conclude(request);
  }

  /** After a miss the next reads will likely miss too, and are cheaper to start together. */
  #startReads(): void {
    const reads = this.#inbox.readsAhead(maxBatchReads).filter(({ length }) => length <= smallReadBytes);
    if (reads.length < readsUnderWay) return;
    try {
      readAhead(() => {
        for (const { offset, length } of reads) this.#device.tryRead?.(offset, scratch.subarray(0, length));
      });
    } catch {
      // Each is checked, and any failure reported, in its turn.
    }
  }

  /** Takes the oldest reads out of their lane, as far as the disk has delivered them. */
  #collectArrived(): void {
    const reads = this.#slot.waiting[Lane.read];
    while (reads.length > 0 && this.#hasArrived(reads.peek())) this.#slot.finished.push(reads.shift());
  }

  #hasArrived({ type, offset, length }: Request): boolean {
    try {
      const small = type === Command.read && length <= pieceBytes && this.#slot.transmitting;
      return small && Boolean(this.#device.tryRead?.(offset + length - 1, scratch.subarray(0, 1)));
    } catch {
      // It will fail again in its lane, and be reported there.
      return false;
    }
  }

  /** Waits until a range is in the page cache. */
  #warm({ offset, length }: Request): void {
    for (let done = 0; done < length && this.#slot.transmitting; done += pieceBytes) {
      this.#device.read(offset + done, scratch.subarray(0, Math.min(pieceBytes, length - done)));
    }
  }

  #changeSpace({ type, flags, offset, length }: Request): void {
    const options = { noHole: Boolean(flags & CommandFlag.noHole), fast: Boolean(flags & CommandFlag.fastZero) };
    if (type === Command.trim) this.#device.discard(offset, length);
    else this.#device.zero(offset, length, options);
    if (flags & CommandFlag.fua) this.#device.flush();
  }

  #fail(request: Request, error: unknown): void {
    request.error = errnoOf(error);
    // That a zero would be slow is an answer, not a fault.
    if (request.error !== Errno.ENOTSUP) this.#report(error);
  }
}
