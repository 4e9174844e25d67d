import { ShoalError } from '@shoal/core/errors';
import type { ZeroOptions } from '@shoal/image/device';
import { protocolError } from '../fields.ts';
import { AllocationFlag, CommandFlag, ExportFlag, type MetaContext } from '../protocol.ts';
import type { ExportListing } from '../server/types.ts';
import { type BlockSizes, negotiateExport, negotiateListing, type Terms } from './handshake.ts';
import { Link } from './link.ts';
import { type Request, Requests } from './requests.ts';
import { type NbdTarget, parseNbdUri } from './uri.ts';

/** The most that one request without a payload covers. */
const maxRangeBytes = 2 ** 30;
const goodbyeMs = 5000;

export interface ConnectOptions {
  /** Aborting it, at any time, cuts the connection and fails every request. */
  readonly signal?: AbortSignal | undefined;
  /** For connecting and the handshake: 60 s unless given. */
  readonly timeoutMs?: number | undefined;
}

export interface WriteOptions {
  /** Resolve only once the change is durable. */
  readonly fua?: boolean | undefined;
}

export interface NbdExtent {
  readonly offset: number;
  readonly length: number;
  readonly zero: boolean;
  readonly hole: boolean;
}

/** A range and its flags in one metadata context. */
export interface BlockStatus {
  readonly offset: number;
  readonly length: number;
  readonly status: number;
}

export type Capability = 'flush' | 'fua' | 'trim' | 'writeZeroes' | 'fastZero' | 'cache' | 'multiConn';

/**
 * One connection to an export. Calls may overlap, and are split to fit the server's limits. A buffer must be left
 * alone until its call has settled. A request that the server fails has the error's name (`EIO`) as its `code`.
 */
export class NbdClient implements AsyncDisposable {
  /** The canonical name, if the server gave one. */
  readonly name: string;
  readonly description: string | undefined;
  readonly size: number;
  readonly readOnly: boolean;
  readonly blockSizes: BlockSizes;
  readonly #terms: Terms;
  readonly #requests: Requests;
  readonly #hangUp: () => Promise<void>;

  /** Use `connectNbd` or `spawnNbd`. */
  constructor(link: Link, terms: Terms, hangUp: () => Promise<void>) {
    this.name = terms.name;
    this.description = terms.description;
    this.size = terms.size;
    this.readOnly = Boolean(terms.flags & ExportFlag.readOnly);
    this.blockSizes = terms.blockSizes;
    this.#terms = terms;
    this.#requests = new Requests(link);
    this.#hangUp = hangUp;
  }

  can(capability: Capability): boolean {
    return Boolean(this.#terms.flags & ExportFlag[capability]);
  }

  read(offset: number, into: Uint8Array): Promise<void> {
    return this.#send({ command: 'read', flags: 0, offset, length: into.length, data: into });
  }

  write(offset: number, data: Uint8Array, options: WriteOptions = {}): Promise<void> {
    return this.#change({ command: 'write', flags: 0, offset, length: data.length, data }, options);
  }

  async zero(offset: number, length: number, options: ZeroOptions & WriteOptions = {}): Promise<void> {
    this.#require(options.fast ? 'fastZero' : 'writeZeroes');
    const flags = (options.noHole ? CommandFlag.noHole : 0) | (options.fast ? CommandFlag.fastZero : 0);
    await this.#change({ command: 'writeZeroes', flags, offset, length }, options);
  }

  async trim(offset: number, length: number, options: WriteOptions = {}): Promise<void> {
    this.#require('trim');
    await this.#change({ command: 'trim', flags: 0, offset, length }, options);
  }

  /** Asks the server to read a range into its cache. */
  async cache(offset: number, length: number): Promise<void> {
    this.#require('cache');
    await this.#send({ command: 'cache', flags: 0, offset, length });
  }

  /** Makes every finished write durable. A server that offers no flush has nothing to flush. */
  async flush(): Promise<void> {
    if (this.can('flush')) await this.#requests.send({ command: 'flush', flags: 0, offset: 0, length: 0 });
  }

  /** Covers the range without gaps. Where the server keeps no map, all of it is data. */
  async *extents(offset = 0, length: number = this.size - offset): AsyncGenerator<NbdExtent, void> {
    this.#checkRange(offset, length);
    if (!this.#terms.contexts.has('base:allocation')) {
      if (length > 0) yield { offset, length, zero: false, hole: false };
      return;
    }
    for await (const { status, ...range } of this.blockStatus('base:allocation', offset, length)) {
      yield { ...range, zero: Boolean(status & AllocationFlag.zero), hole: Boolean(status & AllocationFlag.hole) };
    }
  }

  /** Covers the range without gaps. */
  async *blockStatus(
    context: keyof typeof MetaContext,
    offset = 0,
    length: number = this.size - offset,
  ): AsyncGenerator<BlockStatus, void> {
    this.#checkRange(offset, length);
    const id = this.#terms.contexts.get(context);
    if (id === undefined) throw new ShoalError('Unsupported', 'ENOTSUP', `the server does not offer ${context}`);
    for (let at = offset, end = offset + length; at < end; ) {
      const asked = { flags: 0, offset: at, length: Math.min(end - at, maxRangeBytes) };
      const descriptors = (await this.#requests.send({ command: 'blockStatus', ...asked }))?.get(id);
      if (!descriptors) throw protocolError(`the server left out the status for ${context}`);
      for (let index = 0; index < descriptors.length && at < end; index += 8) {
        const run = Math.min(descriptors.readUInt32BE(index), end - at);
        if (run === 0) throw protocolError('the server sent an empty extent');
        yield { offset: at, length: run, status: descriptors.readUInt32BE(index + 4) };
        at += run;
      }
    }
  }

  /** Waits for the requests in flight, then disconnects. It does not flush. */
  async close(): Promise<void> {
    await this.#requests.disconnect();
    await this.#hangUp();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #require(capability: Capability): void {
    if (!this.can(capability))
      throw new ShoalError('Unsupported', 'ENOTSUP', `the export does not offer ${capability}`);
  }

  #checkRange(offset: number, length: number): void {
    const whole = Number.isSafeInteger(offset) && Number.isSafeInteger(length);
    if (whole && offset >= 0 && length >= 0 && offset + length <= this.size) return;
    throw new ShoalError(
      'Invalid',
      'EINVAL',
      `${length} bytes at ${offset} lie outside the export's ${this.size} bytes`,
    );
  }

  async #change(request: Request, { fua }: WriteOptions): Promise<void> {
    if (this.readOnly) throw new ShoalError('Forbidden', 'EPERM', 'the export is read-only');
    const native = fua && this.can('fua');
    await this.#send(native ? { ...request, flags: request.flags | CommandFlag.fua } : request);
    if (fua && !native) await this.flush();
  }

  async #send(request: Request): Promise<void> {
    const { offset, length, data } = request;
    this.#checkRange(offset, length);
    const most = data ? this.blockSizes.maximum : maxRangeBytes;
    for (let done = 0; done < length; done += most) {
      const part = Math.min(most, length - done);
      const range = { offset: offset + done, length: part };
      await this.#requests.send({ ...request, ...range, ...(data && { data: data.subarray(done, done + part) }) });
    }
  }
}

/** Connects and runs a handshake under the caller's signal and time limit. */
async function dial<Result>(
  where: string | NbdTarget,
  { signal, timeoutMs = 60_000 }: ConnectOptions,
  negotiate: (link: Link, target: NbdTarget) => Promise<Result>,
): Promise<{ link: Link; result: Result; hangUp(): Promise<void> }> {
  signal?.throwIfAborted();
  const target = typeof where === 'string' ? parseNbdUri(where) : where;
  const link = new Link(target);
  const abort = (): void => link.fail(signal?.reason);
  signal?.addEventListener('abort', abort);
  const hangUp = async (): Promise<void> => {
    await link.end(goodbyeMs);
    signal?.removeEventListener('abort', abort);
  };
  const timer = setTimeout(() => {
    link.fail(new ShoalError('Unavailable', 'NBD_TIMEOUT', `the handshake took longer than ${timeoutMs} ms`));
  }, timeoutMs);
  try {
    return { link, result: await negotiate(link, target), hangUp };
  } catch (error) {
    link.fail(error as Error);
    await hangUp();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

/** `afterClose` runs once the connection has ended. */
export async function openClient(
  where: string | NbdTarget,
  options: ConnectOptions,
  afterClose?: () => Promise<void>,
): Promise<NbdClient> {
  const { link, result, hangUp } = await dial(where, options, negotiateExport);
  return new NbdClient(link, result, () => hangUp().then(afterClose));
}

/** Opens the export that an NBD URI or a target names. */
export function connectNbd(where: string | NbdTarget, options: ConnectOptions = {}): Promise<NbdClient> {
  return openClient(where, options);
}

/** The exports that a server shows to this client. */
export async function listNbdExports(
  where: string | NbdTarget,
  options: ConnectOptions = {},
): Promise<ExportListing[]> {
  const { result, hangUp } = await dial(where, options, negotiateListing);
  await hangUp();
  return result;
}
