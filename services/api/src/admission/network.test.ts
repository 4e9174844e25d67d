import { afterAll, beforeAll, expect, test } from 'vitest';
import { startApi } from '../testing/api.ts';

let api;
let count = 0;
beforeAll(async () => {
  api = await startApi();
  await network(
    { subnet: '10.1.0.0/24', subnet6: 'fd00::/64', vni: 77, gateway: { forwards: [{ port: 2222, vm: 'a' }] } },
    'lan',
  );
  await vm([{ network: 'lan', mac: '02:00:00:00:00:aa', address: '10.1.0.5', address6: 'fd00::5' }], 'first');
});
afterAll(() => api[Symbol.asyncDispose]());

const network = (spec, name = `n${++count}`, client = api.client) =>
  client.create('Network', { metadata: { name }, spec });
const vm = (interfaces, name = `vm${++count}`, client = api.client) =>
  client.create('VirtualMachine', { metadata: { name }, spec: { interfaces } });
const subnet = '10.2.0.0/24';

test.each([
  [{ vni: 2 ** 24 }, 'spec.vni'],
  [{ vni: -1 }, 'spec.vni'],
  [{ vni: 77 }, 'spec.vni: 77 is taken by network default/lan'],
  [{ subnet: '10.2.0.0' }, 'is not an IPv4 prefix'],
  [{ subnet: '10.2.0.256/24' }, 'is not an IPv4 prefix'],
  [{ subnet: '010.2.0.0/24' }, 'is not an IPv4 prefix'],
  [{ subnet: '10.2.0.0/24 accept' }, 'is not an IPv4 prefix'],
  [{ subnet: '' }, 'is not an IPv4 prefix'],
  [{ subnet: '10.2.0.7/24' }, 'did you mean 10.2.0.0/24?'],
  [{ subnet: '10.2.0.0/31' }, 'from /8 to /30'],
  [{ subnet: '127.0.0.0/24' }, 'overlaps 127.0.0.0/8'],
  [{ subnet6: 'fd00::/48' }, 'spec.subnet6: the length must be /64'],
  [{ subnet6: 'fd00::/64', mtu: 1000 }, 'IPv6 needs at least 1280'],
  [{ subnet, range: { start: '10.2.0.9', end: '10.2.0.8' } }, 'comes before the start'],
  [{ subnet, router: '10.3.0.1' }, 'is not in 10.2.0.0/24'],
  [{ gateway: {} }, 'spec.gateway: needs a subnet'],
  [
    { subnet, gateway: { forwards: [{ port: 2222, vm: 'b' }] } },
    'TCP port 2222 is already forwarded by network default/lan',
  ],
  [{ mode: 'Bridge' }, 'spec.bridge: is required'],
  [{ mode: 'Bridge', bridge: 'br0', vni: 5 }, 'spec.vni: does not apply in Bridge mode'],
  [{ mode: 'Bridge', bridge: 'br0" drop' }, 'spec.bridge'],
  [{ mode: 'Learning', multicastGroup: '192.0.2.1' }, 'is not a multicast address'],
  [{ underlay: 'IPv6', endpoints: [{ address: '192.0.2.1' }] }, 'is not an IPv6 address'],
  [{ mode: 'PointToPoint', endpoints: [{ address: '192.0.2.1' }, { address: '192.0.2.2' }] }, 'has one far end'],
  [{ allow: [{ from: 'anywhere' }] }, 'spec.allow[0].from'],
  [{ allow: [{ port: 80 }] }, 'needs protocol TCP or UDP'],
])('a network with %j is refused', async (spec, cause) => {
  await expect(network(spec)).rejects.toMatchObject({ kind: 'Invalid', message: expect.stringContaining(cause) });
});

test.each([
  [[{ network: 'lan', mac: '02:00:00:00:00:AA' }], 'already used by VM "first"'],
  [[{ network: 'lan', address: '10.1.0.5' }], 'already used by VM "first"'],
  [[{ network: 'lan', address6: 'fd00:0::05' }], 'already used by VM "first"'],
  [
    Array(2).fill({ network: 'lan', address: '10.1.0.6' }),
    'interfaces[1].address: 10.1.0.6 is already used by another interface',
  ],
  [[{ network: 'lan' }, { network: 'lan', address: '::g' }], 'interfaces[1].address: "::g" is not an IPv4 address'],
  [[{ network: 'lan', address: '10.1.0.1' }], "belongs to the network's gateway"],
  [[{ network: 'lan', address: '10.1.0.255' }], 'first or last address'],
  [[{ network: 'lan', address: '10.9.0.5' }], 'is not in 10.1.0.0/24'],
  [[{ network: 'lan', mac: '01:00:5e:00:00:01' }], 'is not the MAC of one interface'],
  [[{ network: 'lan', local: true }], 'cannot be combined with a network'],
  [[{ network: 'lan', nat: true }], 'applies only to a local interface'],
  [[{ tap: 'tap1' }, { tap: 'tap1' }], 'tap1 is already used'],
])('interfaces %j are refused', async (interfaces, cause) => {
  await expect(vm(interfaces)).rejects.toMatchObject({ kind: 'Invalid', message: expect.stringContaining(cause) });
});

test('of many VMs made at once, exactly as many get in as the pool has room for', async () => {
  await network({ subnet: '10.3.0.0/29' }, 'small');
  const results = await Promise.allSettled(Array.from({ length: 8 }, () => vm([{ network: 'small' }])));
  const refusals = results.flatMap(({ reason }) => reason?.message ?? []);
  expect(refusals).toEqual(Array(3).fill(expect.stringContaining('no free address: the 5 in its pool')));
});

test('only a VM that receives a guest may take the address of the VM that sent it', async () => {
  const interfaces = [{ network: 'lan', mac: '02:00:00:00:00:bb', address: '10.1.0.9' }];
  const overlay = await api.inventoryAs({ role: 'overlay' });
  const sender = await overlay.patch(await vm([{ network: 'lan' }], 'sender'), { status: { interfaces } });
  const receive = () =>
    api.client.create('VirtualMachine', { metadata: { name: 'receiver' }, spec: { interfaces, awaitState: true } });
  await expect(receive()).rejects.toThrow('already used by VM "sender"');
  await overlay.patch(sender, { status: { ended: { run: 1, reason: 'Sent' } } });
  await expect(vm(interfaces)).rejects.toThrow('already used by VM "sender"');
  await receive();
});

test('a network in use keeps its subnet and cannot be deleted', async () => {
  await network({ subnet }, 'used');
  await vm([{ network: 'used' }], 'user');
  await expect(api.client.delete('Network', 'used')).rejects.toThrow('is in use by VM "user"');
  await expect(api.client.patch('Network', 'used', { spec: { subnet: '10.4.0.0/24' } })).rejects.toThrow(
    'used by VM "user"',
  );
  await api.client.patch('Network', 'used', { spec: { ttl: 1 } });
  await api.client.patch('VirtualMachine', 'user', { spec: { interfaces: [] } });
  await api.client.delete('Network', 'used');
});

test('a tenant can share addresses with another, but cannot reach for the hosts', async () => {
  await api.client.create('Namespace', { metadata: { name: 'blue' } });
  const { token } = await api.client.createToken({ name: 'blue', role: 'operator', namespace: 'blue' });
  const tenant = api.clientFor(token, 'blue');
  await network({ subnet: '10.1.0.0/24' }, 'lan', tenant);
  await vm([{ network: 'lan', mac: '02:00:00:00:00:aa', address: '10.1.0.5' }], 'first', tenant);
  await expect(network({ vni: 77 }, 'x', tenant)).rejects.toThrow('77 is taken by another network');
  for (const spec of [
    { subnet, gateway: {} },
    { port: 53 },
    { endpoints: [{ address: '192.0.2.1' }] },
    { mode: 'Bridge', bridge: 'br0' },
  ]) {
    await expect(network(spec, 'x', tenant)).rejects.toThrow('cluster admin');
  }
  for (const nic of [{}, { local: true }, { network: 'lan', tap: 'tap0' }]) {
    await expect(vm([nic], 'x', tenant)).rejects.toThrow('cluster admin');
  }
});
