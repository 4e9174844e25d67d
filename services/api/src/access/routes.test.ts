import { Readable } from 'node:stream';
import { InventoryDefinition } from '@shoal/proto/inventory';
import Fastify from 'fastify';
import { Status } from 'nice-grpc';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { guardRoutes } from '../rest/guard.ts';
import { routes } from '../rest/routes.ts';
import { startApi } from '../testing/api.ts';

let api;
const tokens = {};
beforeAll(async () => {
  api = await startApi();
  for (const name of ['ours', 'theirs']) await api.client.create('Namespace', { metadata: { name } });
  for (const holder of ['ours viewer', 'ours operator', 'ours admin', 'theirs admin', '* viewer', '* operator']) {
    const [namespace, role] = holder.split(' ');
    tokens[holder] = (await api.client.createToken({ name: 'test', namespace, role })).token;
  }
});
afterAll(() => api?.[Symbol.asyncDispose]());

function handshake(path: string, options: object, protocols: string[] = []): Promise<number> {
  return new Promise((resolve) => {
    const socket = new WebSocket(api.url + path, protocols, { ca: api.ca.cert, ...options }).on('error', () => {});
    socket.on('open', () => resolve(101)).on('unexpected-response', (_, response) => resolve(response.statusCode));
  });
}

async function statusOf({ method, url, websocket }, bearer: string | null): Promise<number> {
  const path = url
    .replace('namespaces/:name/', 'namespaces/ours/')
    .replace(/namespaces\/:name\w*/, 'namespaces/ours')
    .replace(':name', 'absent');
  if (!websocket) return (await api.http(method, `${path}?dryRun=All`, { bearer })).status;
  const status = await handshake(path, { headers: bearer ? { authorization: `Bearer ${bearer}` } : {} });
  const offered = bearer ? [`base64url.bearer.authorization.k8s.io.${Buffer.from(bearer).toString('base64url')}`] : [];
  expect(await handshake(path, {}, offered)).toBe(status);
  return status;
}

/** The rules of docs/access.md, written from the URL alone so that a wrong declaration shows. */
function mayUse({ method, url }): string[] {
  const reads = method === 'GET' && !/\/(console|screen|inspect)$/.test(url);
  if (/storagepools/.test(url)) return [];
  if (/^\/api\/v1\/namespaces\/:name(\/status)?$/.test(url) || url.includes(':namespace')) {
    if (reads) return ['ours viewer', 'ours operator', 'ours admin', '* viewer', '* operator'];
    return url.startsWith('/api/v1') || url.endsWith('/status') ? [] : ['ours operator', 'ours admin', '* operator'];
  }
  return reads ? ['* viewer', '* operator'] : [];
}

const label = ({ method, url }) => `${method} ${url}`;
const withPermission = (wanted) => routes.filter(({ permission }) => permission === wanted).map(label);

describe('REST and WebSocket', () => {
  test('only these routes take no token', () => {
    expect(withPermission('public').sort()).toEqual([
      ...['/docs', '/docs/:name', '/healthz', '/openapi.json', '/readyz', '/version'].map((url) => `GET ${url}`),
      'POST /auth/join',
    ]);
  });

  test('beyond discovery, only these routes check the role themselves', () => {
    expect(
      withPermission('authenticated').filter(
        (route) => !/^GET \/(openapi|api(\/v1)?$|apis(\/shoal.dev(\/v1)?)?$)/.test(route),
      ),
    ).toEqual([
      'GET /api/v1/namespaces',
      'GET /auth/whoami',
      'POST /auth/tokens',
      'GET /auth/tokens',
      'DELETE /auth/tokens/:name',
    ]);
  });

  test.each(routes.filter(({ permission }) => permission !== 'public'))('$method $url', async (route) => {
    expect([await statusOf(route, null), await statusOf(route, `${tokens['ours admin'].slice(0, -4)}0000`)]).toEqual([
      401, 401,
    ]);
    if (route.permission === 'authenticated') return;
    const statuses = await Promise.all(Object.values(tokens).map((token) => statusOf(route, token)));
    const admitted = Object.keys(tokens).filter((_, index) => statuses[index] !== 403);
    // A network's state and probe name hosts and their addresses, so they may take more than the general rule.
    if (/networks\/:name\/(?!status)/.test(route.url)) expect(mayUse(route)).toEqual(expect.arrayContaining(admitted));
    else expect(admitted).toEqual(mayUse(route));
    expect([401, 403, 500]).not.toContain(await statusOf(route, api.token));
  });

  test('a server with a route that declares no permission does not start', async () => {
    const app = Fastify().decorate('api', {});
    await guardRoutes(app, 1);
    await expect(app.get('/forgotten', () => 'open').ready()).rejects.toThrow('GET /forgotten declares no permission');
  });
});

describe('gRPC', () => {
  async function outcome(inventory, method: string, request: object) {
    try {
      const sent = InventoryDefinition.methods[method].requestStream ? Readable.from([request]) : request;
      const reply = inventory.rpc[method](sent, { signal: AbortSignal.timeout(60_000) });
      const { results } = await (reply.then ? reply : reply[Symbol.asyncIterator]().next());
      return results?.[0]?.failure?.kind ?? 'allowed';
    } catch ({ kind, code }) {
      return kind ?? Status[code];
    }
  }

  let callers;
  let requests;
  beforeAll(async () => {
    callers = {
      otherHost: await api.inventoryAs({ role: 'host', host: 'h2' }),
      scheduler: await api.inventoryAs({ role: 'scheduler' }),
      // No service calls the api under the api's own name.
      wrongRole: await api.inventoryAs({ role: 'api' }),
      noCertificate: api.anonymousInventory(),
    };
    const vm = await api.client.create('VirtualMachine', { metadata: { name: 'on-h1' } });
    await callers.scheduler.patch(vm, { status: { host: 'h1' } });
    const ref = { kind: 'VirtualMachine', ...vm.metadata };
    requests = {
      get: ref,
      create: { kind: 'Host', json: '{"metadata":{"name":"h1"}}' },
      patch: { ref, json: '{}' },
      delete: { ref },
      recordEvent: { ref },
      writeMany: { writes: [{ patch: { ref, json: '{}' } }] },
      console: { ref },
      listHeartbeats: {},
      lead: { role: 'scheduler' },
      renewCertificate: { cert: (await api.tlsFor({ role: 'host', host: 'h1' })).cert },
    };
  });

  // A host's lists, watches and heartbeats can only be its own: grpc/inventory.test.ts shows that.
  const ownByNature = ['list', 'watch', 'heartbeat', 'heartbeats'];

  test.each(Object.keys(InventoryDefinition.methods))('%s', async (method) => {
    expect(await outcome(callers.noCertificate, method, {})).toBe('UNAVAILABLE');
    expect(await outcome(callers.wrongRole, method, {})).toBe('Forbidden');
    if (!ownByNature.includes(method))
      expect(await outcome(callers.otherHost, method, requests[method])).toBe('Forbidden');
  });
});
