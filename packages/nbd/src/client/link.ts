import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { explain, ShoalError } from '@shoal/core/errors';
import { protocolError } from '../fields.ts';
import { defaultPort } from '../protocol.ts';
import type { ClientCertificates, ClientPsk, NbdTarget } from './uri.ts';

/** Yields each buffer that it wants filled from the stream, and is resumed when that is done. */
export type Parser<Result> = Generator<Uint8Array, Result, void>;

export function* take(length: number): Parser<Buffer> {
  const buffer = Buffer.allocUnsafe(length);
  yield buffer;
  return buffer;
}

/** Smaller buffers are filled by copying; larger ones straight from the socket. */
const stagingBytes = 8 * 1024;
const keepaliveMs = 30_000;

interface Parsing {
  readonly parser: Parser<unknown>;
  readonly resolve: (result: never) => void;
  readonly reject: (error: Error) => void;
  wanted: Uint8Array;
}

function tlsOptions(tls: ClientPsk | ClientCertificates, host: string): ConnectionOptions {
  if ('identity' in tls) {
    return {
      pskCallback: () => ({ identity: tls.identity, psk: Buffer.from(tls.key) }),
      ciphers: 'TLS_AES_128_GCM_SHA256:TLS_CHACHA20_POLY1305_SHA256:kECDHEPSK:kDHEPSK:!eNULL',
      // Only the key may vouch for the server: trust no certificate, and expect none.
      ca: [],
      checkServerIdentity: (_host, certificate) =>
        certificate?.raw ? new Error('the server sent a certificate in place of using the key') : undefined,
    };
  }
  const { ca, crl, cert, key, hostname = host, verifyPeer = true } = tls;
  const name = isIP(hostname) ? { host: hostname } : { servername: hostname };
  return { ca, crl, cert, key, ...name, rejectUnauthorized: verifyPeer };
}

/** The client's socket. It feeds what arrives to one parser at a time. */
export class Link {
  readonly #target: NbdTarget;
  readonly #staging = Buffer.allocUnsafeSlow(stagingBytes);
  #socket: Socket;
  #parsing: Parsing | undefined;
  #failure: Error | undefined;

  constructor(target: NbdTarget) {
    this.#target = target;
    const address = 'path' in target ? { path: target.path } : { host: target.host, port: target.port ?? defaultPort };
    const buffer = (): Uint8Array => {
      const wanted = this.#parsing?.wanted;
      return wanted && wanted.length >= stagingBytes ? wanted : this.#staging;
    };
    const callback = (count: number, into: Uint8Array): boolean => {
      this.#feed(into.subarray(0, count), into !== this.#staging);
      return true;
    };
    const tcp = { noDelay: true, keepAlive: true, keepAliveInitialDelay: keepaliveMs };
    this.#socket = this.#watch(connect({ ...address, ...tcp, onread: { buffer, callback } }));
  }

  parse<Result>(parser: Parser<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.#failure) throw this.#failure;
      this.#parsing = { parser, resolve, reject, wanted: Buffer.alloc(0) };
      this.#feed(Buffer.alloc(0), false);
    });
  }

  /** The parts must stay unchanged until their answer has come. */
  write(...parts: Uint8Array[]): void {
    this.#socket.cork();
    for (const part of parts) this.#socket.write(part);
    this.#socket.uncork();
  }

  async startTls(tls: ClientPsk | ClientCertificates): Promise<void> {
    const { connect: secure } = await import('node:tls');
    if (this.#failure) throw this.#failure;
    const host = 'host' in this.#target ? this.#target.host : 'localhost';
    const socket = this.#watch(secure({ ...tlsOptions(tls, host), socket: this.#socket }));
    this.#socket = socket.on('data', (data: Buffer) => this.#feed(data, false));
    try {
      await once(socket, 'secureConnect');
    } catch (cause) {
      const reason = (cause as { reason?: string }).reason ?? explain(cause);
      throw new ShoalError('Unauthorized', 'NBD_TLS', `the TLS handshake failed: ${reason}`, { cause });
    }
  }

  /** Sends what is queued, and waits a while for the server to close its side. */
  async end(patienceMs: number): Promise<void> {
    if (this.#socket.destroyed) return;
    const timer = setTimeout(() => this.#socket.destroy(), patienceMs);
    await new Promise((resolve) => this.#socket.end().once('close', resolve));
    clearTimeout(timer);
  }

  fail(error: Error): void {
    this.#failure ??= error;
    this.#parsing?.reject(this.#failure);
    this.#parsing = undefined;
    this.#socket.destroy(this.#failure);
  }

  #watch<Watched extends Socket>(socket: Watched): Watched {
    const hungUp = (): void =>
      this.fail(new ShoalError('Unavailable', 'NBD_DISCONNECTED', 'the server closed the connection'));
    return socket.on('error', (error) => this.fail(error)).on('close', hungUp);
  }

  #feed(data: Uint8Array, inPlace: boolean): void {
    try {
      let rest = data;
      do {
        const parsing = this.#parsing;
        if (!parsing) throw protocolError('the server sent bytes that were not asked for');
        const count = Math.min(rest.length, parsing.wanted.length);
        if (!inPlace) parsing.wanted.set(rest.subarray(0, count));
        rest = rest.subarray(count);
        parsing.wanted = parsing.wanted.subarray(count);
        this.#resume(parsing);
      } while (rest.length > 0);
    } catch (error) {
      this.fail(error as Error);
    }
  }

  #resume(parsing: Parsing): void {
    while (parsing.wanted.length === 0) {
      const next = parsing.parser.next();
      if (next.done) {
        this.#parsing = undefined;
        parsing.resolve(next.value as never);
        return;
      }
      parsing.wanted = next.value;
    }
  }
}
