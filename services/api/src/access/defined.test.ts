import { afterAll, beforeAll, expect, test } from 'vitest';
import { startApi } from '../testing/api.ts';

let api;
let h1;
const label = (host: string) => ({ 'shoal.dev/defined-on': host });
const forbidden = { kind: 'Forbidden' };
const own = (name: string, spec: object, metadata = {}) => ({
  metadata: { name, namespace: 'default', labels: label('h1'), ...metadata },
  spec,
});

beforeAll(async () => {
  api = await startApi();
  h1 = await api.inventoryAs({ role: 'host', host: 'h1' });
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
  const h2 = await api.inventoryAs({ role: 'host', host: 'h2' });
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
  const scheduler = await api.inventoryAs({ role: 'scheduler' });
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
