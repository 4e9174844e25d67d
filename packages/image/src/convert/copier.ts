import { allocateRange } from '@shoal/sys/file';
import { isZero, roundDown, roundUp } from '../bytes.ts';
import { WORTH_RESERVING } from '../host-file.ts';
import type { Image } from '../image.ts';
import { Mutex, SharedNumber } from '../shared.ts';

/** What the threads of one conversion share. It survives a structured clone. */
export interface CopyPlan {
  /** Zeroes are looked for in blocks of this size, or not at all if it is 0. */
  readonly sparseBytes: number;
  readonly targetIsZero: boolean;
  /** What the sources leave to their backing images, the target leaves to its own. */
  readonly topLayerOnly: boolean;
  readonly compress: boolean;
  readonly level: number | undefined;
  readonly cursor: SharedArrayBuffer;
}

export const cursorBytes = 32;
/** A larger write gets huge pages as its cache, which in a virtual machine often have to be fetched from the host. */
const CHUNK_BYTES = 2 ** 20;
/** Small enough to share out evenly. */
const COMPRESSED_CHUNK_BYTES = 2 ** 19;

type Action = 'copy' | 'zero' | 'skip';

/** One thread's part in a conversion: it takes the next piece that nobody has, until none is left. */
export class Copier {
  readonly size: number;
  readonly #sources: readonly Image[];
  readonly #target: Image;
  readonly #plan: CopyPlan;
  readonly #unit: number;
  readonly #buffer: Buffer;
  readonly #lock: Mutex;
  readonly #position: SharedNumber;
  /** Up to here the source is known to hold data. */
  readonly #dataEnd: SharedNumber;
  readonly #copied: SharedNumber;

  /** The sources follow each other in the target. */
  constructor(sources: readonly Image[], target: Image, plan: CopyPlan) {
    this.size = sources.reduce((sum, source) => sum + source.size, 0);
    this.#sources = sources;
    this.#target = target;
    this.#plan = plan;
    this.#unit = target.format === 'qcow2' ? roundUp(plan.sparseBytes || 1, target.blockSize) : plan.sparseBytes || 512;
    this.#buffer = Buffer.allocUnsafeSlow(roundUp(plan.compress ? COMPRESSED_CHUNK_BYTES : CHUNK_BYTES, this.#unit));
    this.#lock = new Mutex(plan.cursor, 0);
    this.#position = new SharedNumber(plan.cursor, 1);
    this.#dataEnd = new SharedNumber(plan.cursor, 2);
    this.#copied = new SharedNumber(plan.cursor, 3);
  }

  get position(): number {
    return this.#position.value;
  }

  /** The bytes that all threads have read or are reading. */
  get copiedBytes(): number {
    return this.#copied.value;
  }

  /** Makes every thread stop after its present piece. */
  stop(): void {
    this.#lock.hold(() => {
      this.#position.value = this.size;
    });
  }

  /** Returns false if nothing was left to do. */
  step(): boolean {
    const piece = this.#lock.hold(() => this.#take());
    if (piece?.action === 'copy') this.#copy(piece.start, piece.end);
    else if (piece?.action === 'zero') this.#zero(piece.start, piece.end);
    return piece !== undefined;
  }

  #take(): { action: Action; start: number; end: number } | undefined {
    const start = this.#position.value;
    if (start >= this.size) return undefined;
    let [action, end]: [Action, number] =
      start < this.#dataEnd.value ? ['copy', this.#dataEnd.value] : this.#look(start);
    if (action !== 'copy' && end < this.size) end = roundDown(end, this.#unit);
    if (action === 'copy' || end === start) {
      action = 'copy';
      this.#dataEnd.value = roundUp(Math.max(end, start + 1), this.#unit);
      end = Math.min(this.#dataEnd.value, start + this.#buffer.length, this.size);
      this.#copied.value += end - start;
    }
    this.#position.value = end;
    return { action, start, end };
  }

  /** What to do from `start` on, and how far. */
  #look(start: number): [Action, number] {
    const { topLayerOnly, sparseBytes } = this.#plan;
    let [action, end]: [Action | undefined, number] = [undefined, start];
    for (const [source, offset, length] of this.#parts(start, this.size)) {
      for (const extent of source.extents(offset, length)) {
        const next = topLayerOnly && extent.depth !== 1 ? 'skip' : extent.zero && sparseBytes > 0 ? 'zero' : 'copy';
        action ??= next;
        if (next !== action || end - start >= 2 ** 30) return [action, end];
        end += extent.length;
      }
    }
    return [action ?? 'copy', end];
  }

  /** The sources under a range of the target. */
  *#parts(start: number, end: number): Generator<[source: Image, offset: number, length: number]> {
    let base = 0;
    for (const source of this.#sources) {
      const [from, to] = [Math.max(start, base), Math.min(end, base + source.size)];
      if (from < to) yield [source, from - base, to - from];
      base += source.size;
    }
  }

  #copy(start: number, end: number): void {
    let filled = 0;
    for (const [source, offset, length] of this.#parts(start, end)) {
      source.read(offset, this.#buffer.subarray(filled, filled + length));
      filled += length;
    }
    const length = this.#padded(end) - start;
    const bytes = this.#buffer.subarray(0, length).fill(0, filled);
    const isBlank = (at: number): boolean =>
      this.#plan.sparseBytes > 0 && isZero(bytes, at, Math.min(at + this.#unit, length));
    for (let from = 0, to = 0; from < length; from = to) {
      const blank = isBlank(from);
      do to = Math.min(to + this.#unit, length);
      while (to < length && isBlank(to) === blank);
      if (blank) this.#zero(start + from, start + to);
      else if (this.#plan.compress) this.#target.writeCompressed(start + from, bytes.subarray(from, to), this.#plan);
      else this.#write(start + from, bytes.subarray(from, to));
    }
  }

  #write(offset: number, bytes: Buffer): void {
    const place = bytes.length >= WORTH_RESERVING && this.#target.locate(offset, bytes.length);
    if (place) allocateRange(place.fd, 'reserve', place.offset, bytes.length);
    this.#target.write(offset, bytes);
  }

  #zero(start: number, end: number): void {
    if (!this.#plan.targetIsZero) this.#target.zero(start, this.#padded(end) - start);
  }

  /** A qcow2 image ends on a sector, which a raw source need not. */
  #padded(end: number): number {
    return end === this.size && this.#target.format === 'qcow2' ? roundUp(end, 512) : end;
  }
}
