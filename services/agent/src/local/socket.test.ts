import { closeSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { createConnection } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { openAs } from '@shoal/sys/credentials';
import { encodeFrame, jsonFrame } from '@shoal/vmctl/frames';
import { pino } from 'pino';
import { expect, test } from 'vitest';
import { exec, scratch } from '../../../../test/support/paths.ts';
import { checkRequest } from './requests.ts';
import { serveSocket } from './socket.ts';

test('the socket answers what is not a request with an error, and goes on serving', async () => {
  using directory = scratch();
  const path = directory.file('vmctl.sock');
  const fakeDaemon = { agent: { log: pino({ level: 'silent' }) }, store: { list: async () => [] } };
  using _server = await serveSocket(fakeDaemon, path);
  async function ask(bytes: Buffer) {
    const socket = createConnection(path);
    socket.write(bytes);
    return JSON.parse((await buffer(socket)).subarray(5).toString());
  }
  const request = (fields: object) => jsonFrame('Q', { version: 1, operation: 'status', request: {}, ...fields });
  expect((await ask(Buffer.from('GET / HTTP/1.1\r\n\r\n'))).error.code).toBe('FRAME_TOO_LARGE');
  expect((await ask(encodeFrame('Q', Buffer.from('{')))).error.code).toBe('BAD_REQUEST');
  expect((await ask(request({ operation: 'constructor' }))).error.code).toBe('BAD_REQUEST');
  expect((await ask(request({ version: 2 }))).error.code).toBe('NEWER_PROTOCOL');
  expect(await ask(request({}))).toEqual({ result: [] });
});

test("a user's request can hold no more than the command line offers", () => {
  const start = { target: 'a', template: 't', disks: [], interfaces: [] };
  expect(() => checkRequest('start', start)).not.toThrow();
  for (const extra of [
    { owner: 'root' },
    { allowInstance: {} },
    { interfaces: [{ tap: 'tap0' }] },
    { disks: [{ path: 'a' }] },
  ]) {
    expect(() => checkRequest('start', { ...start, ...extra })).toThrow('bad request');
  }
});

test("a file is opened with the user's rights, and the thread gets its own back", async () => {
  using directory = scratch();
  const [user, path] = [{ uid: 4242, gid: 4242, groups: [] }, directory.file('file')];
  writeFileSync(path, 'text', { mode: 0o644 });
  expect(() => openAs(user, path, 0)).toThrow('EACCES');
  // A descriptor of this process is no way around the closed directory.
  const held = openSync(path, 'r');
  expect(() => openAs(user, `/proc/self/fd/${held}`, 0)).toThrow(/ELOOP|EACCES/);
  closeSync(held);

  await exec('sh', ['-c', 'chgrp 77 . file; chmod 750 .; chmod 640 file'], { cwd: directory.path });
  const fd = openAs({ ...user, groups: [77] }, path, 0);
  expect(readFileSync(fd, 'utf8')).toBe('text');
  closeSync(fd);
  expect(() => openAs({ ...user, groups: [77] }, path, 2)).toThrow('EACCES');
  writeFileSync(path, 'still root');
});
