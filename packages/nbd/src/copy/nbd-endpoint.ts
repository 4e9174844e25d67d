import { ShoalError } from '@shoal/core/errors';
import type { NbdClient } from '../client/client.ts';
import type { Destination, Source } from './endpoint.ts';

/** An export at either end of a copy, with one connection for each stream. */
export class NbdEndpoint implements Source, Destination {
  readonly name: string;
  readonly size: number;
  readonly alignment: number;
  readonly isZero = false;
  readonly #clients: [NbdClient, ...NbdClient[]];

  private constructor(name: string, first: NbdClient) {
    this.name = name;
    this.size = first.size;
    this.alignment = first.blockSizes.minimum;
    this.#clients = [first];
  }

  static async open(
    name: string,
    connect: () => Promise<NbdClient>,
    connections: number,
    purpose: 'read' | 'write',
  ): Promise<NbdEndpoint> {
    await using undo = new AsyncDisposableStack();
    const first = await connect();
    const endpoint = undo.use(new NbdEndpoint(name, first));
    if (purpose === 'write' && first.readOnly) throw new ShoalError('Forbidden', 'EROFS', 'the export is read-only');
    const more = first.can('multiConn') ? connections - 1 : 0;
    const outcomes = await Promise.allSettled(Array.from({ length: more }, connect));
    // A server may take fewer connections than were wanted; the copy is then only slower.
    for (const outcome of outcomes) if (outcome.status === 'fulfilled') endpoint.#clients.push(outcome.value);
    undo.move();
    return endpoint;
  }

  get streams(): number {
    return this.#clients.length;
  }

  async read(stream: number, offset: number, into: Uint8Array): Promise<number> {
    await this.#client(stream).read(offset, into);
    return into.length;
  }

  extents(stream: number, offset: number, length: number): ReturnType<NbdClient['extents']> {
    return this.#client(stream).extents(offset, length);
  }

  write(stream: number, offset: number, data: Uint8Array): Promise<void> {
    return this.#client(stream).write(offset, data);
  }

  async zero(stream: number, offset: number, length: number, noHole: boolean): Promise<boolean> {
    const client = this.#client(stream);
    if (client.can('writeZeroes')) await client.zero(offset, length, { noHole });
    return client.can('writeZeroes');
  }

  async finish(_size: number, flush: boolean): Promise<void> {
    // With multi-conn, a flush on one connection covers all.
    if (flush) await this.#clients[0].flush();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all(this.#clients.map((client) => client.close()));
  }

  #client(stream: number): NbdClient {
    return this.#clients[stream] ?? this.#clients[0];
  }
}
