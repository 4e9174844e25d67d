import { once } from 'node:events';
import { rmSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { type ErrorKind, ShoalError } from '@shoal/core/errors';
import { createImage } from '../create.ts';
import type { OnProgress } from '../driver.ts';
import { badOption } from '../errors.ts';
import { Image } from '../image.ts';
import { identify, openImage } from '../open.ts';
import type { CreateOptions, OpenOptions } from '../options.ts';
import { checkLevel, parseCompression } from '../qcow2/compression.ts';
import { Copier, type CopyPlan, cursorBytes } from './copier.ts';
import type { ThreadSetup } from './thread.ts';

/** The options of `createImage` describe a target that is given by its path. */
export interface ConvertOptions extends Omit<CreateOptions, 'size' | 'journal'> {
  /** How to open a source that is given by its path. */
  source?: Omit<OpenOptions, 'readOnly'> | undefined;
  /** Store the clusters compressed, with the target's `compression`. */
  compress?: boolean | undefined;
  /** 1 to 9 for zlib (6 by default), 1 to 22 for zstd (3 by default). */
  level?: number | undefined;
  /** The shortest run of zeroes to leave as a hole, 4096 by default. With 0 the target is fully allocated. */
  sparseBytes?: number | undefined;
  /** Promises that an open target reads as zeroes already. */
  targetIsZero?: boolean | undefined;
  /** By default all cores when compressing or encrypting, else up to four. Give 1 for images on a `HostFile` of your own. */
  threads?: number | undefined;
  bytesPerSecond?: number | undefined;
  onProgress?: OnProgress | undefined;
  signal?: AbortSignal | undefined;
}

type Source = string | Image;

/** How long the calling thread copies before it lets its event loop turn. */
const SLICE_MS = 20;
/** A plain copy that ends sooner would gain less from other threads than it costs to start them. */
const ALONE_MS = 1000;

/**
 * Copies what a guest sees into a new image, or into an open one, keeping holes. Several sources are joined.
 * A target with a `backing` image gets only what the source's top layer holds. A failure removes a new target.
 */
export async function convertImage(
  source: Source | Source[],
  target: Source,
  options: ConvertOptions = {},
): Promise<void> {
  checkOptions(options, typeof target === 'string' ? (options.format ?? 'qcow2') : target.format);
  const opened: Image[] = [];
  const open = (path: string): Image =>
    opened[opened.push(openImage(path, { ...options.source, readOnly: true })) - 1] as Image;
  try {
    const sources = [source].flat().map((each) => (each instanceof Image ? each : open(each)));
    const size = sources.reduce((sum, each) => sum + each.size, 0);
    if (typeof target === 'string') return await intoNewImage(sources, target, { ...options, size });
    if (target.size < size) throw badOption(`The target has ${target.size} bytes, and needs ${size}`);
    await copy(sources, target, options);
    target.flush();
  } finally {
    for (const image of opened) image.close();
  }
}

function checkOptions(options: ConvertOptions, format: string): void {
  const {
    compress,
    level,
    compression,
    passphrase,
    preallocation = 'off',
    sparseBytes = 0,
    threads = 1,
    bytesPerSecond = 1,
  } = options;
  if (compress && format !== 'qcow2') throw badOption('Only qcow2 images can be compressed');
  if (compress && passphrase !== undefined) throw badOption('An image cannot be both compressed and encrypted');
  if (compress && preallocation !== 'off') throw badOption('An image cannot be both compressed and preallocated');
  if (level !== undefined && !compress) throw badOption('A compression level needs compression (-c)');
  checkLevel(parseCompression(compression ?? 'zlib'), level);
  if (!(sparseBytes >= 0 && sparseBytes % 512 === 0 && sparseBytes <= 16 * 2 ** 20)) {
    throw badOption(`The sparse size must be a multiple of 512 up to 16 MiB, not ${sparseBytes}`);
  }
  if (!Number.isInteger(threads) || threads < 1 || threads > 256) {
    throw badOption(`The number of threads must be from 1 to 256, not ${threads}`);
  }
  if (!(bytesPerSecond > 0)) throw badOption(`The rate limit must be above 0, not ${bytesPerSecond}`);
}

async function intoNewImage(sources: Image[], path: string, options: ConvertOptions & { size: number }): Promise<void> {
  const identity = identify(path);
  if (!options.window && identity && sources.some(({ paths }) => paths.some((each) => identify(each) === identity))) {
    throw badOption(`${path} is both the target and a source, or a backing file of one`);
  }
  const target = createImage(path, options);
  try {
    try {
      await copy(sources, target, { ...options, targetIsZero: options.backing === undefined });
    } finally {
      target.close();
    }
  } catch (error) {
    // Half an image would look like a whole one.
    if (!options.window && statSync(path, { throwIfNoEntry: false })?.isFile()) rmSync(path);
    throw error;
  }
}

async function copy(sources: Image[], target: Image, options: ConvertOptions): Promise<void> {
  const {
    compress = false,
    level,
    sparseBytes = 4096,
    targetIsZero = false,
    bytesPerSecond,
    onProgress,
    signal,
  } = options;
  const topLayerOnly = options.backing !== undefined;
  const cursor = new SharedArrayBuffer(cursorBytes);
  const plan: CopyPlan = { sparseBytes, targetIsZero, topLayerOnly, compress, level, cursor };
  const copier = new Copier(sources, target, plan);
  const cores = availableParallelism();
  const isCpuBound = compress || options.passphrase !== undefined;
  const wanted = options.threads ?? (isCpuBound ? cores : Math.min(cores, 4));
  // Only this thread could call a window's hook, or keep to a rate.
  const threads = options.onGrow || bytesPerSecond ? 1 : wanted;
  const helpers: Promise<Error | undefined>[] = [];
  const began = performance.now();
  try {
    for (let more = true; more; ) {
      signal?.throwIfAborted();
      const due = began + (copier.copiedBytes / (bytesPerSecond ?? Infinity)) * 1000;
      const sliceEnd = performance.now() + (bytesPerSecond ? 0 : SLICE_MS);
      if (due > performance.now()) await setTimeout(due - performance.now(), undefined, { signal });
      do more = copier.step();
      while (more && performance.now() < sliceEnd);
      const wantsHelp = more && (isCpuBound || options.threads || performance.now() - began > ALONE_MS);
      while (wantsHelp && helpers.length < threads - 1) {
        helpers.push(startThread({ sources: sources.map((each) => each.share()), target: target.share(), plan }));
      }
      if (more) onProgress?.(copier.position, copier.size);
      await setImmediate();
    }
  } finally {
    copier.stop();
    await Promise.all(helpers);
  }
  const failure = (await Promise.all(helpers)).find(Boolean);
  if (failure) throw failure;
  onProgress?.(copier.size, copier.size);
}

/** Resolves when the thread has ended, with its failure if it had one. */
async function startThread(workerData: ThreadSetup): Promise<Error | undefined> {
  let failure: Error | undefined;
  try {
    const worker = new Worker(new URL('./thread.ts', import.meta.url), { workerData, execArgv: [] });
    worker.on('message', ({ kind, code, message, ...rest }: { kind?: ErrorKind; code: string; message: string }) => {
      failure = Object.assign(kind ? new ShoalError(kind, code, message) : new Error(message), { code }, rest);
    });
    await once(worker, 'exit');
  } catch (error) {
    return error as Error;
  }
  return failure;
}
