import type { IncomingMessage } from 'node:http';
import { Agent, request } from 'node:https';
import type { Duplex } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { codeOf, ShoalError } from '@shoal/core/errors';
import { ApiError } from './status.ts';

export interface Connection {
  /** Such as `https://127.0.0.1:8443`. */
  url: string;
  token: string;
  /** The cluster's CA certificate, in PEM. The system's authorities are trusted if it is left out. */
  ca?: string | undefined;
}

export interface RequestOptions {
  signal?: AbortSignal | undefined;
  /** By default JSON, and a merge patch for PATCH. */
  contentType?: string | undefined;
}

const rateLimitRetries = 5;

/** Authenticated HTTPS to one api, over connections that are kept open. */
export class Transport {
  readonly #base: string;
  readonly #authorization: string;
  readonly #agent: Agent;

  constructor({ url, token, ca }: Connection) {
    if (!URL.canParse(url) || new URL(url).protocol !== 'https:') {
      throw new ShoalError('Invalid', 'BAD_URL', `${JSON.stringify(url)} is not an https:// URL`);
    }
    if (!/^[\x21-\x7e]*$/.test(token.trim())) {
      throw new ShoalError('Invalid', 'BAD_TOKEN', 'The token holds a space or a character that no token has');
    }
    this.#base = url.replace(/\/+$/, '');
    this.#authorization = `Bearer ${token.trim()}`;
    this.#agent = new Agent({ keepAlive: true, ...(ca && { ca }) });
  }

  /** Resolves with a successful response, whose body is still to be read. */
  async open(method: string, path: string, body: unknown, options: RequestOptions): Promise<IncomingMessage> {
    for (let attempt = 0; ; attempt++) {
      const response = await this.#send(method, path, body, options);
      const status = response.statusCode ?? 0;
      if (status < 300) return response;
      const refusal = ApiError.fromBody(status, await this.read(response, options.signal));
      const waitSeconds = Number(response.headers['retry-after']);
      if (status !== 429 || !(waitSeconds <= 5) || attempt === rateLimitRetries) throw refusal;
      await setTimeout(waitSeconds * 1000, undefined, { signal: options.signal });
    }
  }

  read(response: IncomingMessage, signal: AbortSignal | undefined): Promise<string> {
    return text(response).catch((error: unknown) => Promise.reject(this.failure(error, signal)));
  }

  /** A WebSocket as a byte stream. */
  async socket(path: string, signal: AbortSignal | undefined): Promise<Duplex> {
    const { WebSocket, createWebSocketStream } = await import('ws');
    signal?.throwIfAborted();
    const socket = new WebSocket(this.#base + path, {
      agent: this.#agent,
      headers: { authorization: this.#authorization },
      perMessageDeflate: false,
    });
    const stream = createWebSocketStream(socket, { allowHalfOpen: false, ...(signal && { signal }) });
    return new Promise((resolve, reject) => {
      const fail = (error: unknown): void => reject(this.failure(error, signal));
      stream.once('error', fail);
      socket.once('open', () => resolve(stream.off('error', fail)));
      socket.once('unexpected-response', async (_, response) => {
        reject(ApiError.fromBody(response.statusCode ?? 0, await text(response).catch(() => '')));
        socket.terminate();
      });
    });
  }

  /** Explains a failure of the connection itself. */
  failure(cause: unknown, signal: AbortSignal | undefined): unknown {
    if (signal?.aborted) return signal.reason;
    if (cause instanceof ShoalError) return cause;
    const why = (cause instanceof Error && cause.message) || codeOf(cause);
    if (/CERT|SIGNATURE/.test(codeOf(cause) ?? '')) {
      return new ShoalError('Unauthorized', 'UNTRUSTED_SERVER', `Cannot trust ${this.#base}: ${why}`, {
        remedy: "Check that SHOAL_CA names this cluster's CA certificate.",
        cause,
      });
    }
    return new ShoalError('Unavailable', 'UNREACHABLE', `Cannot reach the api at ${this.#base}: ${why}`, {
      remedy: 'Check that the cluster is running; `shoal up` starts one.',
      cause,
    });
  }

  close(): void {
    this.#agent.destroy();
  }

  #send(method: string, path: string, body: unknown, options: RequestOptions): Promise<IncomingMessage> {
    const { signal, contentType = method === 'PATCH' ? 'application/merge-patch+json' : 'application/json' } = options;
    const payload = body === undefined ? undefined : Buffer.from(JSON.stringify(body));
    const headers = {
      authorization: this.#authorization,
      ...(payload && { 'content-type': contentType, 'content-length': payload.length }),
    };
    return new Promise((resolve, reject) => {
      let answered = false;
      const sent = request(this.#base + path, { method, headers, agent: this.#agent, signal }, (response) => {
        answered = true;
        resolve(response);
      });
      sent.on('error', (error) => {
        // The server may have closed a kept connection just now. Only a read is safe to send again.
        const stale = !answered && sent.reusedSocket && codeOf(error) === 'ECONNRESET' && method === 'GET';
        if (stale) resolve(this.#send(method, path, body, options));
        else reject(this.failure(error, signal));
      });
      sent.end(payload);
    });
  }
}
