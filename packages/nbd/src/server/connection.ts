import { codeOf, ShoalError } from '@shoal/core/errors';
import { readable, writable } from '@shoal/sys/socket-poll';
import { Channel, Hangup } from './channel.ts';
import { type Host, type ListenerTls, Negotiation } from './negotiation.ts';
import type { Pool } from './pool.ts';
import type { Slot } from './slot.ts';
import type { Export, ExportListing, OpenPurpose, Peer, ServerOptions, Session } from './types.ts';

export type SessionFilter = (session: Session) => boolean;

export interface ConnectionSetup {
  readonly fd: number;
  readonly slot: Slot;
  readonly peer: Peer;
  readonly tls: ListenerTls | undefined;
  readonly pool: Pool;
  readonly options: ServerOptions;
  /** The number that all connections to an export share. */
  diskOf(name: string): number;
}

const defaultHandshakeTimeoutMs = 10_000;

/** One connection from accept to close, as the main thread sees it. */
export class Connection implements Host {
  peer: Peer;
  /** Set in the transmission phase. */
  disk: number | undefined;
  readonly slot: Slot;
  /** Resolves when no thread can touch the image any more and the export has been released. */
  readonly closed: Promise<void>;
  readonly #setup: ConnectionSetup;
  readonly #channel: Channel;
  readonly #cutOff = Promise.withResolvers<void>();
  #export: Export | undefined;
  /** While the provider is opening an export: the disconnections asked for meanwhile. */
  #missed: SessionFilter[] | undefined;

  constructor(setup: ConnectionSetup) {
    const { fd, slot, pool, options } = setup;
    this.#setup = setup;
    this.peer = setup.peer;
    this.slot = slot;
    slot.beginNegotiation();
    this.#channel = new Channel(fd, pool.epoll, slot.index, options.handshakeTimeoutMs ?? defaultHandshakeTimeoutMs);
    this.closed = this.#live();
  }

  get session(): Session | undefined {
    return this.#export && { peer: this.peer, export: this.#export };
  }

  /** Begins to close. */
  cut(): void {
    this.slot.close();
    this.#channel.cut();
    this.#cutOff.resolve();
  }

  /** Returns whether the connection has to be waited for. */
  cutIf(matches: SessionFilter): boolean {
    this.#missed?.push(matches);
    const { session } = this;
    if (!session || !matches(session)) return false;
    this.cut();
    return true;
  }

  wake(): void {
    this.#channel.wake();
  }

  async list(): Promise<readonly ExportListing[]> {
    return this.#setup.options.exports.list(this.peer);
  }

  async open(name: string, purpose: OpenPurpose): Promise<Export> {
    const missed: SessionFilter[] = [];
    this.#missed = missed;
    try {
      this.#export = await this.#setup.options.exports.open(name, this.peer, purpose);
    } finally {
      this.#missed = undefined;
    }
    const session = { peer: this.peer, export: this.#export };
    if (missed.some((matches) => matches(session))) {
      throw new ShoalError('Conflict', 'NBD_EXPORT_CLOSED', 'the export was closed while it was being opened');
    }
    return session.export;
  }

  async release(): Promise<void> {
    try {
      await this.#export?.release?.();
    } catch (error) {
      this.report(error);
    }
    this.#export = undefined;
  }

  report(error: unknown): void {
    if (error instanceof Hangup || ['ECONNRESET', 'EPIPE'].includes(codeOf(error) ?? '')) return;
    this.#setup.options.onError?.(error instanceof Error ? error : new Error(String(error)), this.peer);
  }

  async #live(): Promise<void> {
    const { slot, fd, pool, tls, diskOf } = this.#setup;
    let metering: Disposable | undefined;
    try {
      const { export: opened, ...terms } = await new Negotiation(this.#channel, tls, this).run();
      if (!slot.negotiating) throw new Hangup();
      this.disk = diskOf(opened.name);
      metering = opened.meter?.follow(slot.counters.values);
      const { tlsSession } = this.#channel;
      const image = opened.image.share();
      pool.assign({ ...terms, slot: slot.index, generation: slot.generation, fd, tlsSession, disk: this.disk, image });
      slot.beginTransmission();
      // Writable at once: TLS may already hold the first request.
      pool.epoll.arm(fd, slot.index, readable | writable);
      await this.#cutOff.promise;
    } catch (error) {
      this.report(error);
    }
    slot.close();
    // An export may admit one client at a time, so a peer that is leaving sees the end only after the release.
    await slot.drained();
    metering?.[Symbol.dispose]();
    pool.forget(slot.index);
    await this.release();
    this.#channel.close();
    slot.reset();
  }

  /** An I/O thread has found the connection finished. */
  end(): void {
    this.#cutOff.resolve();
  }
}
