import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:https';
import { Readable } from 'node:stream';
import { collectionPath } from '@shoal/resources';
import * as fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { resourceTypes } from '../objects/catalogue.ts';
import { startApi, vms } from '../testing/api.ts';
import { routes } from './routes.ts';

const scale = Number(process.env.SHOAL_TEST_SCALE ?? 1);

let api;
beforeAll(async () => {
  const limits = { SHOAL_REQUESTS_PER_SECOND: '4', SHOAL_WATCHES_PER_USER: '2' };
  api = await startApi({ env: { NODE_OPTIONS: '--max-old-space-size=96 --max-semi-space-size=8', ...limits } });
});
afterAll(() => api?.[Symbol.asyncDispose]());

/** The api's own CPU time, which a busy machine does not stretch, and the most memory that it ever held. */
function usage() {
  const [user, system] = readFileSync(`/proc/${api.pid()}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13);
  const [, peakKiB] = /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${api.pid()}/status`, 'utf8'));
  return { seconds: (Number(user) + Number(system)) / 100, mebibytes: peakKiB / 1024 };
}

const open = (method: string, path: string, headers = {}) =>
  request(api.url + path, {
    method,
    ca: api.ca.cert,
    agent: false,
    headers: { authorization: `Bearer ${api.token}`, ...headers },
  }).on('error', () => {});

async function upload(headers: object) {
  const sent = open('POST', vms, { 'content-type': 'application/json', ...headers });
  Readable.from(Array(1000).fill(Buffer.alloc(100_000, ' '))).pipe(sent);
  const [{ statusCode }] = await once(sent, 'response');
  sent.destroy();
  return statusCode;
}

const post = (body: string, type?: string) => async () => (await api.http('POST', vms, { body, type })).status;
const yaml = (body: string) => post(body, 'application/yaml');
const laughs = Array.from(
  { length: 12 },
  (_, level) => `l${level}: &l${level} [${Array(9).fill(level ? `*l${level - 1}` : 'lol')}]`,
);

test.each([
  ['a 100 MB body', 413, () => upload({ 'content-length': 1e8 })],
  ['a 100 MB body of unstated length', 413, () => upload({})],
  ['10,000 levels of JSON', 400, post(`${'{"a":'.repeat(1e4)}1${'}'.repeat(1e4)}`)],
  ['500,000 levels of JSON', 400, post('['.repeat(5e5) + ']'.repeat(5e5))],
  ['10,000 levels of flow YAML', 400, yaml('['.repeat(1e4) + ']'.repeat(1e4))],
  ['10,000 levels of block YAML', 400, yaml(`${'- '.repeat(1e4)}x`)],
  ['a YAML alias bomb', 400, yaml(laughs.join('\n'))],
  [
    'a YAML merge bomb',
    400,
    yaml(laughs.map((_, i) => `m${i}: &m${i} ${i ? `{<<: [${Array(9).fill(`*m${i - 1}`)}]}` : '{a: 1}'}`).join('\n')),
  ],
  ['a YAML alias of itself', 400, yaml('a: &a [*a, *a]')],
  ['many aliases of one long YAML text', 413, yaml(`a: &a ${'x'.repeat(9e5)}\nb: [${Array(90).fill('*a')}]`)],
  ['a megabyte of YAML keys', 413, yaml(Array.from({ length: 9e4 }, (_, index) => `k${index}: 1`).join('\n'))],
  ['19,000 wrong items', 422, post(`{"metadata":{"name":"a"},"spec":{"disks":[${Array(19_000).fill('{}')}]}}`)],
  ['a megabyte of wrong items', 413, post(`{"metadata":{"name":"a"},"spec":{"disks":[${Array(3e5).fill('{}')}]}}`)],
])('%s is refused with %i, within a second of CPU time and under a memory cap', async (_, status, send) => {
  const before = usage();
  expect(await send()).toBe(status);
  const after = usage();
  expect(after.seconds - before.seconds).toBeLessThan(1);
  expect(after.mebibytes - before.mebibytes).toBeLessThan(64);
});

test("a tenant's request rate and watches are limited, and nobody else's", async () => {
  const issue = async () => (await api.client.createToken({ name: 'busy', role: 'viewer' })).token;
  const [hasty, watchful] = [await issue(), await issue()];
  const replies = await Promise.all(
    Array.from({ length: 70 }, () => api.http('GET', '/auth/whoami', { bearer: hasty })),
  );
  const refused = replies.find(({ status }) => status === 429);
  expect([refused.body.reason, Number(refused.headers['retry-after']) > 0]).toEqual(['TooManyRequests', true]);

  const watches = [1, 2, 3].map(() => open('GET', `${vms}?watch=true`, { authorization: `Bearer ${watchful}` }).end());
  const statuses = await Promise.all(watches.map(async (watch) => (await once(watch, 'response'))[0].statusCode));
  expect(statuses.sort()).toEqual([200, 200, 429]);
  for (const watch of watches) watch.destroy();
  await expect.poll(async () => (await api.http('GET', '/metrics')).body).toContain('shoal_api_open_streams 0');
});

test('the tokens that a tenant issues share the limits of the one that it was given', async () => {
  const issue = async (client) => (await client.createToken({ name: 'minted', role: 'admin' })).token;
  const given = await issue(api.client);
  const child = await issue(api.clientFor(given));
  const tokens = [given, child, await issue(api.clientFor(child))];
  const watches = tokens.map((token) => open('GET', `${vms}?watch=true`, { authorization: `Bearer ${token}` }).end());
  const statuses = await Promise.all(watches.map(async (watch) => (await once(watch, 'response'))[0].statusCode));
  expect(statuses.sort()).toEqual([200, 200, 429]);
  for (const watch of watches) watch.destroy();

  // Each stays within the 20 that one token may send at once, and together they pass two windows' worth.
  const replies = await Promise.all(
    Array.from({ length: 48 }, (_, index) => api.http('GET', '/auth/whoami', { bearer: tokens[index % 3] })),
  );
  expect(replies.map(({ status }) => status)).toContain(429);
  await expect.poll(async () => (await api.http('GET', '/metrics')).body).toContain('shoal_api_open_streams 0');
});

test('a watcher that does not read is dropped, and one that reads is not', async () => {
  const { metadata } = await api.client.create('VirtualMachine', { metadata: { name: 'large' } });
  const stalled = open('GET', `${vms}?watch=true`).end();
  await once(stalled, 'response');
  const reading = api.client.watch('VirtualMachine', { resourceVersion: metadata.resourceVersion });
  const streams = async () =>
    Number(/^shoal_api_open_streams (\d+)/m.exec((await api.http('GET', '/metrics')).body)[1]);
  let writes = 0;
  do {
    const annotations = { filler: `${writes++}`.padEnd(250_000) };
    await api.client.patch('VirtualMachine', 'large', { metadata: { annotations } });
    expect((await reading.next()).value.object.metadata.annotations).toEqual(annotations);
  } while ((await streams()) === 2 && writes < 200);
  expect(writes).toBeLessThan(200);
  await reading.return();
  stalled.destroy();
});

const nasty = fc.constantFrom(
  '\0',
  'a\0b',
  '\ud800',
  'x\udfff',
  '',
  '__proto__',
  'constructor',
  '../..',
  "'; --",
  '9'.repeat(400),
  '1e99',
  '%',
);
const plausible = fc.constantFrom(
  'a',
  'b',
  'h1',
  '1Gi',
  '64Mi',
  '/p',
  '10.1.0.0/24',
  '10.1.0.5',
  'fd00::/64',
  '02:00:00:00:00:01',
  'br0',
);
const anyText = fc.oneof(nasty, fc.string({ unit: 'binary', maxLength: 8 }));

/** Mostly what the schema asks for, so that many cases get past it and reach admission and the database. */
function valuesFor(schema) {
  let fitting = fc.oneof({ weight: 6, arbitrary: plausible }, anyText);
  if (schema.enum) fitting = fc.constantFrom(...schema.enum);
  else if (schema.type === 'boolean') fitting = fc.boolean();
  else if (schema.type === 'integer')
    fitting = fc.integer({ min: schema.minimum ?? 0, max: Math.min(schema.maximum ?? 9, 2 ** 31 - 1) });
  else if (schema.items) fitting = fc.array(valuesFor(schema.items), { maxLength: 2 });
  else if (schema.properties) {
    const fields = Object.entries(schema.properties).map(([name, inner]) => {
      const needed = schema.required?.includes(name) && inner.default === undefined;
      return [name, fc.oneof({ weight: needed ? 0 : 4, arbitrary: fc.constant(undefined) }, valuesFor(inner))];
    });
    fitting = fc.record(Object.fromEntries(fields));
  } else if (schema.type === 'object') fitting = fc.dictionary(fitting, fitting, { maxKeys: 2 });
  return fc.oneof({ weight: 20, arbitrary: fitting }, fc.jsonValue({ maxDepth: 2 }));
}

test('random specs, patches and queries never give a 500', async () => {
  await api.client.create('StoragePool', { metadata: { name: 'a' }, spec: { host: 'h1', path: '/p', default: true } });
  const statuses = new Set();
  const check = async (method: string, path: string, options?) => {
    const { status, body } = await api.http(method, path, options);
    statuses.add(status);
    expect(status, JSON.stringify({ method, path, options, body, log: api.output().slice(-1500) })).toBeLessThan(500);
  };
  for (const { kind, schema } of resourceTypes.filter(({ writable }) => writable)) {
    const { labels, annotations, ownerReferences, generateName, finalizers } = schema.properties.metadata.properties;
    const metadata = valuesFor({ properties: { labels, annotations, ownerReferences, generateName, finalizers } });
    const drafts = fc.tuple(fc.constantFrom('a', 'b', 'c', 'd', 'e'), metadata, valuesFor(schema.properties.spec));
    for (const [name, rest, spec] of await fc.sample(drafts, { seed: 4, numRuns: 30 * scale })) {
      const path = collectionPath(kind, 'default');
      await check('POST', path, { body: { metadata: { ...rest, name }, spec } });
      await check('PATCH', `${path}/${name}`, { body: { metadata: rest, spec } });
    }
  }
  const escaped = anyText.map((text) =>
    [...Buffer.from(text)].map((byte) => `%${byte.toString(16).padStart(2, '0')}`).join(''),
  );
  const prefix = fc.constantFrom('', 'metadata.name%3D', 'boundHost%3D', 'spec.cdrom%3D', 'a%3D');
  const mediaType = fc.constantFrom(
    'application/json',
    'application/yaml',
    'application/json-patch+json',
    'application/vnd.kubernetes.protobuf',
  );
  const operation = fc.record({
    op: fc.constantFrom('add', 'remove', 'move', 'copy', 'test', 'x'),
    path: fc.oneof(fc.constantFrom('', '/spec', '/metadata/name'), anyText),
    from: fc.constantFrom('', '/status', 1),
    value: fc.jsonValue(),
  });
  const body = fc.oneof(
    anyText,
    fc.json(),
    fc.array(operation, { maxLength: 3 }),
    fc.dictionary(fc.constantFrom('name', 'role', 'host', 'namespace'), anyText),
  );
  const calls = fc.tuple(
    fc.constantFrom(...routes),
    fc.option(escaped, { freq: 2 }),
    fc.nat(),
    prefix,
    escaped,
    mediaType,
    body,
  );
  for (const [route, name, pick, start, value, type, body] of await fc.sample(calls, {
    seed: 5,
    numRuns: 400 * scale,
  })) {
    const parameters = Object.keys(route.query ?? { none: 1 }).filter((key) => key !== 'watch' && key !== 'follow');
    const path = route.url.replace(':namespace', pick % 7 ? 'default' : value).replace(':name', name ?? 'a');
    await check(
      route.method,
      `${path}?${parameters[pick % parameters.length]}=${start}${value}`,
      route.body && { body, type },
    );
  }
  expect([...statuses]).toEqual(expect.arrayContaining([200, 201, 400, 404, 409, 422]));
});
