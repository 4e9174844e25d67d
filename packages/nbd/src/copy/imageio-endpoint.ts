import { ShoalError } from '@shoal/core/errors';
import { connectImageio, type RemoteExtent } from '@shoal/imageio/client';
import type { Destination, Source } from './endpoint.ts';

/** A transfer that stays idle is cancelled, and the other end of a copy may be silent for minutes. */
const keepAliveMs = 20_000;

interface ImageioOptions {
  readonly purpose: 'read' | 'write';
  readonly connections: number;
  readonly ca: string | undefined;
}

/** An imageio transfer at either end of a copy. */
export async function openImageio(
  name: string,
  url: string,
  { purpose, connections, ca }: ImageioOptions,
): Promise<Source & Destination> {
  const writing = purpose === 'write';
  const client = await connectImageio(url, { ca });
  if (writing && client.readOnly) {
    client.close();
    throw new ShoalError('Forbidden', 'EROFS', 'the transfer is read-only');
  }
  let failure: unknown;
  const keepAlive = setInterval(() => {
    (writing ? client.flush() : client.read(0, Buffer.alloc(Math.min(1, client.size)))).catch((error) => {
      failure ??= error;
    });
  }, keepAliveMs);
  const streams = Math.min(connections, client.maxConnections);
  let map: Promise<RemoteExtent[]> | undefined;
  return {
    name,
    size: client.size,
    streams,
    maxRequests: streams,
    alignment: 1,
    isZero: false,
    async read(_stream, offset, into) {
      await client.read(offset, into);
      return into.length;
    },
    async *extents(_stream, offset, length) {
      map ??= client.extents();
      const extents = await map;
      // From the extent that holds `offset`, found by bisection.
      let first = 0;
      for (let step = 2 ** 30; step >= 1; step /= 2) {
        if ((extents[first + step]?.offset ?? Number.POSITIVE_INFINITY) <= offset) first += step;
      }
      for (let extent = extents[first]; extent && extent.offset < offset + length; extent = extents[++first]) {
        const start = Math.max(offset, extent.offset);
        const end = Math.min(offset + length, extent.offset + extent.length);
        yield { offset: start, length: end - start, zero: extent.zero };
      }
    },
    write: (_stream, offset, data) => client.write(offset, data),
    async zero(_stream, offset, length, allocate) {
      if (!allocate) await client.zero(offset, length);
      return !allocate;
    },
    /** Always flushes: the protocol leaves a transfer's durability to its client. */
    async finish() {
      await client.flush();
      if (failure) throw failure;
    },
    async [Symbol.asyncDispose]() {
      clearInterval(keepAlive);
      client.close();
    },
  };
}
