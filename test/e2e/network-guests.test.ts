import { crc32 } from 'node:zlib';
import { keyOf } from '@shoal/resources';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import type { Namespace } from '../support/network/namespace.ts';
import { type Guest, outsideAddress, outsideAddress6, Rig, type RigHost } from '../support/network/rig.ts';
import { fetchTcp, serveTcp, soon } from '../support/network/traffic.ts';

// What guests are given and kept from. Namespaces stand in for them, with the kernel's and busybox's clients.
let rig: Rig;
let h1: RigHost;
let h2: RigHost;
const subnet = '10.1.0.0/24';
const subnet6 = 'fd00:1::/64';

beforeAll(async () => {
  rig = await Rig.start(2);
  [h1, h2] = rig.hosts;
  // As most distributions have it.
  await h1.ns.sh('echo 1 > /proc/sys/net/ipv4/conf/all/rp_filter; echo 1 > /proc/sys/net/ipv6/conf/all/forwarding');
  const nameServer = `${import.meta.dirname}/../support/network/name-server.ts`;
  await rig.outside.start([process.execPath, nameServer, outsideAddress, '198.51.100.7'], 'ready');
});
afterEach(() => rig.clear());
afterAll(() => rig?.[Symbol.asyncDispose]());

async function guests(network, ...wishes: [RigHost, object?][]) {
  const started: Guest[] = [];
  for (const [host, options] of wishes) started.push(await rig.guest(host, network, options));
  await rig.settle();
  return started;
}

const lookUp = ({ ns }: Guest, name: string, server = '10.1.0.1', type = 'a') =>
  ns.sh(`busybox nslookup -type=${type} ${name} ${server} || true`);
const answers = async (...tries: [{ ns: Namespace }, string, string?][]) =>
  Promise.all(tries.map(([{ ns }, address, options]) => ns.reaches(address, options)));

describe('addresses', () => {
  test('DHCP gives a fixed address, the MTU and names, and renews', async () => {
    const network = rig.network({ subnet, router: '10.1.0.1', dns: ['10.1.0.53'] });
    const [guest] = await guests(network, [h1, { name: 'web', address: '10.1.0.77' }]);
    const domain = `lan.${network.metadata.namespace}.internal`;
    const lease = `ip=10.1.0.77/24 router=10.1.0.1 dns=10.1.0.53 mtu=1450 lease=86400 domain=${domain} hostname=web`;
    expect(guest.lease).toContain(lease);
    using client = await guest.ns.start(['busybox', 'udhcpc', '-f', '-i', 'eth0', '-s', rig.leaseScript], 'bound');
    client.signal('SIGUSR1');
    await soon(client.output).toContain(`renew ${lease}`);
    expect(client.output()).toContain('sending renew to server 10.1.0.2');
    expect(client.output()).not.toContain('broadcasting renew');
  });

  test('router advertisements give the planned IPv6 address and the MTU', async () => {
    const [a, b] = await guests(
      rig.network({ subnet6, mtu: 1300 }),
      [h1, { staticAddress: '' }],
      [h2, { name: 'b', staticAddress: '' }],
    );
    await a.ns.sh('ip link set eth0 down; ip link set eth0 mtu 1500 up');
    await soon(() => a.ns.sh('ip -6 address show dev eth0')).toContain(`${a.address6}/64`);
    expect(await a.ns.sh('cat /proc/sys/net/ipv6/conf/eth0/mtu; ip -6 route show default')).toBe('1300\n');
    await soon(() => a.ns.reaches(b.address6)).toBe(true);
    await soon(() => a.ns.reaches('fd00:1::1')).toBe(true);
    expect(await lookUp(a, 'b', 'fd00:1::1', 'aaaa')).toContain(b.address6);
  });

  test('DHCPv6 gives a fixed address', async () => {
    const [guest] = await guests(rig.network({ subnet6 }), [h1, { address6: 'fd00:1::77', staticAddress: '' }]);
    const files = `-lf ${h1.runDir}/leases6 -pf ${h1.runDir}/pid6`;
    using client = await guest.ns.start(
      ['sh', '-c', `exec dhclient -6 -d -cf /dev/null ${files} -sf /usr/bin/env eth0`],
      'reason=BOUND6',
    );
    await soon(client.output).toContain('new_ip6_address=fd00:1::77');
    await soon(client.output).toContain('new_dhcp6_name_servers=fd00:1::1');
    expect(await guest.ns.sh('ip -6 address show dev eth0 scope global')).toBe('');
  });

  test('DNS knows the VMs of one network, and the outside only through a gateway', async () => {
    const network = rig.network({ subnet });
    const [a, b] = await guests(network, [h1], [h2, { name: 'db' }]);
    await guests(rig.network({ subnet }), [h1, { name: 'secret' }]);
    const domain = `lan.${network.metadata.namespace}.internal`;
    expect(await lookUp(a, 'DB')).toContain(`Address: ${b.address}\n`);
    expect(await lookUp(a, `db.${domain}`)).toContain(`Address: ${b.address}\n`);
    expect(await lookUp(a, '3.0.1.10.in-addr.arpa', '10.1.0.1', 'ptr')).toContain(`name = db.${domain}`);
    expect(await lookUp(a, `secret.${domain}`)).toContain('NXDOMAIN');
    expect(await lookUp(a, 'outside.example')).toContain('REFUSED');
    await rig.edit(network, { gateway: {} });
    expect(await lookUp(a, 'outside.example')).toContain('198.51.100.7');
  });

  test("a flood from one guest is answered at a limited rate, and takes nothing from another's DHCP", async () => {
    const [loud, quiet] = await guests(rig.network({ subnet }), [h1], [h1]);
    const began = performance.now();
    const [report, lease] = await Promise.all([
      loud.ns.sh('ping -q -i0.001 -l 3000 -c 3000 -W1 10.1.0.1 || true'),
      rig.dhcp(quiet),
    ]);
    const answered = Number(/(\d+) received/.exec(report)?.[1]);
    expect(answered).toBeGreaterThan(0);
    expect(answered).toBeLessThanOrEqual(200 + 0.2 * (performance.now() - began));
    expect(lease).toContain(quiet.address);
  });
});

describe('isolation', () => {
  test('two tenants on one subnet stay apart, each with its own gateway', async () => {
    const [red, blue] = [rig.network({ subnet, gateway: {} }), rig.network({ subnet, gateway: {} })];
    const [[red1, red2, red3], [blue1, blue2]] = await Promise.all([
      guests(red, [h1], [h2], [h1]),
      guests(blue, [h1], [h2]),
    ]);
    expect([blue1.address, blue2.address]).toEqual([red1.address, red2.address]);
    using _red = await serveTcp(red2.ns, 80, 'echo red');
    using _blue = await serveTcp(blue2.ns, 80, 'echo blue');
    await soon(() => fetchTcp(red1.ns, red2.address, 80)).toBe('red\n');
    await soon(() => fetchTcp(blue1.ns, red2.address, 80)).toBe('blue\n');
    // The same ICMP id from the same address: only the gateway's zones tell these apart.
    const out = ({ ns }: Guest) => ns.sh(`ping -e 7 -c3 -i0.05 -w5 ${outsideAddress}`);
    for (const report of await Promise.all([out(red1), out(blue1)])) expect(report).toMatch(/ 3 received, \d/);

    using heard = await red3.ns.capture('eth0', `ether src ${blue1.mac} or icmp`);
    await blue1.ns.sh(`ip route add ${red3.address} via 10.1.0.1`);
    expect(await answers([blue1, red3.address], [blue2, red3.address])).toEqual([false, false]);
    expect(heard.output()).not.toContain('ICMP');
  });

  test('guests reach neither the host nor the underlay without a gateway', async () => {
    const network = rig.network({ subnet });
    const [guest] = await guests(network, [h1]);
    const bridgeMac = JSON.parse(await h1.ns.sh(`ip -j link show shbr${network.status.vni}`))[0].address;
    using outside = await rig.outside.capture('eth0', 'icmp');
    const received = () => h1.ns.sh("awk '/^Icmp: [0-9]/ { print $2 }' /proc/net/snmp");
    const before = await received();
    await guest.ns.sh(`ip route add default via 10.1.0.1; ip neighbour add 10.1.0.9 lladdr ${bridgeMac} dev eth0`);
    const targets = (): Promise<boolean[]> => answers([guest, h1.address], [guest, outsideAddress]);
    expect(await targets()).toEqual([false, false]);
    await guest.ns.sh('ip route replace default via 10.1.0.9');
    expect(await targets()).toEqual([false, false]);
    expect(await received()).toBe(before);
    expect(outside.output()).not.toContain('ICMP');
  });

  test('locked drops a forged MAC or address, which otherwise pass', async () => {
    const [locked, free, peer] = await guests(rig.network({ subnet, subnet6 }), [h1, { locked: true }], [h1], [h2]);
    await soon(() => answers([locked, peer.address], [locked, peer.address6])).toEqual([true, true]);
    using heard = await peer.ns.capture('eth0', 'icmp or icmp6', ['-e']);
    for (const [{ ns }, n] of [
      [locked, 66],
      [free, 77],
    ] as const) {
      const ping = 'ping -c1 -W0.01';
      await ns.sh(`ip address add 10.1.0.${n}/24 dev eth0; ip address add fd00:1::${n}/64 dev eth0 nodad
        known() { for ip in ${peer.address} ${peer.address6}; do ip neighbour replace $ip lladdr ${peer.mac} dev eth0; done; }
        known; ${ping} -I 10.1.0.${n} ${peer.address} || true; ${ping} -I fd00:1::${n} ${peer.address6} || true
        ip link set eth0 address 02:00:00:00:00:${n}; known; ${ping} ${peer.address} || true`);
    }
    for (const forged of ['10.1.0.77 >', 'fd00:1::77 >', '02:00:00:00:00:77 >'])
      await soon(heard.output).toContain(forged);
    expect(heard.output()).not.toMatch(/(10\.1\.0\.|fd00:1::|02:00:00:00:00:)66 >/);
  });

  test('allow rules pass what they name and its answers, and nothing else', async () => {
    const network = rig.network({ subnet, allow: [{ fromGroup: 'web', to: subnet, protocol: 'TCP', port: 5432 }] });
    const [web, other, db] = await guests(network, [h1, { group: 'web' }], [h1], [h2]);
    using servers = new DisposableStack();
    for (const [{ ns }, port] of [
      [db, 5432],
      [db, 22],
      [web, 5432],
    ] as const)
      servers.use(await serveTcp(ns, port, 'echo yes'));
    await soon(() => fetchTcp(web.ns, db.address, 5432)).toBe('yes\n');
    const refused = [
      fetchTcp(web.ns, db.address, 22),
      fetchTcp(other.ns, db.address, 5432),
      fetchTcp(db.ns, web.address, 5432),
      web.ns.reaches(db.address),
    ];
    expect(await Promise.all(refused)).toEqual(['', '', '', false]);
    await rig.edit(network, { allow: [{ from: other.address }] });
    await soon(() => answers([other, db.address], [db, other.address])).toEqual([true, false]);
  });

  test('down, up and group apply while the guest runs', async () => {
    const network = rig.network({ subnet, group: 'all' });
    const [a, b] = await guests(network, [h1], [h1]);
    const groupOf = async () => JSON.parse(await h1.ns.sh(`ip -j link show ${a.tap}`))[0].group;
    const edit = (nic) => {
      rig.planner.setVm(keyOf(a.vm.metadata), { ...a.vm, spec: { interfaces: [{ network: 'lan', ...nic }] } });
      return rig.settle();
    };
    expect(await groupOf()).toBe(String(crc32('all') % 2 ** 31));
    await edit({ up: false, group: 'web' });
    expect(await groupOf()).toBe(String(crc32('web') % 2 ** 31));
    expect(await b.ns.reaches(a.address)).toBe(false);
    await edit({ up: true });
    await soon(() => b.ns.reaches(a.address)).toBe(true);
    expect(await rig.dhcp(a)).toContain(a.address);
    await rig.edit(network, { up: false });
    expect(await b.ns.reaches(a.address)).toBe(false);
  });
});

describe('a gateway', () => {
  test("hides guests behind their host, and keeps them from hosts and from others' tunnels", async () => {
    const [guest] = await guests(rig.network({ subnet, subnet6, gateway: {} }), [h1]);
    using seen = await rig.outside.capture('eth0', 'icmp or icmp6 or udp');
    await guest.ns.sh(`bash -c 'echo > /dev/udp/${outsideAddress}/4789; echo > /dev/udp/${outsideAddress}/4790'`);
    await soon(() => answers([guest, outsideAddress], [guest, outsideAddress6])).toEqual([true, true]);
    await soon(seen.output).toContain(`${h1.address6} > ${outsideAddress6}: ICMP6, echo request`);
    expect(seen.output()).toContain(`${h1.address} > ${outsideAddress}: ICMP echo request`);
    expect(seen.output()).toContain('.4790:');
    expect(seen.output()).not.toContain('.4789:');
    const hosts = [h1, h2].flatMap(({ address, address6 }) => [address, address6]);
    expect(await answers(...hosts.map((address) => [guest, address]))).toEqual([false, false, false, false]);
  });

  test("forwards ports to the right tenant, but never one that the host's own program has", async () => {
    using servers = new DisposableStack();
    for (const [port, word] of [
      [2201, 'red'],
      [2202, 'blue'],
    ] as const) {
      const network = rig.network({ subnet, subnet6, gateway: { forwards: [{ port, vm: 'web', vmPort: 80 }] } });
      const [guest] = await guests(network, [h1, { name: 'web' }]);
      servers.use(await serveTcp(guest.ns, 80, `echo ${word}`));
    }
    await soon(() => fetchTcp(rig.outside, h1.address, 2201)).toBe('red\n');
    await soon(() => fetchTcp(rig.outside, h1.address, 2202)).toBe('blue\n');
    await soon(() => fetchTcp(rig.outside, h1.address6, 2202)).toBe('blue\n');
    servers.use(await serveTcp(h1.ns, 2201, 'echo host'));
    await soon(() => fetchTcp(rig.outside, h1.address, 2201)).toBe('host\n');
  });
});

describe("vmd's interfaces", () => {
  test('a local interface follows the address plan, and leads outside only with nat', async () => {
    const [plain, natted] = await guests(
      undefined,
      [h1, { name: 'plain', local: true }],
      [h1, { local: true, nat: true }],
    );
    const net = `100.64.${plain.vm.status.id}`;
    expect(plain.lease).toContain(`ip=${net}.3/31 router=${net}.2 dns=${net}.2 mtu= lease=4294967295`);
    expect(await h1.ns.sh(`ip address show ${plain.tap}; ip link show ${plain.tap}`)).toMatch(
      new RegExp(`inet ${net}.2/31.*alias vm${plain.vm.status.id}-if0-plain\n`, 's'),
    );
    await soon(() => answers([plain, `${net}.2`], [h1, `${net}.3`], [natted, outsideAddress])).toEqual([
      true,
      true,
      true,
    ]);
    expect(await answers([plain, outsideAddress], [natted, plain.address])).toEqual([false, false]);
    expect(await lookUp(plain, 'outside.example', `${net}.2`)).toContain('198.51.100.7');
  });

  test('local prefix, local inet6 and rdomain', async () => {
    const nic = { local: true, localPrefix: '10.9.0.0/16', localPrefix6: 'fd00:9::/64', routingTable: 9 };
    const [guest] = await guests(undefined, [h1, nic]);
    const { id } = guest.vm.status;
    expect(guest.address).toBe(`10.9.${id}.3`);
    expect(guest.address6).toBe(`fd00:9::a09:${id.toString(16)}03:0:2`);
    expect(await h1.ns.sh('ip route show table 9')).toContain(`10.9.${id}.2/31 dev ${guest.tap}`);
    expect(await h1.ns.sh('ip route')).not.toContain('10.9.');
    await guest.ns.sh(`ip address add ${guest.address6}/96 dev eth0`);
    await soon(() => answers([guest, `10.9.${id}.2`], [guest, guest.address6.replace(/2$/, '1')])).toEqual([
      true,
      true,
    ]);
  });

  test("a switch joins the operator's bridge and changes nothing about it", async () => {
    const network = rig.network({ mode: 'Bridge', bridge: 'bridge0', locked: true });
    await expect(rig.guest(h2, network)).rejects.toThrow('h2 has no bridge bridge0');
    await h1.ns.sh(`ip link add bridge0 address 02:00:00:00:00:01 type bridge; ip link set bridge0 mtu 9000 up
      ip address add 10.7.0.1/24 dev bridge0`);
    const [guest] = await guests(network, [h1, { staticAddress: '10.7.0.2/24' }]);
    await soon(() => guest.ns.reaches('10.7.0.1')).toBe(true);
    expect(await h1.ns.sh('ip link show master bridge0')).toContain('mtu 9000');
    await guest.ns.sh('ip link set eth0 address 02:00:00:00:00:66');
    expect(await guest.ns.reaches('10.7.0.1')).toBe(false);
    await rig.clear();
    expect(await h1.ns.sh('ip link show master bridge0; ip link delete bridge0')).toBe('');
  });

  test('a bare tap stays as the operator connects it', async () => {
    const [guest] = await guests(undefined, [h1, { tap: 'tap3', staticAddress: '10.8.0.2/24' }]);
    await h1.ns.sh('ip link add own up type bridge; ip address add 10.8.0.1/24 dev own; ip link set tap3 master own');
    await rig.settle();
    await soon(() => guest.ns.reaches('10.8.0.1')).toBe(true);
  });
});
