import { conditionOf } from '@shoal/resources';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { type Cluster, startCluster } from '../support/cluster.ts';
import { bootVm, guestShell } from '../support/guest.ts';
import { soon } from '../support/network/traffic.ts';

// Real guests on a real cluster, in endpoint mode. The tests run in order.
let cluster: Cluster;
let a;
let b;
let tunnel: string;
const inA = (command: string) => guestShell(cluster, 'a').run(command);
const addressOf = (vm) => vm.status.interfaces[0].address;
const networkReady = async (name: string) =>
  conditionOf(await cluster.client.get('VirtualMachine', name), 'NetworkReady');

beforeAll(async () => {
  cluster = await startCluster({ hosts: 2 });
  await cluster.client.create('Network', {
    metadata: { name: 'lan' },
    spec: { subnet: '10.1.0.0/24', subnet6: 'fd00:1::/64' },
  });
  const on = (host: string) => ({ 'shoal.dev/host': host });
  [a, b] = await Promise.all([
    bootVm(cluster, 'a', { hostSelector: on('h1'), interfaces: [{ network: 'lan', locked: true }, { local: true }] }),
    bootVm(cluster, 'b', { hostSelector: on('h2'), interfaces: [{ network: 'lan', address: '10.1.0.77' }] }),
  ]);
  tunnel = `shvx${(await cluster.client.get('Network', 'lan')).status.vni}`;
});
afterAll(() => cluster?.[Symbol.asyncDispose]());

test('guests get their addresses and MTU, and pass full-size pings and TCP between hosts', async () => {
  expect(await inA('ip address show eth0')).toMatch(new RegExp(`mtu 1450.*inet ${addressOf(a)}/24`, 's'));
  // The guest's kernel sets DF on what fits its MTU, and the count of reassemblies shows that it stayed whole.
  expect(await inA('ping -c1 -w20 -s 1422 10.1.0.77; grep ^Ip: /proc/net/snmp | cut -d" " -f15 | tail -1')).toMatch(
    /1430 bytes from.*\n0\s*$/s,
  );
  await inA(`until ping6 -c1 -w1 ${b.status.interfaces[0].address6}; do sleep 0.2; done`);
  await guestShell(cluster, 'b').run(
    '(nc -ll -p 5001 -e seq 100000 &); until netstat -ltn | grep -q 5001; do sleep 0.1; done',
  );
  const sums = await inA('nc 10.1.0.77 5001 </dev/null | md5sum; seq 100000 | md5sum');
  expect(sums).toMatch(/([0-9a-f]{32})\s+-\s+\1/);
  expect(await inA('nslookup -type=a b 10.1.0.1')).toContain('Address: 10.1.0.77');
});

test('a local interface links the guest to its host', async () => {
  const net = `100.64.${a.status.id}`;
  expect(await inA(`ip address show eth1; ping -c1 -w20 ${net}.4`)).toContain(`inet ${net}.5/31`);
  expect((await cluster.onHost('h1', 'ip', 'link')).stdout).toContain(`alias vm${a.status.id}-if1-a`);
});

test('shoal net show and check describe the network, and notice a narrow underlay', async () => {
  const { stdout } = await cluster.shoal('net', 'show', 'lan');
  expect(stdout).toMatch(/^Network default\/lan: Endpoint mode, VNI \d+, UDP port 4789, MTU 1450/);
  expect(stdout).toMatch(/^b +h2 +fe:e1:bb:d1:\S+ +10\.1\.0\.77 /m);
  expect(stdout).toMatch(/^h1 +[\d.]+ +as planned\nh2 +[\d.]+ +as planned$/m);
  expect(await cluster.shoal('net', 'check', 'lan')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^h1 +h2 .* 1450 +ok$/m),
  });

  await cluster.onHost('h2', 'ip', 'link', 'set', 'eth0', 'mtu', '1490');
  const narrow = await cluster.shoal('net', 'check', 'lan');
  await cluster.onHost('h2', 'ip', 'link', 'set', 'eth0', 'mtu', '1500');
  expect(narrow).toMatchObject({ code: 1, stdout: expect.stringMatching(/^h2 +h1 .* 1440 +too small/m) });
  expect(await cluster.shoal('net', 'show', 'nope')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('"nope"'),
  });
});

test('with the overlay service and the api dead, traffic, lease renewal and repair go on', async () => {
  // The console needs the api, so the guest is given its work first, and starts on a sign from its host.
  await inA(
    `(nc -l -p 7000; udhcpc -fqn -i eth0 -s /etc/dhcp.sh && ping -c1 -w20 10.1.0.77 && nc -ll -p 7001 -e echo done) >/dev/null 2>&1 </dev/null & true`,
  );
  const guest = a.status.interfaces[1].address;
  const call = async (port: number) => cluster.onHost('h1', 'busybox', 'nc', '-w', '2', guest, String(port));
  using resume = new DisposableStack();
  for (const name of ['overlay', 'api']) {
    cluster.kill(name, 'SIGSTOP');
    resume.defer(() => cluster.kill(name));
  }
  const { mac } = b.status.interfaces[0];
  const forwarding = async () => (await cluster.onHost('h1', 'bridge', 'fdb', 'show', 'dev', tunnel)).stdout;
  const forget = async () =>
    expect(await cluster.onHost('h1', 'bridge', 'fdb', 'delete', mac, 'dev', tunnel, 'self')).toMatchObject({
      code: 0,
    });
  await forget();
  await expect.poll(forwarding, { timeout: 10_000 }).toContain(`${mac} dst`);

  cluster.kill('h1-agent');
  await forget();
  await soon(forwarding).toContain(`${mac} dst`);
  await soon(async () => (await call(7000)).code).toBe(0);
  await soon(async () => (await call(7001)).stdout).toBe('done\n');
});

test('a VM waits for its network, an edit waits for a restart, and addresses stay', async () => {
  await soon(() => cluster.client.list('Network').then(Boolean, () => false)).toBe(true);
  await cluster.client.create('VirtualMachine', {
    metadata: { name: 'c' },
    spec: { power: 'Stopped', interfaces: [{ network: 'later' }] },
  });
  await soon(() => networkReady('c')).toMatchObject({ status: 'False', message: 'Network "later" does not exist' });
  await cluster.client.create('Network', { metadata: { name: 'later' }, spec: { underlay: 'IPv6' } });
  await soon(() => networkReady('c')).toMatchObject({ status: 'True' });
  expect((await cluster.client.get('Network', 'later')).status).toMatchObject({ vni: 4097, mtu: 1430 });

  await cluster.client.patch('VirtualMachine', 'b', {
    spec: { interfaces: [{ network: 'lan', address: '10.1.0.78' }] },
  });
  await soon(() => networkReady('b')).toMatchObject({ reason: 'RestartNeeded' });
  expect(addressOf(await cluster.client.get('VirtualMachine', 'b'))).toBe('10.1.0.77');
  await cluster.client.patch('VirtualMachine', 'b', { spec: { power: 'Stopped', forceStop: true } });
  await soon(async () => (await cluster.client.get('VirtualMachine', 'b')).status.interfaces).toEqual([
    { ...b.status.interfaces[0], address: '10.1.0.78' },
  ]);
  expect((await cluster.client.get('VirtualMachine', 'a')).status.interfaces).toEqual(a.status.interfaces);
  await soon(async () => (await cluster.onHost('h2', 'ip', '-br', 'link')).stdout).not.toMatch(/^sh/m);
});
