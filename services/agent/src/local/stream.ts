// The stream of `vmctl send`: a signature and a version, then frames. H describes the VM, M frames carry QEMU's state
// and D the digests of the disks. After H and after D, a C frame has the SHA-256 of every byte before it.
import { createHash } from 'node:crypto';
import { codeOf, ShoalError } from '@shoal/core';
import type { Bundle } from '@shoal/vmconf/resources';
import { ByteReader, encodeFrame, type Frame, jsonFrame } from '@shoal/vmctl/frames';

export interface StreamHeader extends Bundle {
  accelerator: 'kvm' | 'tcg';
}

const signature = Buffer.from('SHOAL-VM');
const version = 1;
const frameLimitBytes = 2 ** 21;
const stateFrameBytes = 2 ** 20;

function bad(code: string, message: string): ShoalError {
  return new ShoalError('Invalid', code, message);
}

const truncated = (): ShoalError => bad('STREAM_TRUNCATED', 'the stream is truncated');
const corrupt = (why: string): ShoalError => bad('STREAM_CORRUPT', `the stream is corrupt: ${why}`);

/** `digests` is called once all of the state has been read, when the disks hold still. */
export async function* encodeStream(
  header: StreamHeader,
  state: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  digests: () => Promise<string[]>,
): AsyncGenerator<Buffer> {
  const hash = createHash('sha256');
  const counted = (bytes: Buffer): Buffer => {
    hash.update(bytes);
    return bytes;
  };
  const checksum = (): Buffer => counted(encodeFrame('C', hash.copy().digest()));
  const start = Buffer.concat([signature], signature.length + 4);
  start.writeUInt32BE(version, signature.length);
  yield Buffer.concat([counted(start), counted(jsonFrame('H', header)), checksum()]);
  for await (const chunk of state) {
    for (let offset = 0; offset < chunk.length; offset += stateFrameBytes) {
      yield counted(encodeFrame('M', chunk.subarray(offset, offset + stateFrameBytes)));
    }
  }
  yield Buffer.concat([counted(jsonFrame('D', await digests())), checksum()]);
}

/** Reads `header()`, then `state()`. Nothing is parsed before its checksum has been seen to match. */
export class StreamReader {
  readonly #reader: ByteReader;
  readonly #hash = createHash('sha256');
  /** Those of the disks, once the state has been read to its end. */
  digests: string[] = [];

  constructor(source: AsyncIterable<Uint8Array> | Iterable<Uint8Array>) {
    this.#reader = new ByteReader(source);
  }

  async header(): Promise<StreamHeader> {
    const start = await this.#reader.read(signature.length + 4);
    if (start.length === 0) throw bad('STREAM_TRUNCATED', 'the stream is empty');
    const common = Math.min(start.length, signature.length);
    if (signature.compare(start, 0, common, 0, common) !== 0)
      throw bad('NOT_A_STREAM', "this is not a stream of Shoal's `vmctl send`");
    if (start.length < signature.length + 4) throw truncated();
    const found = start.readUInt32BE(signature.length);
    if (found !== version) {
      const message = `the stream has format version ${found}, and this release reads version ${version}`;
      throw new ShoalError('Unsupported', 'NEWER_STREAM', message, {
        remedy: 'Receive it with the Shoal that sent it, or a newer one.',
      });
    }
    this.#hash.update(start);
    return this.#verified(await this.#next(), 'H');
  }

  async *state(): AsyncGenerator<Buffer> {
    let frame = await this.#next();
    for (; frame.type === 'M'; frame = await this.#next()) yield frame.payload;
    this.digests = await this.#verified(frame, 'D');
    if ((await this.#reader.read(1)).length > 0) throw corrupt('something follows its end');
  }

  async #next(): Promise<Frame> {
    const frame = await this.#reader.frame(frameLimitBytes).catch((error: unknown) => {
      throw codeOf(error) === 'FRAME_TOO_LARGE' ? corrupt('a length is impossible') : error;
    });
    if (!frame) throw truncated();
    this.#hash.update(encodeFrame(frame.type, frame.payload));
    return frame;
  }

  async #verified<T>(frame: Frame, type: string): Promise<T> {
    const expected = this.#hash.copy().digest();
    const checksum = frame.type === type ? await this.#next() : undefined;
    if (checksum?.type !== 'C' || !checksum.payload.equals(expected)) throw corrupt('its checksum does not match');
    return JSON.parse(frame.payload.toString());
  }
}
