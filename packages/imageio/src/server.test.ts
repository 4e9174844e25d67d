import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { createImage, type ImageFormat, memoryDevice } from '@shoal/image';
import * as fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { exec, scratch } from '../../../test/support/paths.ts';
import { checksumOf, connectImageio, ImageioServer, localSide, mirror } from './index.ts';

const MiB = 2 ** 20;
const directory = scratch();
const server = new ImageioServer({ storageModule: new URL('./testing/faulty-storage.ts', import.meta.url) });
let port: number;
beforeAll(async () => {
  port = await server.listen({ host: '127.0.0.1', port: 0 });
});
afterAll(async () => {
  await server[Symbol.asyncDispose]();
  directory[Symbol.dispose]();
});

function serve({ size = 8 * MiB, format = 'qcow2' as ImageFormat, writable = true, fullFrom = Infinity } = {}) {
  const id = randomUUID();
  const image = createImage(directory.file(id), { format, size, sync: false });
  const shared = { image: image.share(), fullFrom };
  const ticket = server.grant({
    id,
    image: shared,
    size,
    writable,
    sparse: true,
    reportHoles: format === 'qcow2',
    filename: 'a.raw',
  });
  const url = `http://127.0.0.1:${port}/images/${id}`;
  return {
    id,
    url,
    image,
    ticket,
    call: (method: string, suffix = '', headers = {}, body?: string | Buffer) =>
      fetch(url + suffix, { method, headers, body }),
    async [Symbol.asyncDispose]() {
      await ticket.revoke('over');
      image.close();
    },
  };
}

/** Sends bytes that no HTTP library would, and then no more. */
function sendRaw(request: string) {
  return text(connect({ host: '127.0.0.1', port, allowHalfOpen: true }).end(request));
}

test('OPTIONS tells what a ticket allows', async () => {
  await using upload = serve();
  await using download = serve({ writable: false });
  const describe = async (url: string) => {
    const reply = await fetch(url, { method: 'OPTIONS' });
    return [reply.headers.get('allow'), await reply.json()];
  };
  const [features, limits] = [['checksum', 'extents', 'flush', 'zero'], { max_readers: 8, max_writers: 8 }];
  expect(await describe(upload.url)).toEqual(['OPTIONS,GET,PUT,PATCH', { features, ...limits }]);
  expect(await describe(download.url)).toEqual(['OPTIONS,GET', { features: features.slice(0, 2), ...limits }]);
  expect(await describe(upload.url.replace(upload.id, '*'))).toEqual(['OPTIONS,GET,PUT,PATCH', { features }]);
  expect((await download.call('PUT', '', {}, 'x')).status).toBe(403);
  expect((await download.call('PATCH', '', {}, '{"op":"flush"}')).status).toBe(403);
});

test('unaligned PUT, zero and GET agree, and a repeat counts once', async () => {
  await using t = serve();
  const data = randomBytes(2 * MiB + 3);
  for (const query of ['', '?flush=n']) {
    expect((await t.call('PUT', query, { 'content-range': `bytes 7-${data.length + 6}/*` }, data)).status).toBe(200);
  }
  expect((await t.call('PATCH', '', {}, '{"op":"zero","offset":17,"size":5,"flush":true}')).status).toBe(200);
  const reply = await t.call('GET', '', { range: `bytes=7-${data.length + 6}` });
  expect([reply.status, reply.headers.get('content-range')]).toEqual([206, `bytes 7-${data.length + 6}/${8 * MiB}`]);
  expect(Buffer.from(await reply.arrayBuffer()).equals(data.fill(0, 10, 15))).toBe(true);
  await expect.poll(() => t.ticket.transferred).toBe(data.length);
  const whole = await t.call('GET');
  expect([whole.status, whole.headers.get('content-disposition')]).toEqual([200, 'attachment; filename=a.raw']);
  expect(Buffer.from(await whole.arrayBuffer()).equals(t.image.read(0, 8 * MiB))).toBe(true);
});

test('a flush on one connection makes the writes of the others readable from the file', async () => {
  await using t = serve();
  using client = await connectImageio(t.url);
  await Promise.all([0, 1, 2, 3].map((lane) => client.write(lane * MiB, Buffer.alloc(MiB, 9))));
  await t.call('PATCH', '', {}, '{"op":"flush"}');
  expect((await exec('qemu-io', ['-r', '-U', '-c', 'read -P 9 0 4M', directory.file(t.id)])).code).toBe(0);
});

test.each([
  ['GET', '', { range: 'bytes=-5' }, undefined, 416, 'Range must be'],
  ['GET', '', { range: 'bytes=0-1,4-5' }, undefined, 416, 'Range must be'],
  ['GET', '', { range: 'bytes=5-4' }, undefined, 416, 'Range must be'],
  ['GET', '', { range: `bytes=0-${8 * MiB}` }, undefined, 416, 'past the end'],
  ['GET', '', { range: `bytes=${8 * MiB}-` }, undefined, 416, 'past the end'],
  ['PUT', '', { 'content-range': `bytes ${8 * MiB - 1}-*/*` }, 'ab', 416, 'past the end'],
  ['PUT', '', { 'content-range': `bytes ${'9'.repeat(400)}-*/*` }, 'ab', 416, 'past the end'],
  ['PUT', '', { 'content-range': 'bytes 5-4/*' }, 'ab', 400, 'Content-Range'],
  ['PUT', '', { 'content-range': 'bytes 0-9/9' }, 'ab', 400, 'Content-Range'],
  ['PUT', '?flush=maybe', {}, 'ab', 400, 'flush must be one of y, n'],
  ['PATCH', '', {}, '{', 400, 'not valid JSON'],
  ['PATCH', '', {}, 'null', 400, 'op must be'],
  ['PATCH', '', {}, '{"op":"zero"}', 400, 'size must be a whole number'],
  ['PATCH', '', {}, '{"op":"zero","size":1,"offset":-1}', 400, 'offset must be a whole number'],
  ['PATCH', '', {}, '{"op":"zero","size":1,"flush":"y"}', 400, 'flush must be'],
  ['PATCH', '', {}, `{"op":"zero","size":${8 * MiB + 1}}`, 416, 'past the end'],
  ['PATCH', '', {}, ' '.repeat(5000), 400, 'over 4096 bytes'],
  ['GET', '/extents?context=x', {}, undefined, 400, 'context must be'],
  ['GET', '/extents?context=dirty', {}, undefined, 404, 'not available'],
  ['GET', '/checksum?algorithm=crc', {}, undefined, 400, 'algorithm must be'],
  ['GET', '/checksum?block_size=4096', {}, undefined, 400, 'block_size'],
  ['GET', '/checksum/blocks?start=1', {}, undefined, 400, 'start must be'],
  ['GET', '/checksum/map', {}, undefined, 403, 'No such ticket'],
  ['GET', 'x', {}, undefined, 403, 'No such ticket'],
  ['GET', '/../', {}, undefined, 400, 'empty'],
  ['GET', '/../../other', {}, undefined, 404, 'No such route'],
  ['POST', '', {}, 'ab', 405, 'not allowed'],
  ['GET', `?${'x'.repeat(4096)}`, {}, undefined, 414, 'request line'],
])('bad request %#: %s is refused as imageio does', async (method, suffix, headers, body, status, reason) => {
  await using t = serve();
  const reply = await t.call(method, suffix, headers, body);
  expect([reply.status, await reply.text()]).toEqual([status, expect.stringContaining(reason)]);
  expect(reply.headers.get('content-range')).toBe(reason === 'past the end' ? `bytes */${8 * MiB}` : null);
  expect([...t.image.extents()].every(({ zero }) => zero)).toBe(true);
});

test('a body that is short, chunked or of no length is a 400', async () => {
  await using t = serve();
  const put = (rest: string) => sendRaw(`PUT /images/${t.id} HTTP/1.1\r\nhost: x\r\n${rest}`);
  expect(await put('content-length: 10\r\n\r\nabc')).toMatch(/^HTTP\/1.1 400 .*ended before/s);
  await expect.poll(() => t.image.read(0, 4).toString()).toBe('abc\0');
  expect(await put('transfer-encoding: chunked\r\n\r\n1\r\na\r\n0\r\n\r\n')).toMatch(
    /^HTTP\/1.1 400 .*Content-Length/s,
  );
  expect(await put('content-length: -1\r\n\r\n')).toMatch(/^HTTP\/1.1 400 /);
});

test('a revoked ticket stops a PUT under way, and gives its reason', async () => {
  await using t = serve();
  const socket = connect({ host: '127.0.0.1', port });
  socket.write(`PUT /images/${t.id} HTTP/1.1\r\ncontent-length: ${2 * MiB}\r\n\r\n${'a'.repeat(MiB)}`);
  await expect.poll(() => t.ticket.transferred).toBe(MiB);
  await t.ticket.revoke('The transfer was cancelled');
  expect(await text(socket.end('b'.repeat(MiB)))).toMatch(/^HTTP\/1.1 403 .*was cancelled/s);
  expect(t.image.read(MiB, 1)[0]).toBe(0);
});

test('running out of space says so, to the client and to the owner of the ticket', async () => {
  await using t = serve({ fullFrom: MiB });
  using client = await connectImageio(t.url, { retryMs: 60_000 });
  await expect(client.write(0, Buffer.alloc(4 * MiB, 1))).rejects.toThrow(/500: ENOSPC.*Free some space/);
  await expect.poll(() => t.ticket.failure).toContain('ENOSPC');
});

test("a connection stays open past Node's 5 s of idleness, and idleness is no activity", async () => {
  await using t = serve();
  const socket = connect({ host: '127.0.0.1', port });
  const ask = async () => {
    socket.write(`OPTIONS /images/${t.id} HTTP/1.1\r\n\r\n`);
    return String(await once(socket, 'data'));
  };
  await ask();
  expect(t.ticket.takeActivity()).toBe(true);
  await once(socket.setTimeout(6500), 'timeout');
  expect([socket.readyState, t.ticket.takeActivity()]).toEqual(['open', false]);
  expect(await ask()).toMatch(/^HTTP\/1.1 200/);
  socket.destroy();
});

test('a browser may call from any page, and can read a refusal', async () => {
  await using t = serve();
  const origin = 'https://console.example';
  const preflight = {
    origin,
    'access-control-request-method': 'PUT',
    'access-control-request-headers': 'content-range',
  };
  for (const suffix of ['', '-unknown']) {
    const reply = await t.call('OPTIONS', suffix, preflight);
    expect([reply.status, Object.fromEntries(reply.headers)]).toMatchObject([
      200,
      {
        'access-control-allow-origin': '*',
        'access-control-allow-headers': '*',
        'access-control-allow-methods': 'OPTIONS,GET,PUT',
        'access-control-max-age': '86400',
      },
    ]);
  }
  const refusal = await t.call('PUT', '-unknown', { origin }, 'x');
  expect([refusal.status, refusal.headers.get('access-control-allow-origin')]).toEqual([403, '*']);
  expect((await t.call('OPTIONS')).headers.has('access-control-allow-origin')).toBe(false);
});

test.each(['qcow2', 'raw'] as const)('extents and the checksum describe a %s image', async (format) => {
  await using t = serve({ format });
  t.image.write(MiB, randomBytes(MiB));
  const hole = format === 'qcow2';
  expect(await (await t.call('GET', '/extents')).json()).toEqual([
    { start: 0, length: MiB, zero: true, hole },
    { start: MiB, length: MiB, zero: false, hole: false },
    { start: 2 * MiB, length: 6 * MiB, zero: true, hole },
  ]);
  const checksum = await checksumOf(memoryDevice(t.image.read(0, 8 * MiB)));
  expect(await (await t.call('GET', '/checksum')).json()).toEqual({
    algorithm: 'blake2b',
    block_size: 4 * MiB,
    checksum,
  });
  expect((await (await t.call('GET', 'x/checksum/algorithms')).json()).algorithms).toContain('sha256');
});

describe('mirror', () => {
  const size = 5 * MiB + 123;
  const spots = fc.array(fc.tuple(fc.nat(size - 200_000), fc.integer({ min: 1, max: 200_000 })), { maxLength: 6 });
  const scribble = (image: { write(offset: number, data: Buffer): void }, list: [number, number][]) => {
    for (const [offset, length] of list) image.write(offset, randomBytes(length));
  };

  test('makes any target equal to any source, in both directions, and then has nothing to copy', async () => {
    const property = fc.asyncProperty(spots, spots, fc.boolean(), async (here, there, upload) => {
      await using t = serve({ size, format: 'raw' });
      using local = createImage(directory.file(randomUUID()), { format: 'raw', size, sync: false });
      scribble(local, here);
      scribble(t.image, there);
      const wanted = (upload ? local : t.image).read(0, size);
      using client = await connectImageio(t.url);
      const [source, target] = upload ? [localSide(local), client] : [client, localSide(local)];
      await mirror(source, target, { resume: true });
      expect([local, t.image].map((image) => image.read(0, size).equals(wanted))).toEqual([true, true]);
      expect(await mirror(source, target, { resume: true })).toEqual({ copied: 0, verified: true });
    });
    await fc.assert(property, { seed: 1, numRuns: 10 });
  });

  test('repairs a write that the target lost, and gives up on a target that keeps losing it', async () => {
    const source = localSide(memoryDevice(randomBytes(MiB)));
    const losing = (losses: number) => {
      const target = localSide(memoryDevice(MiB));
      return {
        ...target,
        write: (offset: number, data: Uint8Array) => void (losses-- > 0 || target.write(offset, data)),
      };
    };
    expect(await mirror(source, losing(1))).toEqual({ copied: 2 * MiB, verified: true });
    expect(await mirror(source, { ...losing(1), breaks: 1 }, { verify: false })).toMatchObject({ verified: true });
    await expect(mirror(source, losing(Infinity))).rejects.toThrow('The checksums still differ at byte 0');
  });
});
