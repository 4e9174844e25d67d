import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { open } from 'node:fs/promises';
import * as http from 'node:http';
import * as https from 'node:https';
import { explain, ShoalError } from '@shoal/core/errors';
import { type ImageHandle, measureImage, openImage } from '@shoal/image';
import { localSide, mirror } from '@shoal/imageio/mirror';
import { spool } from '@shoal/imageio/unpack';
import { borrowImage } from './attach.ts';
import { type Gauge, isStopped, reportProgress } from './gauge.ts';

export interface ImportRequest {
  url: string;
  sha256: string | undefined;
  /** `example.org`, `example.org:8080` or `*.example.org`. */
  allowedHosts: string[];
  /** The scratch file that takes the unpacked image. */
  path: string;
  maxBytes: number;
}

const maxRedirects = 5;
const silenceLimitMs = 60_000;

/** Without a port, a pattern allows only the scheme's own. */
function checkAllowed({ protocol, host }: URL, patterns: string[]): void {
  const matches = (pattern: string): boolean =>
    pattern.startsWith('*.') ? host.endsWith(pattern.slice(1)) : host === pattern;
  if (/^https?:$/.test(protocol) && patterns.some((pattern) => matches(pattern.toLowerCase()))) return;
  throw new ShoalError('Forbidden', 'HOST_NOT_ALLOWED', `Importing from ${protocol}//${host} is not allowed`, {
    remedy: "An operator can add the host to the disk service's --import-hosts.",
  });
}

function fetchFailed({ host }: URL, problem: string): ShoalError {
  return new ShoalError('Unavailable', 'FETCH_FAILED', `Cannot fetch the image from ${host}: ${problem}`);
}

async function get(first: URL, allowedHosts: string[], signal: AbortSignal): Promise<http.IncomingMessage> {
  for (let url = first, hops = 0; hops <= maxRedirects; hops++) {
    checkAllowed(url, allowedHosts);
    const request = (url.protocol === 'https:' ? https : http).get(url, { agent: false, signal });
    request.setTimeout(silenceLimitMs, () => request.destroy(new Error('it fell silent'))).on('error', () => {});
    const [response] = (await once(request, 'response').catch((error: unknown) => {
      throw fetchFailed(url, explain(error));
    })) as [http.IncomingMessage];
    const { statusCode = 0, headers } = response;
    if (statusCode === 200) return response;
    response.destroy();
    if (statusCode < 300 || statusCode > 399 || !headers.location) throw fetchFailed(url, `it answered ${statusCode}`);
    url = new URL(headers.location, url);
  }
  throw fetchFailed(first, `more than ${maxRedirects} redirects`);
}

/** Downloads and unpacks an image. Returns its size, and the space that it needs as qcow2. */
export async function fetchImage(request: ImportRequest, gauge: Gauge): Promise<{ size: number; required: number }> {
  const url = new URL(request.url);
  const stop = new AbortController();
  using _watch = setInterval(() => isStopped(gauge) && stop.abort(), 200);
  const response = await get(url, request.allowedHosts, stop.signal);
  const hash = createHash('sha256');
  async function* body(): AsyncGenerator<Buffer> {
    let received = 0;
    try {
      for await (const chunk of response) {
        hash.update(chunk);
        received += chunk.length;
        reportProgress(gauge, received, Number(response.headers['content-length']));
        yield chunk;
      }
    } catch (error) {
      throw fetchFailed(url, `the download broke off: ${explain(error)}`);
    }
  }
  try {
    await using file = await open(request.path, 'w', 0o600);
    await spool(body(), file, { name: 'The image at the URL', maxBytes: request.maxBytes, signal: stop.signal });
  } finally {
    response.destroy();
  }
  const digest = hash.digest('hex');
  if (request.sha256 && digest !== request.sha256) {
    throw new ShoalError('Invalid', 'CHECKSUM_MISMATCH', `The file's SHA-256 is ${digest}, not ${request.sha256}`);
  }
  using image = openImage(request.path, { readOnly: true, backing: 'refuse' });
  return { size: image.size, required: measureImage({ size: image.size, extents: image.extents() }).required };
}

export async function fillFrom(path: string, target: ImageHandle, gauge: Gauge): Promise<void> {
  using source = openImage(path, { readOnly: true, backing: 'refuse' });
  const onProgress = (done: number, total: number): void => reportProgress(gauge, done, total);
  await mirror(localSide(source), localSide(borrowImage(target)), { verify: false, connections: 1, onProgress });
}
