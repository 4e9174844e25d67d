import { writeFileSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { run } from '@shoal/core';
import { afterAll, describe, expect, test } from 'vitest';
import { connectNbd } from '../client/client.ts';
import { Command } from '../protocol.ts';
import { RawClient, request } from '../testing/raw-client.ts';
import { MiB, startRig } from '../testing/rig.ts';
import type { Session } from './types.ts';

const rig = await startRig({ maxThreads: 8 });
afterAll(() => rig[Symbol.asyncDispose]());
const sector = () => Buffer.alloc(512, 1);
const on = (disk: { name: string }) => (session: Session) => session.export.name === disk.name;

describe('disconnect', () => {
  test('waits for the write under way, drops those behind it, and spares other exports', async () => {
    const [disk, other] = [rig.addDisk(), rig.addDisk()];
    await using bystander = await other.connect();
    using client = await RawClient.open(rig.path, disk.name);
    const stall = disk.stall('write');
    client.write(request(Command.write, 0, 512), sector(), request(Command.write, 512, 512), sector());
    await expect.poll(() => disk.waiting).toBe(1);
    let drained = false;
    const draining = rig.server.disconnect(on(disk)).then(() => (drained = true));
    await client.closed();
    await bystander.flush();
    expect([drained, disk.users]).toEqual([false, 1]);
    stall[Symbol.dispose]();
    await draining;
    expect([disk.calls('write'), disk.users]).toEqual([1, 0]);
  });

  test('does not wait for a peer that reads nothing or stops in mid-write', async () => {
    const disk = rig.addDisk();
    disk.image.write(0, Buffer.alloc(4 * MiB, 1));
    using deaf = await RawClient.open(rig.path, disk.name, true);
    using mute = await RawClient.open(rig.path, disk.name);
    deaf.write(...Array.from({ length: 1000 }, () => request(Command.read, 0, 4 * MiB)));
    mute.write(request(Command.write, 0, 1024), sector());
    await expect.poll(() => disk.meter.read()).toMatchObject({ writes: 1, reads: 1 });
    await rig.server.disconnect(on(disk));
    expect([disk.users, disk.calls('write'), disk.meter.read().reads]).toEqual([0, 0, 1]);
  });

  test('catches an export that the provider was still opening', async () => {
    const disk = rig.addDisk();
    const [entered, resumed] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
    rig.hooks.beforeOpen = () => {
      entered.resolve();
      return resumed.promise;
    };
    const connecting = disk.connect();
    await entered.promise;
    await rig.server.disconnect(on(disk));
    resumed.resolve();
    await expect(connecting).rejects.toThrow('closed while it was being opened');
    expect(disk.users).toBe(0);
  });

  test('no write lands after it, however busy the writers are', async () => {
    const disk = rig.addDisk();
    for (let round = 0; round < 10; round++) {
      const clients = await Promise.all([disk.connect(), disk.connect(true)]);
      const writers = [...clients, ...clients].map(async (client, index) => {
        for (;;) await client.write(0, sector(), { fua: index > 1 });
      });
      const ended = Promise.allSettled(writers);
      await clients[0].flush();
      await rig.server.disconnect(on(disk));
      const writes = disk.calls('write');
      await ended;
      expect(disk.calls('write')).toBe(writes);
    }
  });
});

describe('slow storage', () => {
  test.each(['flush', 'read', 'discard'] as const)('a stalled %s holds up no other request', async (operation) => {
    const disk = rig.addDisk();
    disk.chill(512);
    await using client = await disk.connect(true);
    const calls = {
      flush: () => client.flush(),
      read: () => client.read(0, sector()),
      discard: () => client.trim(MiB, MiB),
    };
    using stall = disk.stall(operation);
    const slow = calls[operation]();
    await expect.poll(() => disk.waiting).toBe(1);
    await client.write(512, sector());
    await client.read(512, sector());
    for (const [name, call] of Object.entries(calls)) if (name !== operation) await call();
    expect(disk.waiting).toBe(1);
    stall[Symbol.dispose]();
    await slow;
  });

  test('one disk cannot take every flush thread, nor many disks every thread', async () => {
    const [greedy, healthy, ...others] = Array.from({ length: 12 }, () => rig.addDisk());
    await using cleanup = new AsyncDisposableStack();
    const client = cleanup.use(await healthy!.connect());
    const flushes: Promise<void>[] = [];
    const stalls = new DisposableStack();
    for (const disk of [greedy!, ...others]) stalls.use(disk.stall('flush'));
    for (let count = 0; count < 10; count++) flushes.push(cleanup.use(await greedy!.connect()).flush());
    await expect.poll(() => greedy!.meter.read().flushes).toBe(10);
    await client.flush();
    for (const disk of others) flushes.push(cleanup.use(await disk.connect()).flush());
    await expect.poll(() => others.reduce((sum, disk) => sum + disk.waiting, greedy!.waiting)).toBe(4);
    await client.write(0, sector());
    await client.read(0, sector());
    stalls.dispose();
    await Promise.all(flushes);
  });
});

describe('limits', () => {
  test('a stalled handshake is closed, and an idle connection is not', async () => {
    await using strict = await startRig({ handshakeTimeoutMs: 1500 });
    await using idle = await strict.addDisk().connect();
    using silent = new RawClient(strict.path);
    using halfway = (await RawClient.greet(strict.path)).write(Buffer.from('IHAVE'));
    await Promise.all([silent.closed(), halfway.closed()]);
    expect(strict.errors).toEqual(['the handshake stalled', 'the handshake stalled']);
    await idle.flush();
  });

  test('at the connection limit a handshake makes way, and a session does not', async () => {
    await using small = await startRig({ maxConnections: 2 });
    const disk = small.addDisk();
    await using first = await disk.connect();
    using loiterer = await RawClient.greet(small.path);
    const second = await disk.connect();
    await loiterer.closed();
    await expect(disk.connect()).rejects.toThrow();
    expect(small.errors).toEqual(['a connection was refused: all 2 are in use']);
    await second.close();
    await using third = await disk.connect();
    await Promise.all([first.flush(), third.flush()]);
  });
});

test.each(['127.0.0.1', '::1'])('TCP connections on %s are probed by keepalive', async (host) => {
  await using listener = await rig.server.listen({ port: 0, host });
  const { port } = listener.address as AddressInfo;
  await using _client = await connectNbd({ host, port, exportName: rig.addDisk().name });
  await expect.poll(() => run('ss', ['-Htno', `sport = :${port}`])).toMatch(/keepalive,\d+sec/);
});

test('listening never replaces a live socket or a file', async () => {
  const file = join(rig.directory, 'file');
  writeFileSync(file, 'precious');
  for (const path of [rig.path, file]) {
    await expect(rig.server.listen({ path })).rejects.toMatchObject({ code: 'EADDRINUSE' });
  }
  await expect(rig.server.listen({ path: `/${'x'.repeat(200)}` })).rejects.toThrow('longer than 107 bytes');
});
