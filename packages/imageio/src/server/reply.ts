import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { codeOf, explain } from '@shoal/core/errors';

const plainText = 'text/plain; charset=UTF-8';

/** Clients send up to 128 MiB before they read the reply. */
const drainLimit = { bytes: 256 * 2 ** 20, ms: 120_000 };

export class HttpError extends Error {
  readonly status: number;
  readonly headers: OutgoingHttpHeaders;

  constructor(status: number, message: string, headers: OutgoingHttpHeaders = {}) {
    super(message);
    this.status = status;
    this.headers = headers;
  }
}

export function sendJson(response: ServerResponse, value: unknown): void {
  const body = JSON.stringify(value);
  response.writeHead(200, { 'content-type': 'application/json', 'content-length': Buffer.byteLength(body) }).end(body);
}

export function sendEmpty(response: ServerResponse): void {
  response.writeHead(200, { 'content-length': 0 }).end();
}

/** Resolves once the bytes have left, so that their buffer can be used again. */
export function sendChunk(response: ServerResponse, chunk: Uint8Array | string): Promise<void> {
  return new Promise((resolve, reject) => {
    const lost = (): void => reject(new Error('The client went away'));
    response.once('close', lost).write(chunk, (error) => {
      response.off('close', lost);
      return error ? reject(error) : resolve();
    });
  });
}

export function sendError(request: IncomingMessage, response: ServerResponse, error: unknown): void {
  if (response.headersSent) return void response.destroy();
  const { status, message, headers } = error instanceof HttpError ? error : new HttpError(500, explain(error));
  const body = Buffer.from(`${message}\n`);
  const hasBody = Number(request.headers['content-length'] ?? 0) > 0 || 'transfer-encoding' in request.headers;
  const unread = hasBody && !request.readableEnded;
  if (unread || status === 403) response.setHeader('connection', 'close');
  response.writeHead(status, { ...headers, 'content-type': plainText, 'content-length': body.length });
  if (!unread) return void response.end(body);

  // Closing on unread bytes resets the connection, and the client would see a broken pipe in place of the reason.
  response.write(body);
  let left = drainLimit.bytes;
  const giveUp = setTimeout(() => response.destroy(), drainLimit.ms);
  response.once('close', () => clearTimeout(giveUp));
  request.once('end', () => response.end());
  request.on('data', (chunk: Buffer) => {
    left -= chunk.length;
    if (left < 0) response.destroy();
  });
  request.resume();
}

/** Answers what Node's parser refuses. */
export function refuseMalformed(error: Error, socket: Duplex): void {
  const code = codeOf(error);
  if (!code?.startsWith('HPE_') || !socket.writable) return void socket.destroy();
  const status = code === 'HPE_HEADER_OVERFLOW' ? '414 URI Too Long' : '400 Bad Request';
  const short = 'The request ended before all of its declared bytes had come';
  const body = `${code === 'HPE_INVALID_EOF_STATE' ? short : error.message}\n`;
  const headers = [`content-type: ${plainText}`, `content-length: ${Buffer.byteLength(body)}`, 'connection: close'];
  socket.end([`HTTP/1.1 ${status}`, ...headers, '', body].join('\r\n'), () => socket.destroy());
}
