import { isZero } from '@shoal/image/bytes';
import type { BlockDevice, FileRange } from '@shoal/image/device';
import { sendFile, wouldBlock } from '@shoal/sys/socket';
import { Chunk, CommandFlag, chunkHeaderBytes, simpleReplyBytes } from '../../protocol.ts';
import type { Assignment } from '../dispatch.ts';
import { copyRequest, pieceBytes, type Request, type Slot } from '../slot.ts';
import type { Outbox } from './outbox.ts';

/** From this size on, a read is worth a look at the allocation map and a `sendfile`. */
const largeBytes = 64 * 1024;

/** So many hits in a row make a connection warm again. */
const justMissed = 32;

const probe = new Uint8Array(1);

export interface ReaderParts {
  readonly slot: Slot;
  readonly assignment: Assignment;
  readonly device: BlockDevice;
  readonly outbox: Outbox;
  /** Hands over a read that would wait for the disk. It comes back to `begin` as warmed. */
  defer(request: Request): void;
  /** Records a storage failure in the request. */
  fail(request: Request, error: unknown): void;
}

/** Sends the reply to one read at a time, piece by piece. */
export class Reader {
  readonly #parts: ReaderParts;
  readonly #state: Slot['state'];
  readonly #request: Request;

  constructor(parts: ReaderParts) {
    this.#parts = parts;
    this.#state = parts.slot.state;
    this.#request = parts.slot.read;
  }

  begin(request: Request, warmed: boolean): void {
    copyRequest(request, this.#request);
    this.#state.reading = 1;
    this.#state.warmed = Number(warmed);
  }

  /** Makes progress on a ready outbox. False if the peer must read some first. */
  step(): boolean {
    const request = this.#request;
    if (this.#state.owed > 0) return this.#payOwed();
    if (request.error !== 0 || request.length === 0) {
      this.#parts.outbox.conclude(request);
      this.#state.reading = 0;
      return true;
    }
    try {
      this.#nextChunk();
    } catch (error) {
      this.#parts.fail(request, error);
    }
    return true;
  }

  #nextChunk(): void {
    const { offset, length, flags } = this.#request;
    const fragments = this.#parts.assignment.structured && !(flags & CommandFlag.dontFragment);
    const run = fragments && length >= largeBytes ? this.#runAt(offset, length) : { length, zero: false };
    const indivisible = !fragments && length > pieceBytes;
    if (run.zero) this.#hole(run.length);
    else if (this.#mayStream(offset, run.length, indivisible)) this.#promise(run.length);
    else if (indivisible) this.#defer();
    else this.#copy(offset, Math.min(run.length, pieceBytes), fragments);
  }

  #mayStream(offset: number, length: number, indivisible: boolean): boolean {
    // A simple reply cannot take back its header, so its range must have been read once already.
    if (!this.#parts.assignment.structured) return indivisible && this.#state.warmed === 1;
    // The kernel reads ahead of whole reads. A probe that misses would break its stride.
    const missed = this.#state.cold === justMissed;
    if (!indivisible && (length < largeBytes || missed || !this.#inFile(offset, length))) return false;
    return this.#tryRead(offset + length - 1, probe);
  }

  #copy(offset: number, length: number, mayBeHole: boolean): void {
    const { outbox, assignment } = this.#parts;
    const data = outbox.reserve(assignment.structured ? chunkHeaderBytes + 8 : simpleReplyBytes, length);
    const cached = this.#tryRead(offset, data);
    if (!this.#state.warmed) this.#state.cold = cached ? Math.max(0, this.#state.cold - 1) : justMissed;
    if (!cached) this.#defer();
    else if (mayBeHole && isZero(data)) this.#hole(length);
    else {
      this.#dataHeader(length, length === this.#request.length);
      outbox.commit(length);
      this.#advanceOrEnd(length);
    }
  }

  /** How far the range stays all data or all zeroes. */
  #runAt(offset: number, length: number): { length: number; zero: boolean } {
    const state = this.#state;
    const { device } = this.#parts;
    if (offset < state.dataStart || offset >= state.dataEnd) {
      // A file system finds the end of a run however little is asked for, so ask for all of it and remember.
      const reach = device.locate?.(0, device.size) ? device.size - offset : length;
      let end = offset;
      for (const extent of device.extents(offset, reach)) {
        if (extent.zero && end === offset) return { length: Math.min(length, extent.length), zero: true };
        if (extent.zero) break;
        end += extent.length;
        if (end >= offset + length) break;
      }
      state.dataStart = offset;
      state.dataEnd = end;
    }
    return { length: Math.min(length, state.dataEnd - offset), zero: false };
  }

  #inFile(offset: number, length: number): FileRange | undefined {
    return this.#parts.assignment.tlsSession ? undefined : this.#parts.device.locate?.(offset, length);
  }

  #tryRead(offset: number, into: Uint8Array): boolean {
    const { device } = this.#parts;
    if (!this.#state.warmed && device.tryRead) return device.tryRead(offset, into);
    device.read(offset, into);
    return true;
  }

  #defer(): void {
    this.#state.reading = 0;
    this.#parts.defer(this.#request);
  }

  #hole(length: number): void {
    const { outbox } = this.#parts;
    outbox.chunk(this.#request, Chunk.hole, 12, length === this.#request.length);
    outbox.u64(this.#request.offset);
    outbox.u32(length);
    this.#advanceOrEnd(length);
  }

  #dataHeader(length: number, last: boolean): void {
    const { outbox, assignment } = this.#parts;
    if (assignment.structured) {
      outbox.chunk(this.#request, Chunk.data, 8 + length, last);
      outbox.u64(this.#request.offset);
    } else outbox.simpleReply(this.#request);
  }

  /** Sends a header ahead of its data. It is never the last chunk, since reading may yet fail. */
  #promise(length: number): void {
    this.#dataHeader(length, false);
    this.#state.owed = length;
  }

  #payOwed(): boolean {
    const { outbox, assignment } = this.#parts;
    const { offset, error } = this.#request;
    const { owed } = this.#state;
    const file = error === 0 && this.#inFile(offset, owed);
    if (file && !outbox.flush(true)) return false;
    let paid = file ? trySendFile(assignment.fd, file.fd, file.offset, owed) : 0;
    if (paid === wouldBlock) return false;
    if (paid === 0) paid = this.#copyOwed(Math.min(owed, pieceBytes));
    this.#state.owed = owed - paid;
    if (assignment.structured) this.#advance(paid);
    else this.#advanceOrEnd(paid);
    return true;
  }

  #copyOwed(length: number): number {
    const { outbox, device, assignment } = this.#parts;
    const request = this.#request;
    const data = outbox.reserve(0, length);
    try {
      if (request.error === 0) device.read(request.offset, data);
    } catch (error) {
      // A simple reply has no way left to report it but to hang up.
      if (!assignment.structured) throw error;
      this.#parts.fail(request, error);
    }
    if (request.error !== 0) data.fill(0);
    outbox.commit(length);
    return length;
  }

  #advance(length: number): void {
    this.#request.offset += length;
    this.#request.length -= length;
  }

  #advanceOrEnd(length: number): void {
    this.#advance(length);
    if (this.#request.length === 0) this.#state.reading = 0;
  }
}

/** Returns 0 on any failure: the copying path then finds out whether the file or the socket is at fault. */
function trySendFile(socket: number, file: number, offset: number, length: number): number {
  try {
    return sendFile(socket, file, offset, length);
  } catch {
    return 0;
  }
}
