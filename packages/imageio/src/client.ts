import { isKind, ShoalError } from '@shoal/core/errors';
import { zeroes } from '@shoal/image/bytes';
import type { BlockDigests, ChecksumOptions } from './checksum.ts';
import { type ClientOptions, Endpoint } from './http.ts';

export type { ClientOptions };

export interface RemoteExtent {
  readonly offset: number;
  readonly length: number;
  readonly zero: boolean;
  readonly hole: boolean;
}

interface Capabilities {
  features: string[];
  writable: boolean;
  maxConnections: number;
}

interface DigestPage {
  blocks: { start: number; checksum: string }[];
  next?: number;
}

const maxZeroBytes = 2 ** 30;

/** The image behind a transfer URL. Calls may overlap: each runs on a connection of its own. */
export class ImageioClient implements Disposable {
  readonly size: number;
  readonly readOnly: boolean;
  /** How many calls the server wants at once, at most. */
  readonly maxConnections: number;
  readonly #endpoint: Endpoint;
  readonly #features: string[];

  /** Use `connectImageio`. */
  constructor(endpoint: Endpoint, size: number, { features, writable, maxConnections }: Capabilities) {
    this.size = size;
    this.readOnly = !writable;
    this.maxConnections = maxConnections;
    this.#endpoint = endpoint;
    this.#features = features;
  }

  /** How many requests were sent again after a broken connection. */
  get breaks(): number {
    return this.#endpoint.breaks;
  }

  async read(offset: number, into: Uint8Array): Promise<void> {
    if (into.length === 0) return;
    const headers = { range: `bytes=${offset}-${offset + into.length - 1}` };
    await this.#endpoint.call({ method: 'GET', headers, status: 206, into });
  }

  /** Durable only after `flush`. */
  async write(offset: number, data: Uint8Array): Promise<void> {
    if (data.length === 0) return;
    const headers = { 'content-range': `bytes ${offset}-${offset + data.length - 1}/*` };
    const suffix = this.#features.includes('flush') ? '?flush=n' : '';
    await this.#endpoint.call({ method: 'PUT', suffix, headers, body: data });
  }

  async zero(offset: number, length: number): Promise<void> {
    const native = this.#features.includes('zero');
    const step = native ? maxZeroBytes : zeroes.length;
    for (let done = 0; done < length; done += step) {
      const size = Math.min(step, length - done);
      if (native)
        await this.#patch({ op: 'zero', offset: offset + done, size, flush: !this.#features.includes('flush') });
      else await this.write(offset + done, zeroes.subarray(0, size));
    }
  }

  /** Covers the writes of every connection. */
  async flush(): Promise<void> {
    if (this.#features.includes('flush')) await this.#patch({ op: 'flush' });
  }

  /** Of the whole image, ascending and without gaps. */
  async extents(): Promise<RemoteExtent[]> {
    if (!this.#features.includes('extents')) return [{ offset: 0, length: this.size, zero: false, hole: false }];
    const extents = await this.#get<{ start: number; length: number; zero: boolean; hole?: boolean }[]>('/extents');
    return extents.map(({ start, length, zero, hole = false }) => ({ offset: start, length, zero, hole }));
  }

  /** Of the first `size` bytes. Only Shoal's server can tell. */
  async digests({ algorithm, blockSize }: ChecksumOptions, size: number): Promise<BlockDigests> {
    const digests: BlockDigests = new Map();
    const query = `algorithm=${encodeURIComponent(algorithm)}&block_size=${blockSize}&end=${size}`;
    for (let next: number | undefined = 0; next !== undefined; ) {
      const page: DigestPage = await this.#get(`/checksum/blocks?${query}&start=${next}`);
      for (const { start, checksum } of page.blocks) digests.set(start, checksum);
      next = page.next;
    }
    return digests;
  }

  close(): void {
    this.#endpoint.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  async #get<T>(suffix: string): Promise<T> {
    return JSON.parse((await this.#endpoint.call({ method: 'GET', suffix })).text);
  }

  async #patch(message: object): Promise<void> {
    const headers = { 'content-type': 'application/json' };
    await this.#endpoint.call({ method: 'PATCH', headers, body: JSON.stringify(message) });
  }
}

async function capabilitiesOf(endpoint: Endpoint): Promise<Capabilities> {
  try {
    const { headers, text } = await endpoint.call({ method: 'OPTIONS' });
    const { features = [], max_readers = 1, max_writers = 1 } = JSON.parse(text);
    const writable = headers.allow?.includes('PUT') ?? true;
    return { features, writable, maxConnections: writable ? max_writers : max_readers };
  } catch (error) {
    // Old servers and proxies describe nothing.
    if (!isKind(error, 'Unsupported') && !(error instanceof SyntaxError)) throw error;
    return { features: [], writable: true, maxConnections: 1 };
  }
}

/** Opens a transfer URL, of Shoal or of oVirt. */
export async function connectImageio(url: string | URL, options: ClientOptions = {}): Promise<ImageioClient> {
  const endpoint = new Endpoint(url, options);
  try {
    const capabilities = await capabilitiesOf(endpoint);
    const size = await sizeOf(endpoint);
    if (!Number.isSafeInteger(size)) throw new ShoalError('Internal', 'EIO', 'The image server does not tell the size');
    return new ImageioClient(endpoint, size, capabilities);
  } catch (error) {
    endpoint.close();
    throw error;
  }
}

/** A GET of one byte tells it, unless the image is empty or the server old. Hanging up on a whole GET always does. */
async function sizeOf(endpoint: Endpoint): Promise<number> {
  try {
    const { headers } = await endpoint.call({ method: 'GET', headers: { range: 'bytes=0-0' }, status: 206 });
    const [, size] = /\/(\d+)$/.exec(headers['content-range'] ?? '') ?? [];
    if (size) return Number(size);
  } catch (error) {
    if (!isKind(error, 'Invalid')) throw error;
  }
  return Number((await endpoint.call({ method: 'GET', headersOnly: true })).headers['content-length']);
}
