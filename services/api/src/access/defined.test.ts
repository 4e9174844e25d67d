import pg from 'pg';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startApi } from '../testing/api.ts';

let api;
let h1;
let h2;
let scheduler;
const label = (host: string) => ({ 'shoal.dev/defined-on': host });
const forbidden = { kind: 'Forbidden' };
const own = (name: string, spec: object, metadata = {}) => ({
  metadata: { name, namespace: 'default', labels: label('h1'), ...metadata },
  spec,
});

beforeAll(async () => {
  api = await startApi();
  h1 = await api.inventoryAs({ role: 'host', host: 'h1' });
  h2 = await api.inventoryAs({ role: 'host', host: 'h2' });
  scheduler = await api.inventoryAs({ role: 'scheduler' });
  for (const host of ['h1', 'h2'])
    await api.client.create('StoragePool', { metadata: { name: host }, spec: { host, path: '/pool' } });
  await api.client.create('Namespace', { metadata: { name: 'tenant' } });
  await api.client.create('Disk', { metadata: { name: 'theirs' }, spec: { size: '1Mi', pool: 'h2' } });
});
afterAll(() => api?.[Symbol.asyncDispose]());

test('a host defines, changes and deletes its own VMs, files and bridges', async () => {
  const vm = await h1.create('VirtualMachine', own('a', { startHost: 'h1' }));
  expect((await h1.patch(vm, { spec: { cpus: 2 } })).spec.cpus).toBe(2);
  const disk = await h1.create('Disk', own('a', { pool: 'h1', source: { path: '/a.img' } }));
  const network = await h1.create('Network', own('a', { mode: 'Bridge', bridge: 'bridge0' }));
  for (const object of [vm, disk, network]) {
    await expect(h2.delete(object)).rejects.toMatchObject(forbidden);
    await h1.delete(object);
  }
});

test.each([
  ['VirtualMachine', own('x', { startHost: 'h1' }, { labels: {} })],
  ['VirtualMachine', own('x', { startHost: 'h1' }, { namespace: 'tenant' })],
  ['VirtualMachine', own('x', { startHost: 'h2' })],
  ['VirtualMachine', own('x', { startHost: 'h1', disks: [{ name: 'theirs' }] })],
  ['VirtualMachine', own('x', { startHost: 'h1', cdrom: 'not-made-yet' })],
  ['VirtualMachine', { ...own('x', { startHost: 'h1' }), status: { host: 'h2' } }],
  ['Disk', own('x', { pool: 'h2', source: { path: '/a.img' } })],
  ['Disk', own('x', { pool: 'h1', size: '1Gi' })],
  ['Network', own('x', { subnet: '10.0.0.0/24' })],
])('a host may not define this %s: %j', async (kind, draft) => {
  await expect(h1.create(kind, draft)).rejects.toMatchObject(forbidden);
});

test('a host cannot take over or delete a VM that only runs on it', async () => {
  const made = await api.client.create('VirtualMachine', { metadata: { name: 'guest' }, spec: { startHost: 'h1' } });
  const vm = await scheduler.patch(made, { status: { host: 'h1' } });
  await expect(h1.patch(vm, { metadata: { labels: label('h1') } })).rejects.toMatchObject(forbidden);
  await expect(h1.delete(vm)).rejects.toMatchObject(forbidden);
});

test("only a cluster admin says which of a host's users own a VM", async () => {
  const operator = api.clientFor((await api.client.createToken({ name: 'op', role: 'operator' })).token);
  for (const marks of [{ labels: label('h1') }, { annotations: { 'vmctl.shoal.dev/owner': 'joe' } }]) {
    await expect(operator.create('VirtualMachine', { metadata: { name: 'y', ...marks } })).rejects.toMatchObject(
      forbidden,
    );
  }
});

test('a host chooses no files or devices for a VM that starts on another, and only an admin sends it there', async () => {
  const boot = { kernel: '/home/joe/bsd', openAs: { uid: 1000, gid: 1000, groups: [] } };
  const vm = await h1.create('VirtualMachine', own('away', { startHost: 'h1', boot }));
  const operator = api.clientFor((await api.client.createToken({ name: 'op', role: 'operator' })).token);
  for (const startHost of ['h2', null]) {
    const elsewhere = { spec: { startHost } };
    await expect(operator.patch('VirtualMachine', 'away', elsewhere)).rejects.toThrow('may not set spec.startHost');
    await api.client.patch('VirtualMachine', 'away', elsewhere);
    for (const spec of [
      { boot: { initrd: '/etc/shoal/tls/tls.key' } },
      { boot: { openAs: null } },
      { interfaces: [{ local: true }] },
      { interfaces: [{}] },
    ]) {
      await expect(h1.patch(vm, { spec })).rejects.toMatchObject(forbidden);
    }
    await h1.patch(vm, { spec: { power: 'Stopped', boot: { device: 'cdrom' } } });
    await h1.patch(vm, { spec: { startHost: 'h1', boot: { kernel: `/bsd.${startHost}` } } });
  }
});

test("a host neither starts a tenant's VM, nor speaks for one that has left it", async () => {
  const made = await api.client
    .inNamespace('tenant')
    .create('VirtualMachine', { metadata: { name: 'left' }, spec: { power: 'Stopped' } });
  const vm = await scheduler.patch(made, { status: { lastHost: 'h1' } });
  for (const change of [
    { spec: { power: 'Running' } },
    { status: { ended: { run: 1, reason: 'Sent' } } },
    { metadata: { finalizers: null } },
    { metadata: { labels: { role: 'other' } } },
  ]) {
    await expect(h1.patch(vm, change)).rejects.toMatchObject(forbidden);
  }
});

test("a sent VM's disk goes to one VM that awaits its state, and its CD-ROM stays read-only", async () => {
  for (const name of ['handed', 'iso'])
    await api.client.create('Disk', { metadata: { name }, spec: { size: '1Mi', pool: 'h2' } });
  const spec = { startHost: 'h1', disks: [{ name: 'handed' }], cdrom: 'iso', awaitState: true };
  const receive = (name: string, changes = {}) => h1.create('VirtualMachine', own(name, { ...spec, ...changes }));
  await api.client.create('VirtualMachine', { metadata: { name: 'sharer' }, spec: { cdrom: 'iso' } });
  const sender = await api.client.create('VirtualMachine', {
    metadata: { name: 'sender' },
    spec: { disks: spec.disks, cdrom: 'iso' },
  });
  await expect(receive('early')).rejects.toMatchObject(forbidden);
  await scheduler.patch(sender, { status: { ended: { run: 1, reason: 'Sent' } } });
  await expect(receive('booting', { awaitState: false })).rejects.toMatchObject(forbidden);
  await expect(receive('writing', { disks: [{ name: 'iso' }], cdrom: undefined })).rejects.toMatchObject(forbidden);
  await h1.patch(await receive('receiver'), { spec: { awaitState: null } });
  await expect(receive('second')).rejects.toMatchObject(forbidden);
});

test('a host with only a copy of a Disk speaks for that copy and its move, and for nothing else', async () => {
  const disk = await api.client.create('Disk', { metadata: { name: 'moving' }, spec: { size: '1Mi', pool: 'h2' } });
  await scheduler.patch(disk, { status: { move: { id: '1', host: 'h1', pool: 'h1' } } });
  await h1.patch(disk, { status: { copies: { h1: 'h1' }, move: { ready: true } } });
  await scheduler.patch(disk, { status: { move: null } });
  const refusals = [
    () => h1.delete(disk),
    () => h2.delete(disk),
    () => h1.patch(disk, { spec: { size: '1Ti' } }),
    () => h2.patch(disk, { spec: { size: '1Ti' } }),
    () => h1.patch(disk, { status: { moves: 7 } }),
    () => h1.patch(disk, { status: { phase: 'Illegal' } }),
    () => h1.patch(disk, { status: { copies: { h2: null } } }),
    () => h1.patch(disk, { status: { copies: { 'h1.other': 'p' } } }),
    () => h2.patch(disk, { status: { copies: { h3: 'p' } } }),
    () => h1.patch(disk, { metadata: { finalizers: [] } }),
  ];
  for (const write of refusals) await expect(write(), String(write)).rejects.toMatchObject(forbidden);

  await api.client.delete('Disk', 'moving');
  const leave = { metadata: { finalizers: [] }, status: { copies: { h1: null } } };
  await expect(h1.patch(disk, leave)).rejects.toMatchObject(forbidden);
  await h2.patch(disk, { status: { copies: { h2: null } } });
  await h1.patch(disk, leave);
  expect(await scheduler.get('Disk', disk.metadata)).toBeUndefined();
});

test('a host cannot delete a file that it adopted once that has moved to a pool elsewhere', async () => {
  const disk = await h1.create('Disk', own('gone', { pool: 'h1', source: { path: '/gone.img' } }));
  await scheduler.patch(disk, { status: { host: 'h2', pool: 'h2' } });
  await expect(h1.delete(disk)).rejects.toMatchObject(forbidden);
});

test("a quota holds for what a host asks for, and not for what it reports or for its files' sizes", async () => {
  const stopped = await h1.create('VirtualMachine', own('idle', { startHost: 'h1', power: 'Stopped' }));
  const hard = { cpu: 0, 'requests.storage': '1Gi' };
  await api.client.create('ResourceQuota', { metadata: { name: 'q' }, spec: { hard } });
  const refused = { code: 'QUOTA_EXCEEDED' };
  await expect(h1.create('VirtualMachine', own('over', { startHost: 'h1' }))).rejects.toMatchObject(refused);
  await expect(h1.patch(stopped, { spec: { power: 'Running' } })).rejects.toMatchObject(refused);
  const disk = await h1.create('Disk', own('file', { pool: 'h1', source: { path: '/file.img' } }));
  expect((await h1.patch(disk, { status: { size: '2Gi' } })).status.size).toBe('2Gi');
  await api.client.delete('ResourceQuota', 'q');
});

test('after any number of VMs, those that need a low id get one that is free', async () => {
  const database = new pg.Client(api.postgres.url);
  await database.connect();
  await database.query("UPDATE shoal.counters SET value = 20000 WHERE name = 'admission/vm-id'");
  await database.end();
  const idOf = async (name: string, spec = {}) =>
    (await api.client.create('VirtualMachine', { metadata: { name }, spec })).status.id;
  expect(await idOf('plain')).toBeGreaterThan(2 ** 14);
  const low = [
    await idOf('local', { interfaces: [{ local: true }] }),
    (await h1.create('VirtualMachine', own('typed', { startHost: 'h1' }))).status.id,
    (await api.client.patch('VirtualMachine', 'plain', { spec: { interfaces: [{ local: true }] } })).status.id,
  ];
  expect(Math.max(...low)).toBeLessThan(100);
  // A /19 has room for the ids below 32, so these must go round.
  for (let round = 0; round < 35; round++) {
    const vm = await api.client.create('VirtualMachine', {
      metadata: { name: 'churn' },
      spec: { interfaces: [{ local: true, localPrefix: '10.0.0.0/19' }] },
    });
    expect(vm.status.id).toSatisfy((id) => id > 0 && id < 32);
    expect(await api.client.list('VirtualMachine', { fields: `status.id=${vm.status.id}` })).toHaveLength(1);
    await scheduler.delete(await scheduler.patch(vm, { metadata: { finalizers: null } }));
  }
});
