// The framing of the control socket and of a sent VM: a type letter, a 32-bit length, and that many bytes.
import { ShoalError } from '@shoal/core/errors';

export interface Frame {
  type: string;
  payload: Buffer;
}

const headBytes = 5;

export function encodeFrame(type: string, payload: Uint8Array = new Uint8Array()): Buffer {
  const head = Buffer.alloc(headBytes, type, 'latin1');
  head.writeUInt32BE(payload.length, 1);
  return Buffer.concat([head, payload]);
}

export function jsonFrame(type: string, value: unknown): Buffer {
  return encodeFrame(type, Buffer.from(JSON.stringify(value)));
}

/** Reads exact counts of bytes from a stream of chunks. */
export class ByteReader {
  readonly #chunks: AsyncIterator<Uint8Array> | Iterator<Uint8Array>;
  #rest: Uint8Array = new Uint8Array();

  constructor(source: AsyncIterable<Uint8Array> | Iterable<Uint8Array>) {
    this.#chunks = Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
  }

  /** Fewer bytes only at the end of the stream. */
  async read(count: number): Promise<Buffer> {
    const parts: Uint8Array[] = [];
    for (let missing = count; missing > 0; ) {
      if (this.#rest.length === 0) {
        const { done, value } = await this.#chunks.next();
        if (done) break;
        this.#rest = value;
      }
      const part = this.#rest.subarray(0, missing);
      this.#rest = this.#rest.subarray(part.length);
      parts.push(part);
      missing -= part.length;
    }
    return Buffer.concat(parts);
  }

  /** Undefined if the stream ends before a whole frame has come. */
  async frame(limitBytes: number): Promise<Frame | undefined> {
    const head = await this.read(headBytes);
    if (head.length < headBytes) return undefined;
    const length = head.readUInt32BE(1);
    if (length > limitBytes) {
      throw new ShoalError(
        'TooLarge',
        'FRAME_TOO_LARGE',
        `a message of ${length} bytes is over the limit of ${limitBytes}`,
      );
    }
    const payload = await this.read(length);
    return payload.length < length ? undefined : { type: head.toString('latin1', 0, 1), payload };
  }
}
