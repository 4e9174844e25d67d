import type { Socket } from 'node:net';
import { explain } from '@shoal/core/errors';
import type { BlockDevice } from '@shoal/image/device';
import { HttpError } from './reply.ts';
import { type FromThread, pulse, type Ticket } from './types.ts';

/** How long a connection that has used no live ticket may stay silent. */
export const idleSocketMs = 60_000;

const rememberedRevocations = 256;

type Attach = (handle: unknown) => BlockDevice;
type Report = (message: FromThread) => void;

/** One thread's view of a ticket. */
export class Grant {
  readonly ticket: Ticket;
  readonly #counters: Int32Array;
  readonly #attach: Attach;
  readonly #report: Report;
  readonly #sockets = new Set<Socket>();
  #device: BlockDevice | undefined;
  #revoked: string | undefined;

  constructor(ticket: Ticket, counters: Int32Array, attach: Attach, report: Report) {
    this.ticket = ticket;
    this.#counters = counters;
    this.#attach = attach;
    this.#report = report;
  }

  /** The bytes that a GET serves. An image that is being uploaded as a file may still be shorter than its ticket. */
  get readableSize(): number {
    return this.use(({ size }) => Math.min(size, this.ticket.size));
  }

  /** The only way to the image: it fails once the ticket is revoked, and counts as activity. */
  use<T>(call: (device: BlockDevice) => T): T {
    if (this.#revoked) throw new HttpError(403, this.#revoked);
    Atomics.add(this.#counters, pulse.blockingCalls, 1);
    try {
      this.#device ??= this.#attach(this.ticket.image);
      return call(this.#device);
    } catch (error) {
      const message = explain(error);
      this.#report({ type: 'failed', id: this.ticket.id, message });
      throw new HttpError(500, message);
    } finally {
      this.beat();
      Atomics.sub(this.#counters, pulse.blockingCalls, 1);
    }
  }

  beat(): void {
    Atomics.store(this.#counters, pulse.steps, 1);
  }

  touched(start: number, end: number): void {
    this.#report({ type: 'touched', id: this.ticket.id, range: [start, end] });
  }

  /** Keeps a connection open, however idle, for as long as the ticket lives. */
  keep(socket: Socket): void {
    socket.setTimeout(0);
    if (this.#sockets.has(socket)) return;
    this.#sockets.add(socket);
    socket.once('close', () => this.#sockets.delete(socket));
  }

  revoke(reason: string): void {
    this.#revoked = reason;
    for (const socket of this.#sockets) socket.setTimeout(idleSocketMs);
    this.#device?.close();
  }
}

export class Grants {
  readonly #live = new Map<string, Grant>();
  readonly #reasons = new Map<string, string>();
  readonly #attach: Attach;
  readonly #report: Report;

  constructor(attach: Attach, report: Report) {
    this.#attach = attach;
    this.#report = report;
  }

  add(ticket: Ticket, counters: Int32Array): void {
    this.#live.set(ticket.id, new Grant(ticket, counters, this.#attach, this.#report));
  }

  has(id: string): boolean {
    return this.#live.has(id);
  }

  authorize(id: string, socket: Socket, access: 'read' | 'write'): Grant {
    const grant = this.#live.get(id);
    if (!grant) {
      const unknown = 'No such ticket: the URL is wrong, or its transfer is paused or has ended';
      throw new HttpError(403, this.#reasons.get(id) ?? unknown);
    }
    if (access === 'write' && !grant.ticket.writable) throw new HttpError(403, 'This ticket is for a download');
    grant.keep(socket);
    grant.beat();
    return grant;
  }

  revoke(id: string, reason: string): void {
    this.#live.get(id)?.revoke(reason);
    this.#live.delete(id);
    this.#reasons.set(id, reason);
    for (const old of this.#reasons.keys()) if (this.#reasons.size > rememberedRevocations) this.#reasons.delete(old);
  }

  revokeAll(reason: string): void {
    for (const id of this.#live.keys()) this.revoke(id, reason);
  }
}
