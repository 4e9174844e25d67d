import { availableParallelism } from 'node:os';
import { ShoalError } from '@shoal/core/errors';
import { nameOf, openDestination, openSource, parseOperands } from './operands.ts';
import { blaming, checkRoom, Transfer } from './transfer.ts';

/** The flags of `shoal copy`. */
export interface CopyFlags {
  readonly allocated?: boolean;
  readonly connections: number;
  readonly destinationIsZero?: boolean;
  readonly extents: boolean;
  readonly flush?: boolean;
  readonly queueSize?: number;
  readonly requestSize: number;
  readonly requests: number;
  readonly sparse: number;
  readonly synchronous?: boolean;
  readonly threads: number;
}

export interface CopyObserver {
  /** The total of a stream is not known until its end. */
  onProgress?(doneBytes: number, totalBytes: number | undefined): void;
  onNote?(note: string): void;
}

const defaultQueueBytes = 16 * 2 ** 20;

/** Copies what the first operand in `words` names to the second. */
export async function copy(words: readonly string[], flags: CopyFlags, observer: CopyObserver = {}): Promise<void> {
  const { requestSize, queueSize = Math.max(defaultQueueBytes, requestSize), synchronous = false } = flags;
  if (queueSize < requestSize) {
    throw new ShoalError('Invalid', 'BAD_USAGE', `--queue-size must be at least the request size, ${requestSize}`);
  }
  const [from, to] = parseOperands(words);
  const threads = flags.threads || availableParallelism();
  const connections = synchronous || to === '-' ? 1 : flags.connections;
  await using source = await blaming(nameOf(from), () => openSource(from, { connections, threads }));
  const limits = { connections: Math.min(connections, source.streams), threads };
  await using destination = await blaming(nameOf(to), () => openDestination(to, limits));
  const total = source.size ?? source.expectedSize;
  checkRoom(destination, total ?? 0);

  const inOrder = synchronous || source.size === undefined || destination.size === undefined;
  const possible = Math.min(source.streams, destination.streams);
  const streams = inOrder || possible === Number.POSITIVE_INFINITY ? 1 : possible;
  const requests = inOrder ? 1 : Math.min(flags.requests, Math.floor(queueSize / requestSize));
  observer.onNote?.(`${source.name} (${total ?? 'an unknown number of'} bytes) to ${destination.name}`);
  observer.onNote?.(`connections=${streams} requests=${requests} request-size=${requestSize} threads=${threads}`);
  observer.onProgress?.(0, total);
  const started = performance.now();
  const copied = await new Transfer(source, destination, {
    allocated: flags.allocated ?? false,
    destinationIsZero: flags.destinationIsZero ?? false,
    extents: flags.extents,
    flush: flags.flush ?? false,
    sparse: flags.sparse,
    requestSize,
    requests,
    streams,
    onProgress: (done) => observer.onProgress?.(done, total),
  }).run();
  observer.onNote?.(`copied ${copied} bytes in ${((performance.now() - started) / 1000).toFixed(2)} s`);
}
