import type { Socket } from 'node:net';
import { ShoalError } from '@shoal/core/errors';
import { type Keepalive, setSendBuffer, takeDescriptor, tuneTcp } from '@shoal/sys/socket';
import { Connection, type SessionFilter } from './connection.ts';
import { listenOn } from './listener.ts';
import type { ListenerTls } from './negotiation.ts';
import { Pool, type PoolOptions } from './pool.ts';
import { Slot } from './slot.ts';
import { TlsContext } from './tls-context.ts';
import type { Listener, ListenOptions, NbdServer, Peer, ServerOptions, Session } from './types.ts';

/** A peer that has vanished is noticed after a minute. One that is merely idle answers the probes. */
const keepalive: Keepalive = { idleSeconds: 30, intervalSeconds: 10, probes: 3 };
/** Unlike TCP, a Unix socket does not grow its buffer by itself. */
const unixSendBufferBytes = 2 ** 20;

function checkedLimit(name: string, value: number, least: number, most: number): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new ShoalError('Invalid', 'NBD_BAD_LIMIT', `${name} must be a whole number from ${least} to ${most}`);
}

class Server implements NbdServer {
  readonly #options: ServerOptions;
  readonly #pool: Pool;
  readonly #listeners = new Set<Listener>();
  /** By slot, oldest first. */
  readonly #connections = new Map<number, Connection>();
  readonly #freeSlots: Slot[] = [];
  #closing: Promise<void> | undefined;

  constructor(options: ServerOptions) {
    this.#options = options;
    this.#pool = new Pool({
      maxConnections: checkedLimit('the connection limit', options.maxConnections ?? 1024, 1, 16_384),
      maxThreads: checkedLimit('the thread limit', options.maxThreads ?? 16, 8, 1024),
      storageModule: options.storageModule?.href,
      onMessage: (message) => this.#hear(message),
      onError: (error) => options.onError?.(error),
    });
  }

  async listen({ label, tls, ...address }: ListenOptions): Promise<Listener> {
    const secured = tls && { required: tls.mode === 'require', context: new TlsContext(tls.credentials) };
    await this.#pool.started;
    const opened = await listenOn(
      address,
      (socket) => void this.#accept(socket, { listener: label, address: socket.remoteAddress, tls: false }, secured),
      (error) => this.#options.onError?.(error),
    );
    const close = (): Promise<void> => {
      this.#listeners.delete(opened);
      return opened.close();
    };
    this.#listeners.add(opened);
    if (this.#closing) {
      await close();
      throw new ShoalError('Unavailable', 'NBD_SERVER_CLOSED', 'the NBD server has been closed');
    }
    return { address: opened.address, close, [Symbol.asyncDispose]: close };
  }

  sessions(): Session[] {
    return [...this.#connections.values()].flatMap(({ session }) => session ?? []);
  }

  async disconnect(matches: SessionFilter): Promise<void> {
    const cut = [...this.#connections.values()].filter((connection) => connection.cutIf(matches));
    await Promise.all(cut.map(({ closed }) => closed));
  }

  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #close(): Promise<void> {
    const connections = [...this.#connections.values()];
    for (const connection of connections) connection.cut();
    await Promise.all([
      ...[...this.#listeners].map((listener) => listener.close()),
      ...connections.map(({ closed }) => closed),
    ]);
    await this.#pool.stop();
  }

  async #accept(socket: Socket, peer: Peer, tls: ListenerTls | undefined): Promise<void> {
    const pool = this.#pool;
    try {
      while (this.#connections.size === pool.setup.maxConnections) await this.#makeRoom();
      if (this.#closing) return;
      const slot = this.#freeSlots.at(-1) ?? new Slot(pool.setup.slots, this.#connections.size);
      const fd = takeDescriptor(socket, (fd) => {
        if (peer.address) tuneTcp(fd, keepalive);
        else setSendBuffer(fd, unixSendBufferBytes);
        pool.epoll.add(fd, slot.index);
      });
      this.#freeSlots.pop();
      const diskOf = (name: string): number => this.#diskOf(name);
      const connection = new Connection({ fd, slot, peer, tls, pool, options: this.#options, diskOf });
      this.#connections.set(slot.index, connection);
      await connection.closed;
      this.#connections.delete(slot.index);
      this.#freeSlots.push(slot);
    } catch (error) {
      this.#options.onError?.(error as Error, peer);
    } finally {
      socket.destroy();
    }
  }

  /** Drops the oldest handshake, so that peers who never finish theirs cannot lock out those who would. */
  #makeRoom(): Promise<void> {
    const oldest = this.#connections.values().find(({ slot, session }) => slot.negotiating && !session);
    if (!oldest) {
      const message = `a connection was refused: all ${this.#connections.size} are in use`;
      throw new ShoalError('TooManyRequests', 'NBD_TOO_MANY_CONNECTIONS', message);
    }
    oldest.cut();
    return oldest.closed;
  }

  #diskOf(name: string): number {
    const taken = new Set<number>();
    for (const { disk, session } of this.#connections.values()) {
      if (disk === undefined || !session) continue;
      if (session.export.name === name) return disk;
      taken.add(disk);
    }
    let disk = 0;
    while (taken.has(disk)) disk++;
    return disk;
  }

  #hear(message: Parameters<PoolOptions['onMessage']>[0]): void {
    const connection = this.#connections.get(message.slot);
    if (message.kind === 'ready') connection?.wake();
    else if (connection?.slot.generation !== message.generation) return;
    else if (message.kind === 'ended') connection.end();
    else connection.report(Object.assign(new Error(message.message), { code: message.code }));
  }
}

/** Starts the I/O threads. Nothing is served until `listen`. */
export function createNbdServer(options: ServerOptions): NbdServer {
  return new Server(options);
}
