import { closeSync } from 'node:fs';
import { ShoalError } from '@shoal/core/errors';
import { shutDown, wouldBlock } from '@shoal/sys/socket';
import { type Epoll, readable, writable } from '@shoal/sys/socket-poll';
import { openssl } from './openssl.ts';
import type { TlsContext } from './tls-context.ts';
import { plainWire, tlsWire, type Wire } from './wire.ts';

/** The connection ended in a way that is nobody's fault. */
export class Hangup extends Error {}

/**
 * A connection's socket, as the handshake uses it on the main thread. It never reads ahead, so nothing sent before
 * STARTTLS can be taken for something sent after it.
 */
export class Channel {
  readonly fd: number;
  /** The `SSL *`, or 0. */
  tlsSession = 0;
  readonly #epoll: Epoll;
  readonly #tag: number;
  #wire: Wire;
  #patienceMs: number;
  #cut = false;
  #wake: (() => void) | undefined;

  constructor(fd: number, epoll: Epoll, tag: number, patienceMs: number) {
    this.fd = fd;
    this.#epoll = epoll;
    this.#tag = tag;
    this.#wire = plainWire(fd);
    this.#patienceMs = patienceMs;
  }

  async read(length: number): Promise<Buffer> {
    const buffer = Buffer.alloc(length);
    for (let done = 0; done < length; ) {
      const count = this.#usableWire().receive(buffer.subarray(done), length - done);
      if (count === 0) throw new Hangup();
      if (count === wouldBlock) await this.#ready(readable);
      else done += count;
    }
    return buffer;
  }

  async write(...parts: Buffer[]): Promise<void> {
    const buffer = Buffer.concat(parts);
    for (let done = 0; done < buffer.length; ) {
      const count = this.#usableWire().send(buffer.subarray(done), buffer.length - done);
      if (count === wouldBlock) await this.#ready(writable);
      else done += count;
    }
    while (!this.#usableWire().push()) await this.#ready(writable);
  }

  async startTls(context: TlsContext): ReturnType<TlsContext['accept']> {
    this.tlsSession = context.newSession(this.fd);
    const proof = await context.accept(this.tlsSession, (events) => this.#ready(events));
    this.#wire = tlsWire(this.tlsSession);
    return proof;
  }

  /** Ends the stream in good order. */
  finish(): void {
    this.#usableWire().finish();
  }

  /** An I/O thread saw the event that was waited for. */
  wake(): void {
    this.#wake?.();
  }

  /** Fails whatever uses the socket, here and on the I/O threads. The descriptor stays valid until `close`. */
  cut(): void {
    if (!this.#cut) shutDown(this.fd);
    this.#cut = true;
    this.wake();
  }

  close(): void {
    this.cut();
    this.#epoll.remove(this.fd);
    if (this.tlsSession) openssl.freeSession(this.tlsSession);
    closeSync(this.fd);
  }

  #usableWire(): Wire {
    if (this.#cut) throw new Hangup();
    if (this.tlsSession) openssl.clearErrors();
    return this.#wire;
  }

  async #ready(events: number): Promise<void> {
    if (this.#patienceMs <= 0) throw new ShoalError('Expired', 'NBD_HANDSHAKE_TIMEOUT', 'the handshake stalled');
    const since = performance.now();
    const { promise, resolve } = Promise.withResolvers<void>();
    const timer = setTimeout(resolve, this.#patienceMs);
    this.#wake = resolve;
    this.#epoll.arm(this.fd, this.#tag, events);
    await promise;
    clearTimeout(timer);
    this.#patienceMs -= performance.now() - since;
    if (this.#cut) throw new Hangup();
  }
}
