import type { IncomingMessage, ServerResponse } from 'node:http';
import { version } from '@shoal/core/version';
import { algorithms } from '../checksum.ts';
import { getImage, patchImage, putImage } from './data.ts';
import { describeImage, getBlockDigests, getChecksum, getExtents } from './describe.ts';
import type { Exchange } from './exchange.ts';
import type { Grants } from './grants.ts';
import { choiceOf } from './parse.ts';
import { HttpError, sendEmpty, sendError, sendJson } from './reply.ts';

type Methods = Record<string, (exchange: Exchange) => void | Promise<void>>;

const maxRequestLine = 4096;

const info: Methods = { GET: ({ response }) => sendJson(response, { version }) };
const image: Methods = { OPTIONS: describeImage, GET: getImage, PUT: putImage, PATCH: patchImage };
const parts = new Map<string, Methods>([
  ['extents', { GET: getExtents }],
  ['checksum', { GET: getChecksum }],
  ['checksum/blocks', { GET: getBlockDigests }],
  ['checksum/algorithms', { GET: ({ response }) => sendJson(response, { algorithms }) }],
]);

function find(path: string): { id: string; methods: Methods } {
  if (path === '/info/' || path === '/info') return { id: '', methods: info };
  if (!path.startsWith('/images/')) throw new HttpError(404, 'No such route: images are under /images/TICKET');
  const rest = path.slice('/images/'.length);
  const [id = '', ...more] = rest.split('/');
  if (!id) throw new HttpError(400, 'The ticket id is empty');
  const part = parts.get(more.join('/'));
  return part ? { id, methods: part } : { id: rest, methods: image };
}

/** Any page may call: the ticket is the only credential. Returns whether this is a browser's preflight. */
function allowBrowsers({ method, headers }: IncomingMessage, response: ServerResponse): boolean {
  const preflight = method === 'OPTIONS' && 'access-control-request-method' in headers;
  const granted = {
    ...(headers.origin && { 'allow-origin': '*', 'expose-headers': 'content-range' }),
    ...(headers['access-control-request-headers'] && { 'allow-headers': '*' }),
    ...(preflight && { 'allow-methods': 'OPTIONS,GET,PUT' }),
  };
  for (const [name, value] of Object.entries(granted)) {
    response.setHeader(`access-control-${name}`, value).setHeader('access-control-max-age', 86400);
  }
  return preflight;
}

export async function route(request: IncomingMessage, response: ServerResponse, grants: Grants): Promise<void> {
  const { method = '', url = '', socket } = request;
  response.setHeader('server', `imageio/${version}`);
  try {
    const preflight = allowBrowsers(request, response);
    if (`${method} ${url} HTTP/1.1\r\n`.length > maxRequestLine) {
      throw new HttpError(414, `The request line is longer than ${maxRequestLine} bytes`);
    }
    const [path = '', search] = url.split('?', 2);
    const query = new URLSearchParams(search);
    const { id, methods } = find(path);
    // A preflight that failed would hide the reason for the refusal from the page.
    if (preflight && !(methods === image && grants.has(id))) return sendEmpty(response);
    const handler = Object.hasOwn(methods, method) ? methods[method] : undefined;
    if (!handler) throw new HttpError(405, `${method} is not allowed here`, { allow: Object.keys(methods).join(',') });
    if (choiceOf(query, 'close', ['n', 'y']) === 'y') response.setHeader('connection', 'close');
    await handler({ request, response, query, id, authorize: (access) => grants.authorize(id, socket, access) });
  } catch (error) {
    sendError(request, response, error);
  }
}
