import { availableParallelism } from 'node:os';
import { ShoalError } from '@shoal/core/errors';
import { nameOf, openDestination, openSource, parseOperands } from './operands.ts';
import { blaming, checkRoom, Transfer } from './transfer.ts';

/** The flags of `shoal copy`. */
export interface CopyFlags {
  readonly allocated?: boolean;
  readonly connections?: number;
  readonly destinationIsZero?: boolean;
  readonly extents: boolean;
  readonly flush?: boolean;
  readonly queueSize?: number;
  readonly requestSize?: number;
  readonly requests?: number;
  readonly sparse: number;
  readonly synchronous?: boolean;
  readonly threads: number;
}

export interface CopyHooks {
  /** The CA certificates to trust at an imageio URL, in place of the public ones. */
  findCa(): Promise<string | undefined>;
  /** The total of a stream is not known until its end. */
  onProgress(doneBytes: number, totalBytes: number | undefined): void;
  onNote(note: string): void;
}

const defaultQueueBytes = 16 * 2 ** 20;
const defaultConnections = Math.min(4, Math.max(2, availableParallelism()));
/** In flight over all connections at first. More than this falls out of the processor's cache, and slows a fast copy down. */
const firstWindowBytes = 2 * 2 ** 20;

/** 1 MiB, or what fits a smaller queue. */
function defaultRequestSize({ queueSize = defaultQueueBytes }: CopyFlags): number {
  return 2 ** Math.max(12, Math.min(20, Math.floor(Math.log2(queueSize))));
}

/** Copies what the first operand in `words` names to the second. */
export async function copy(words: readonly string[], flags: CopyFlags, hooks: CopyHooks): Promise<void> {
  const { requestSize = defaultRequestSize(flags), synchronous = false } = flags;
  const { queueSize = Math.max(defaultQueueBytes, requestSize) } = flags;
  if (queueSize < requestSize) {
    throw new ShoalError('Invalid', 'BAD_USAGE', `--queue-size must be at least the request size, ${requestSize}`);
  }
  const { findCa } = hooks;
  const [from, to] = parseOperands(words);
  const threads = flags.threads || availableParallelism();
  const connections = synchronous || to === '-' ? 1 : (flags.connections ?? defaultConnections);
  await using source = await blaming(nameOf(from), () => openSource(from, { connections, threads, findCa }));
  const options = { connections: Math.min(connections, source.streams), threads, findCa };
  await using destination = await blaming(nameOf(to), () => openDestination(to, options));
  const total = source.size ?? source.expectedSize;
  checkRoom(destination, total ?? 0);

  const inOrder = synchronous || source.size === undefined || destination.size === undefined;
  const possible = Math.min(source.streams, destination.streams);
  const streams = inOrder || possible === Number.POSITIVE_INFINITY ? 1 : possible;
  const limits = [source, destination].map(({ maxRequests = Number.POSITIVE_INFINITY }) => maxRequests / streams);
  const maxRequests = inOrder ? 1 : Math.floor(Math.min(flags.requests ?? 64, queueSize / requestSize, ...limits));
  // A file is read on this thread, so its server would stand idle meanwhile without more in flight.
  const least = source.streams === Number.POSITIVE_INFINITY ? 4 : 1;
  const first = flags.requests ?? Math.max(least, Math.ceil(firstWindowBytes / requestSize / streams));
  const requests = Math.min(maxRequests, first);
  hooks.onNote(`${source.name} (${total ?? 'an unknown number of'} bytes) to ${destination.name}`);
  hooks.onNote(`connections=${streams} requests=${requests} request-size=${requestSize} threads=${threads}`);
  hooks.onProgress(0, total);
  const started = performance.now();
  const copied = await new Transfer(source, destination, {
    allocated: flags.allocated ?? false,
    destinationIsZero: flags.destinationIsZero ?? false,
    extents: flags.extents,
    flush: flags.flush ?? false,
    sparse: flags.sparse,
    requestSize,
    requests,
    maxRequests,
    streams,
    onProgress: (done) => hooks.onProgress(done, total),
  }).run();
  hooks.onNote(`copied ${copied} bytes in ${((performance.now() - started) / 1000).toFixed(2)} s`);
}
