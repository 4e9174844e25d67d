import type { IncomingMessage } from 'node:http';
import { setImmediate } from 'node:timers/promises';
import type { Exchange } from './exchange.ts';
import type { Grant } from './grants.ts';
import { choiceOf, parseContentRange, parsePatch, parseRange } from './parse.ts';
import { HttpError, sendChunk, sendEmpty } from './reply.ts';

const chunkSize = 2 ** 20;
const zeroStep = 128 * 2 ** 20;
const maxPatchBytes = 4096;
const maxSpareBuffers = 16;

const spareBuffers: Buffer[] = [];

function borrowBuffer(): { bytes: Buffer } & Disposable {
  const bytes = spareBuffers.pop() ?? Buffer.allocUnsafeSlow(chunkSize);
  return { bytes, [Symbol.dispose]: () => void (spareBuffers.length < maxSpareBuffers && spareBuffers.push(bytes)) };
}

function pastTheEnd(start: number, end: number, size: number): HttpError {
  const message = `Bytes ${start} to ${Math.max(start, end)} reach past the end of the image, which has room for ${size}`;
  return new HttpError(416, message, { 'content-range': `bytes */${size}` });
}

function contentLength({ headers }: IncomingMessage): number {
  if (headers['content-length'] === undefined) throw new HttpError(400, 'Content-Length is required');
  return Number(headers['content-length']);
}

/** Hands over each piece of the body as it comes. If that throws, the rest is left unread. */
function readBody(request: IncomingMessage, take: (piece: Buffer) => void): Promise<void> {
  return new Promise((resolve, reject) => {
    const onData = (piece: Buffer): void => {
      try {
        take(piece);
      } catch (error) {
        request.off('data', onData).pause();
        reject(error);
      }
    };
    request.on('data', onData).once('end', resolve).once('error', reject);
  });
}

export async function getImage({ request, response, authorize }: Exchange): Promise<void> {
  const range = request.headers.range === undefined ? undefined : parseRange(request.headers.range);
  const grant = authorize('read');
  const size = grant.readableSize;
  const { start = 0, end = size } = range ?? {};
  if (range && (start >= size || end > size)) throw pastTheEnd(start, end, size);
  const { filename } = grant.ticket;
  using buffer = borrowBuffer();
  const readAt = (offset: number): Buffer => {
    const chunk = buffer.bytes.subarray(0, Math.min(chunkSize, end - offset));
    grant.use((device) => device.read(offset, chunk));
    return chunk;
  };
  // Read before the headers go, while a failure can still be told.
  const first = readAt(start);
  response.writeHead(range ? 206 : 200, {
    'content-type': 'application/octet-stream',
    'content-length': end - start,
    'content-disposition': filename ? `attachment; filename=${encodeURIComponent(filename)}` : 'attachment',
    ...(range && { 'content-range': `bytes ${start}-${end - 1}/${grant.ticket.size}` }),
  });
  for (let offset = start; offset < end; offset += chunkSize) {
    const chunk = offset === start ? first : readAt(offset);
    await sendChunk(response, chunk);
    grant.touched(offset, offset + chunk.length);
  }
  response.end();
}

/** Each TLS record comes in a new buffer. Left to the garbage collector, some 32 MiB of them pile up in each thread. */
function freeNow({ buffer, length }: Buffer): void {
  if (buffer instanceof ArrayBuffer && buffer.byteLength === length) buffer.transfer(0);
}

/** Writes a body in whole aligned chunks, so that a qcow2 image seldom has to fill part of a cluster. */
async function receive(request: IncomingMessage, grant: Grant, start: number): Promise<void> {
  using buffer = borrowBuffer();
  let offset = start;
  let held = 0;
  const store = (): void => {
    const chunk = buffer.bytes.subarray(0, held);
    held = 0;
    grant.use((device) => device.write(offset, chunk));
    grant.touched(offset, offset + chunk.length);
    offset += chunk.length;
  };
  try {
    await readBody(request, (piece) => {
      grant.beat();
      for (let done = 0; done < piece.length; ) {
        const room = chunkSize - (offset % chunkSize) - held;
        const copied = piece.copy(buffer.bytes, held, done, Math.min(piece.length, done + room));
        done += copied;
        held += copied;
        if (copied === room) store();
      }
      freeNow(piece);
    });
  } finally {
    if (held > 0) store();
  }
}

export async function putImage({ request, response, query, authorize }: Exchange): Promise<void> {
  const length = contentLength(request);
  const start = parseContentRange(request.headers['content-range'] ?? 'bytes 0-*/*');
  const flush = choiceOf(query, 'flush', ['y', 'n']) === 'y';
  const grant = authorize('write');
  if (start + length > grant.ticket.size) throw pastTheEnd(start, start + length, grant.ticket.size);
  await receive(request, grant, start);
  if (flush) grant.use((device) => device.flush());
  sendEmpty(response);
}

export async function patchImage({ request, response, authorize }: Exchange): Promise<void> {
  if (contentLength(request) > maxPatchBytes) throw new HttpError(400, `The body is over ${maxPatchBytes} bytes long`);
  const pieces: Buffer[] = [];
  await readBody(request, (piece) => pieces.push(piece));
  const patch = parsePatch(Buffer.concat(pieces).toString());
  const grant = authorize('write');
  if (patch.op === 'zero') {
    const end = patch.offset + patch.size;
    const { size, sparse } = grant.ticket;
    if (end > size) throw pastTheEnd(patch.offset, end, size);
    for (let offset = patch.offset; offset < end; offset += zeroStep) {
      if (offset > patch.offset) await setImmediate();
      grant.use((device) => device.zero(offset, Math.min(zeroStep, end - offset), { noHole: !sparse }));
    }
    grant.touched(patch.offset, end);
  }
  if (patch.op === 'flush' || patch.flush) grant.use((device) => device.flush());
  sendEmpty(response);
}
