import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { FileHandle } from 'node:fs/promises';
import { Readable, type Transform } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createZstdDecompress } from 'node:zlib';
import { codeOf, ShoalError } from '@shoal/core/errors';
import { findProgram } from '@shoal/core/run';
import { isZero } from '@shoal/image/bytes';
import { type DetectedFormat, detectFormat, detectionBytes } from '@shoal/image/detect';

type Chunks = AsyncIterable<Buffer>;

export interface SpoolOptions {
  /** Names the input in errors. */
  name: string;
  /** The longest that the unpacked image may be. */
  maxBytes?: number | undefined;
  onProgress?: ((unpackedBytes: number) => void) | undefined;
  signal?: AbortSignal | undefined;
}

const chunkSize = 2 ** 20;

function damaged(name: string, format: string, detail: string): ShoalError {
  return new ShoalError('Invalid', 'BAD_ARCHIVE', `${name} is a damaged or incomplete ${format} file: ${detail}`);
}

async function* throughZlib(input: Chunks, decoder: Transform, name: string, format: string): Chunks {
  // A failure on either side destroys the decoder, and so comes out of the loop below.
  pipeline(input, decoder).catch(() => {});
  try {
    yield* decoder;
  } catch (error) {
    throw /^Z(STD)?_/.test(codeOf(error) ?? '') ? damaged(name, format, (error as Error).message) : error;
  }
}

async function* throughXz(input: Chunks, name: string): Chunks {
  const program = findProgram('xz');
  if (!program) {
    throw new ShoalError('Unavailable', 'PROGRAM_MISSING', `Unpacking ${name} needs xz`, {
      remedy: 'Install xz-utils.',
    });
  }
  const child = spawn(program, ['--decompress', '--stdout', '--memlimit-decompress=512MiB']);
  const ended = Promise.all([once(child, 'close'), text(child.stderr)]);
  const fed = pipeline(input, child.stdin).catch((error: unknown) => error);
  try {
    yield* child.stdout;
    const [[[status], complaint], failure] = await Promise.all([ended, fed]);
    // xz stops reading at damage, and then its own words say more than the broken pipe.
    if (failure && !/^(EPIPE|ERR_STREAM_PREMATURE_CLOSE)$/.test(codeOf(failure) ?? '')) throw failure;
    if (status !== 0) throw damaged(name, 'xz', complaint.replace(/^.*\(stdin\): /, '').trim());
  } finally {
    child.kill();
  }
}

const unpackers: Partial<Record<DetectedFormat, (input: Chunks, name: string) => Chunks>> = {
  gzip: (input, name) => throughZlib(input, createGunzip({ chunkSize }), name, 'gzip'),
  zstd: (input, name) => throughZlib(input, createZstdDecompress({ chunkSize }), name, 'zstd'),
  xz: throughXz,
};

export function isPacked(format: DetectedFormat): boolean {
  return format in unpackers;
}

async function* unpacked(input: Chunks, name: string): Chunks {
  const rest = Readable.from(input, { objectMode: false });
  const head: Buffer[] = [];
  for await (const chunk of rest.iterator({ destroyOnReturn: false })) {
    head.push(chunk);
    if (head.reduce((sum, { length }) => sum + length, 0) >= detectionBytes) break;
  }
  async function* whole(): Chunks {
    yield* head;
    yield* rest;
  }
  yield* unpackers[detectFormat(Buffer.concat(head))]?.(whole(), name) ?? whole();
}

/** Writes a stream into an empty file, unpacking gzip, xz or zstd and leaving holes for zeroes. Returns the length. */
export async function spool(input: Chunks, file: FileHandle, options: SpoolOptions): Promise<number> {
  const { name, maxBytes = Infinity, onProgress, signal } = options;
  let length = 0;
  for await (const chunk of unpacked(input, name)) {
    signal?.throwIfAborted();
    if (length + chunk.length > maxBytes) {
      throw new ShoalError('TooLarge', 'IMAGE_TOO_LARGE', `${name} holds more than ${maxBytes} bytes`);
    }
    for (let done = isZero(chunk) ? chunk.length : 0; done < chunk.length; ) {
      done += (await file.write(chunk, done, chunk.length - done, length + done)).bytesWritten;
    }
    length += chunk.length;
    onProgress?.(length);
  }
  await file.truncate(length);
  return length;
}
