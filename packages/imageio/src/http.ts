import * as http from 'node:http';
import * as https from 'node:https';
import { setTimeout } from 'node:timers/promises';
import { codeOf, type ErrorKind, ShoalError } from '@shoal/core/errors';

export interface ClientOptions {
  /** The certificate authority to trust, in PEM, in place of the system's. */
  ca?: string | undefined;
  /** Do not check the server's certificate. */
  insecure?: boolean | undefined;
  /**
   * For how long a request is sent again when its connection breaks; not at all unless given. A server that
   * restarts may lose what was not flushed, so a writer that sets this must verify if `breaks` is not zero.
   */
  retryMs?: number | undefined;
  signal?: AbortSignal | undefined;
}

export interface Call {
  method: string;
  /** What follows the ticket's path. */
  suffix?: string;
  headers?: http.OutgoingHttpHeaders;
  body?: Uint8Array | string;
  /** The only status that counts as success; 200 unless given. */
  status?: number;
  /** Takes the reply's body, which must fill it exactly. */
  into?: Uint8Array;
  /** Hang up after the headers. */
  headersOnly?: boolean;
}

export interface Reply {
  headers: http.IncomingHttpHeaders;
  text: string;
}

const silenceLimitMs = 300_000;
const brokenConnection = /^(ECONN(RESET|REFUSED|ABORTED)|EPIPE|ETIMEDOUT|E(HOST|NET)UNREACH)$/;
const refusals: Record<number, [ErrorKind, string]> = {
  400: ['BadRequest', 'EINVAL'],
  403: ['Forbidden', 'TICKET_REFUSED'],
  404: ['NotFound', 'NO_SUCH_ROUTE'],
  405: ['Unsupported', 'ENOTSUP'],
  416: ['Invalid', 'EINVAL'],
};

/** Requests to one ticket's URL, over as many kept connections as there are requests at once. */
export class Endpoint {
  /** How many times a connection has broken and its request was sent again. */
  breaks = 0;
  readonly #url: URL;
  readonly #options: ClientOptions;
  readonly #protocol: typeof http | typeof https;
  readonly #agent: http.Agent;

  constructor(url: string | URL, options: ClientOptions) {
    this.#url = new URL(url);
    this.#options = options;
    this.#protocol = this.#url.protocol === 'https:' ? https : http;
    this.#agent = new this.#protocol.Agent({ keepAlive: true, ca: options.ca, rejectUnauthorized: !options.insecure });
  }

  async call(call: Call): Promise<Reply> {
    const { retryMs = 0, signal } = this.#options;
    for (let deadline: number | undefined; ; this.breaks++) {
      try {
        return await this.#attempt(call);
      } catch (cause) {
        signal?.throwIfAborted();
        if (cause instanceof ShoalError) throw cause;
        deadline ??= performance.now() + retryMs;
        if (performance.now() >= deadline || !brokenConnection.test(codeOf(cause) ?? '')) {
          // The path is a credential, and stays out of messages.
          const message = `Cannot reach the image server at ${this.#url.origin}: ${(cause as Error).message}`;
          throw new ShoalError('Unavailable', 'UNREACHABLE', message, { cause });
        }
        await setTimeout(200);
      }
    }
  }

  close(): void {
    this.#agent.destroy();
  }

  #attempt({ method, suffix = '', headers, body, ...wanted }: Call): Promise<Reply> {
    return new Promise((resolve, reject) => {
      const request = this.#protocol.request(this.#url, {
        method,
        path: this.#url.pathname + suffix,
        headers: { ...headers, ...(body !== undefined && { 'content-length': Buffer.byteLength(body) }) },
        agent: this.#agent,
        signal: this.#options.signal,
        timeout: silenceLimitMs,
      });
      request.on('timeout', () => request.destroy(Object.assign(new Error('it fell silent'), { code: 'ETIMEDOUT' })));
      request.on('error', reject);
      request.on('response', (response) => readReply(response, wanted).then(resolve, reject));
      request.end(body);
    });
  }
}

async function readReply(
  response: http.IncomingMessage,
  { status = 200, into, headersOnly }: Pick<Call, 'status' | 'into' | 'headersOnly'>,
): Promise<Reply> {
  const { statusCode = 0, headers } = response;
  const succeeded = statusCode === status;
  const target = succeeded ? into : undefined;
  const wrongLength = target && Number(headers['content-length']) !== target.length;
  if (wrongLength || (succeeded && headersOnly)) {
    response.destroy();
    if (wrongLength) throw new ShoalError('Internal', 'EIO', 'The image server sent another length than was asked for');
    return { headers, text: '' };
  }
  const pieces: Buffer[] = [];
  let received = 0;
  await new Promise<void>((resolve, reject) => {
    response.once('end', resolve).once('error', reject);
    response.on('data', (piece: Buffer) => {
      if (target) target.set(piece, received);
      else if (succeeded || received < 512) pieces.push(piece);
      received += piece.length;
    });
  });
  const text = Buffer.concat(pieces).toString();
  if (succeeded) return { headers, text };
  const [kind, code] = refusals[statusCode] ?? (statusCode === 204 ? ['Unsupported', 'ENOTSUP'] : ['Internal', 'EIO']);
  throw new ShoalError(kind, code, `The image server answered ${statusCode}: ${text.slice(0, 512).trim()}`);
}
