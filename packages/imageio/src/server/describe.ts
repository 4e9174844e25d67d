import { setImmediate } from 'node:timers/promises';
import type { Extent } from '@shoal/image/device';
import { algorithms, type ChecksumOptions, checksumOf, defaultChecksum, hashBlocks, type Source } from '../checksum.ts';
import type { Exchange } from './exchange.ts';
import type { Grant } from './grants.ts';
import { choiceOf, countOf } from './parse.ts';
import { HttpError, sendChunk, sendJson } from './reply.ts';

const maxClients = 8;
const extentsPerBatch = 4096;
const bytesHashedPerPage = 256 * 2 ** 20;

export function describeImage({ response, id, authorize }: Exchange): void {
  const writable = id === '*' || authorize('read').ticket.writable;
  response.setHeader('allow', writable ? 'OPTIONS,GET,PUT,PATCH' : 'OPTIONS,GET');
  sendJson(response, {
    features: ['checksum', 'extents', ...(writable ? ['flush', 'zero'] : [])],
    ...(id !== '*' && { max_readers: maxClients, max_writers: maxClients }),
  });
}

/** The image, for readers that pause between calls: each call checks that the ticket still holds. */
function sourceOf(grant: Grant): Source {
  return {
    size: grant.readableSize,
    read: (offset, into) => grant.use((device) => device.read(offset, into)),
    *extents(offset, length): Generator<Extent> {
      const extents = grant.use((device) => device.extents(offset, length)[Symbol.iterator]());
      const next = (): IteratorResult<Extent> => grant.use(() => extents.next());
      for (let step = next(); !step.done; step = next()) yield step.value;
    },
  };
}

interface WireExtent {
  start: number;
  length: number;
  zero: boolean;
  hole: boolean;
}

function* mergedExtents(grant: Grant): Generator<WireExtent, void> {
  const source = sourceOf(grant);
  let run: WireExtent | undefined;
  for (const { offset, length, zero, depth } of source.extents(0, source.size)) {
    // A cluster that is marked as zero takes no space, but it hides a backing image, so it is no hole.
    const hole = grant.ticket.reportHoles && depth === 0;
    if (run?.zero === zero && run.hole === hole) {
      run.length += length;
      continue;
    }
    if (run) yield run;
    run = { start: offset, length, zero, hole };
  }
  if (run) yield run;
}

export async function getExtents({ response, query, authorize }: Exchange): Promise<void> {
  const context = choiceOf(query, 'context', ['zero', 'dirty']);
  const extents = mergedExtents(authorize('read'));
  if (context === 'dirty') throw new HttpError(404, 'Dirty extents are not available: this is no incremental backup');
  const pieces = ['['];
  const nextBatch = (): WireExtent[] =>
    Array.from({ length: extentsPerBatch }).flatMap(() => extents.next().value ?? []);
  for (let batch = nextBatch(); batch.length > 0; batch = nextBatch()) {
    pieces.push((pieces.length > 1 ? ',' : '') + JSON.stringify(batch).slice(1, -1));
    await setImmediate();
  }
  pieces.push(']');
  const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
  response.writeHead(200, { 'content-type': 'application/json', 'content-length': length });
  for (const piece of pieces) await sendChunk(response, piece);
  response.end();
}

function checksumOptions(query: URLSearchParams, smallestBlock: number): ChecksumOptions {
  const blockSize = countOf(query, 'block_size', defaultChecksum.blockSize);
  if (blockSize < smallestBlock || blockSize > 16 * 2 ** 20 || blockSize % 4096 !== 0) {
    throw new HttpError(400, `block_size must be a multiple of 4096 from ${smallestBlock} to ${16 * 2 ** 20}`);
  }
  return { algorithm: choiceOf(query, 'algorithm', algorithms), blockSize };
}

export async function getChecksum({ response, query, authorize }: Exchange): Promise<void> {
  const options = checksumOptions(query, 2 ** 20);
  const checksum = await checksumOf(sourceOf(authorize('read')), options, () => {
    if (response.destroyed) throw new Error('The client went away');
  });
  sendJson(response, { algorithm: options.algorithm, block_size: options.blockSize, checksum });
}

/** Shoal's addition to the protocol: with it a client finds out what is left to send after a break. */
export async function getBlockDigests({ response, query, authorize }: Exchange): Promise<void> {
  const options = checksumOptions(query, 64 * 1024);
  const source = sourceOf(authorize('read'));
  const end = Math.min(countOf(query, 'end', source.size), source.size);
  const start = countOf(query, 'start', 0);
  if (start % options.blockSize !== 0) throw new HttpError(400, 'start must be a multiple of block_size');
  const blocks: { start: number; checksum: string }[] = [];
  let next: number | undefined;
  let hashed = 0;
  for await (const [offset, digest] of hashBlocks(source, options, Math.min(start, end), end)) {
    if (digest) blocks.push({ start: offset, checksum: digest.toString('hex') });
    hashed += options.blockSize;
    if (hashed < bytesHashedPerPage || offset + options.blockSize >= end) continue;
    next = offset + options.blockSize;
    break;
  }
  sendJson(response, { algorithm: options.algorithm, block_size: options.blockSize, blocks, next });
}
