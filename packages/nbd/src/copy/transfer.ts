import { codeOf, ShoalError } from '@shoal/core/errors';
import type { Destination, Run, Source } from './endpoint.ts';
import { alignRuns, detectRuns } from './runs.ts';

/** Each stream takes this much at a time, and asks for its extents. */
const shareBytes = 128 * 2 ** 20;
/** A copy that is busy for less than this share of a while mostly waits for answers, and asks for more at once. */
const starvedBelow = 1 / 3;
const whileMs = 100;
/** Buffers are cut from pieces of memory as large as a huge page. */
const slabBytes = 2 ** 21;

export interface TransferOptions {
  readonly allocated: boolean;
  readonly destinationIsZero: boolean;
  readonly extents: boolean;
  readonly flush: boolean;
  readonly requestSize: number;
  /** In flight in each stream. With one of each, the bytes are copied in order. */
  readonly requests: number;
  /** What `requests` may grow to. */
  readonly maxRequests: number;
  /** The size of the zero blocks to look for, or 0. */
  readonly sparse: number;
  readonly streams: number;
  onProgress(doneBytes: number): void;
}

/** Puts an operand's name in front of its failure. */
export async function blaming<Result>(name: string, call: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await call();
  } catch (cause) {
    throw blame(name, cause);
  }
}

function blame(name: string, cause: unknown): unknown {
  if (!(cause instanceof Error) || cause.message.startsWith(name)) return cause;
  // Node reports a host whose addresses all failed with an empty message.
  const message = `${name}: ${cause.message || codeOf(cause)}`;
  if (cause instanceof ShoalError) return new ShoalError(cause.kind, cause.code, message, { ...cause, cause });
  return Object.assign(new Error(message, { cause }), { code: codeOf(cause) });
}

export function checkRoom(destination: Destination, needed: number, exact = true): void {
  if (needed <= (destination.size ?? needed)) return;
  const message = `${destination.name} is too small: it holds ${destination.size} bytes, and the source has ${exact ? needed : 'more'}`;
  throw new ShoalError('NoSpace', 'DESTINATION_TOO_SMALL', message, { remedy: 'Make the destination larger.' });
}

/** Moves a source's bytes to a destination, in memory that does not depend on their size. */
export class Transfer {
  readonly #source: Source;
  readonly #destination: Destination;
  readonly #options: TransferOptions;
  readonly #alignment: number;
  readonly #requestSize: number;
  /** Taken from the end: the buffer used last is the likeliest to be in the processor's cache. */
  readonly #buffers: Buffer[] = [];
  readonly #failures: unknown[] = [];
  #zeroes: Buffer | undefined;
  #nextShare = 0;
  #done = 0;

  constructor(source: Source, destination: Destination, options: TransferOptions) {
    this.#source = source;
    this.#destination = destination;
    this.#options = options;
    this.#alignment = Math.max(source.alignment, destination.alignment, 512);
    this.#requestSize = Math.max(options.requestSize, this.#alignment);
  }

  /** Returns the number of bytes copied. After a failure it still waits for the requests in flight. */
  async run(): Promise<number> {
    const { size } = this.#source;
    const { streams, flush } = this.#options;
    if (size === undefined) await this.#drainStream();
    else await Promise.all(Array.from({ length: streams }, (_, stream) => this.#stream(stream, size)));
    if (this.#failures.length > 0) throw this.#failures[0];
    await blaming(this.#destination.name, () => this.#destination.finish(this.#done, flush));
    return this.#done;
  }

  async #drainStream(): Promise<void> {
    const buffer = this.#takeBuffer();
    for (let count = buffer.length; count === buffer.length; ) {
      count = await blaming(this.#source.name, () => this.#source.read(0, this.#done, buffer));
      checkRoom(this.#destination, this.#done + count, false);
      await this.#put(0, this.#done, buffer.subarray(0, count));
      this.#count(count);
    }
  }

  async #stream(stream: number, size: number): Promise<void> {
    const pieces = this.#pieces(stream, size);
    const work = async (): Promise<void> => {
      try {
        for await (const piece of pieces) {
          if (this.#failures.length > 0) return;
          await (piece.zero ? this.#zero(stream, piece) : this.#copy(stream, piece));
          this.#count(piece.length);
        }
      } catch (error) {
        this.#failures.push(error);
      }
    };
    const workers = Array.from({ length: this.#options.requests }, work);
    let before = performance.eventLoopUtilization();
    const widening = setInterval(() => {
      const starved = performance.eventLoopUtilization(before).utilization < starvedBelow;
      before = performance.eventLoopUtilization();
      const more = starved ? Math.min(workers.length, this.#options.maxRequests - workers.length) : 0;
      workers.push(...Array.from({ length: more }, work));
    }, whileMs);
    for (const worker of workers) await worker;
    clearInterval(widening);
  }

  #takeBuffer(): Buffer {
    const spare = this.#buffers.pop();
    if (spare) return spare;
    const size = this.#requestSize;
    const slab = (this.#destination.allocate ?? Buffer.allocUnsafeSlow)(Math.max(size, slabBytes));
    for (let at = size; at + size <= slab.length; at += size) this.#buffers.push(slab.subarray(at, at + size));
    return slab.subarray(0, size);
  }

  async *#pieces(stream: number, size: number): AsyncGenerator<Run> {
    try {
      while (this.#nextShare < size) {
        const start = this.#nextShare;
        const end = Math.min(size, start + shareBytes);
        this.#nextShare = end;
        const extents = (this.#options.extents && this.#source.extents?.(stream, start, end - start)) || [];
        for await (const run of alignRuns(extents, start, end, this.#alignment)) {
          const step = run.zero ? run.length : this.#requestSize;
          for (let done = 0; done < run.length; done += step) {
            yield { offset: run.offset + done, length: Math.min(step, run.length - done), zero: run.zero };
          }
        }
      }
    } catch (error) {
      throw blame(this.#source.name, error);
    }
  }

  async #copy(stream: number, { offset, length }: Run): Promise<void> {
    const buffer = this.#takeBuffer();
    const data = buffer.subarray(0, length);
    await blaming(this.#source.name, () => this.#source.read(stream, offset, data));
    await this.#put(stream, offset, data);
    this.#buffers.push(buffer);
  }

  async #put(stream: number, offset: number, data: Uint8Array): Promise<void> {
    const { sparse, allocated } = this.#options;
    const detects = sparse > 0 && !allocated && this.#destination.size !== undefined;
    if (!detects) return this.#write(stream, offset, data);
    for (const run of detectRuns(data, offset, Math.max(sparse, this.#alignment))) {
      const start = run.offset - offset;
      await (run.zero
        ? this.#zero(stream, run)
        : this.#write(stream, run.offset, data.subarray(start, start + run.length)));
    }
  }

  #write(stream: number, offset: number, data: Uint8Array): Promise<void> {
    return blaming(this.#destination.name, () => this.#destination.write(stream, offset, data));
  }

  async #zero(stream: number, { offset, length }: Run): Promise<void> {
    const destination = this.#destination;
    const { allocated, destinationIsZero } = this.#options;
    // A stream has no place to skip to.
    if (!allocated && destination.size !== undefined && (destinationIsZero || destination.isZero)) return;
    if (await blaming(destination.name, () => destination.zero(stream, offset, length, allocated))) return;
    this.#zeroes ??= Buffer.alloc(this.#requestSize);
    for (let done = 0; done < length && this.#failures.length === 0; done += this.#requestSize) {
      await this.#write(stream, offset + done, this.#zeroes.subarray(0, Math.min(this.#requestSize, length - done)));
    }
  }

  #count(bytes: number): void {
    this.#done += bytes;
    this.#options.onProgress(this.#done);
  }
}
