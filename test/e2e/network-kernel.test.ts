import { readFile, rm, writeFile } from 'node:fs/promises';
import { keyOf } from '@shoal/resources';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { vmObject } from '../support/network/objects.ts';
import { type Guest, outsideAddress, Rig, type RigHost } from '../support/network/rig.ts';
import { pingsAtFullSize, soon, transfers } from '../support/network/traffic.ts';

// Real kernels, the real planner and the real host networking. Namespaces stand in for guests.
let rig: Rig;
let h1: RigHost;
let h2: RigHost;
let h3: RigHost;
const subnet = '10.1.0.0/24';

beforeAll(async () => {
  rig = await Rig.start(3);
  [h1, h2, h3] = rig.hosts;
});
afterEach(() => rig.clear());
afterAll(() => rig?.[Symbol.asyncDispose]());

async function pair(spec, options = {}) {
  const network = rig.network(spec);
  const [a, b] = await Promise.all([rig.guest(h1, network, options), rig.guest(h2, network)]);
  await rig.settle();
  return { network, a, b, tunnel: `shvx${network.status.vni}`, bridge: `shbr${network.status.vni}` };
}

const details = async (host: RigHost, device: string) =>
  JSON.parse(await host.ns.sh(`ip -d -j link show ${device}`))[0];
const differences = async (host: RigHost, network) => (await host.call('inspect', network.metadata.uid)).differences;

describe('tunnels', () => {
  test.each([
    { mode: 'Endpoint', underlay: 'IPv4', mtu: 1450 },
    { mode: 'Endpoint', underlay: 'IPv6', mtu: 1430 },
    { mode: 'Learning', underlay: 'IPv4', mtu: 1450 },
    { mode: 'Learning', underlay: 'IPv6', mtu: 1430 },
    { mode: 'PointToPoint', underlay: 'IPv4', mtu: 1450, port: 8472 },
  ])('$mode over $underlay carries full-size pings and TCP', async ({ mtu, ...spec }) => {
    const { network, a, b, tunnel } = await pair({ subnet, ...spec });
    expect(a.lease).toContain(`mtu=${mtu}`);
    await soon(() => pingsAtFullSize(a.ns, b.address, mtu)).toBe(true);
    expect(await transfers(a.ns, b.ns, b.address)).toBe(true);
    const { learning, port, group, group6 } = (await details(h1, tunnel)).linkinfo.info_data;
    expect({ learning, port }).toEqual({ learning: spec.mode === 'Learning', port: spec.port ?? 4789 });
    expect(group ?? group6 ?? 'none').toMatch(spec.mode === 'Learning' ? /^(239|ff08)/ : 'none');
    expect(await differences(h1, network)).toEqual([]);
    expect(await h1.call('probe', network.metadata.uid)).toMatchObject([{ host: 'h2', mtu }]);
  });

  test.each([
    { mode: 'Endpoint', far: 'remote 192.0.2.1' },
    { mode: 'PointToPoint', far: 'remote 192.0.2.1' },
    { mode: 'Learning', far: 'group 239.1.1.100 dev eth0', multicastGroup: '239.1.1.100' },
  ])('a plain vxlan device joins in $mode mode, once it is a known end', async ({ far, ...spec }) => {
    const network = rig.network({ subnet, ...spec });
    const guest = await rig.guest(h1, network);
    const device = `plain${network.status.vni}`;
    await using cleanup = new AsyncDisposableStack();
    cleanup.defer(async () => void (await rig.outside.sh(`ip link delete ${device}`)));
    await rig.outside.sh(`ip link add ${device} mtu 1450 up type vxlan id ${network.status.vni} dstport 4789 ${far}
      ip address add 10.1.0.200/24 dev ${device}`);
    {
      using heard = await guest.ns.capture('eth0', 'host 10.1.0.200');
      expect(await rig.outside.reaches(guest.address)).toBe(false);
      expect(heard.output()).not.toContain('10.1.0.200');
    }
    await rig.edit(network, { endpoints: [{ address: outsideAddress }] });
    await soon(() => pingsAtFullSize(rig.outside, guest.address, 1450)).toBe(true);
    expect(await transfers(guest.ns, rig.outside, '10.1.0.200')).toBe(true);
  });

  test('static endpoints, TTL, DF and priority show on the wire', async () => {
    const endpoints = [{ address: outsideAddress, macs: ['02:00:00:00:00:AA'] }];
    const spec = { subnet, vni: 2 ** 24 - 1, endpoints, ttl: 7, dontFragment: true, txPriority: '5', parent: 'eth0' };
    const guest = await rig.guest(h1, rig.network(spec));
    using wire = await rig.outside.capture('eth0', 'udp port 4789', ['-v']);
    await guest.ns.sh('ip neighbour add 10.1.0.200 lladdr 02:00:00:00:00:aa dev eth0');
    await guest.ns.succeeds('ping -c1 -W0.01 10.1.0.200');
    await soon(wire.output).toMatch(/tos 0xa0, ttl 7, .*flags \[DF\].*\n.*vni 16777215\n.*\n.*> 10.1.0.200: ICMP/);
    expect(await h1.ns.sh('bridge fdb show dev shvx16777215')).toContain(`02:00:00:00:00:aa dst ${outsideAddress}`);
  });

  test('received packets take the set priority, or that of the outer header', async () => {
    const { network, a, b } = await pair({ subnet, txPriority: '5', rxPriority: '3' });
    for (const [rxPriority, priority] of [
      ['3', '0:3'],
      ['Outer', '0:5'],
    ]) {
      await rig.edit(network, { rxPriority });
      await h1.ns.sh(`nft 'add table bridge judge; add chain bridge judge out { type filter hook postrouting priority 0; }
        add rule bridge judge out oifname ${a.tap} meta priority ${priority} counter'`);
      await soon(() => b.ns.reaches(a.address)).toBe(true);
      expect(await h1.ns.sh('nft list table bridge judge; nft delete table bridge judge')).toMatch(/packets [1-9]/);
    }
  });

  test('with a routing table, tunnel packets use that table alone', async () => {
    const { network, a, b } = await pair({ subnet, routingTable: 7 });
    expect(await a.ns.reaches(b.address)).toBe(false);
    await Promise.all([h1, h2].map(({ ns }) => ns.sh('ip route add 192.0.2.0/24 dev eth0 table 7')));
    await soon(() => a.ns.reaches(b.address)).toBe(true);
    expect(await h1.call('probe', network.metadata.uid)).toMatchObject([{ mtu: 1450 }]);
    await rig.clear();
    expect(await h1.ns.sh('ip rule')).not.toContain('fwmark');
  });

  test('in endpoint mode ARP and ND are answered locally, and broadcasts reach only members', async () => {
    const { a, b } = await pair({ subnet, subnet6: 'fd00:1::/64' });
    using member = await b.ns.capture('eth0', 'arp or icmp or icmp6');
    using stranger = await h3.ns.capture('eth0', 'udp port 4789');
    await soon(() => a.ns.reaches(b.address)).toBe(true);
    await soon(() => a.ns.reaches(b.address6)).toBe(true);
    await a.ns.succeeds('ping -b -c1 -W0.01 10.1.0.255');
    await soon(member.output).toContain('> 10.1.0.255');
    expect(member.output()).not.toContain(`who-has ${b.address} `);
    expect(member.output()).not.toContain(`who has ${b.address6}`);
    expect(stranger.output()).not.toContain('VXLAN');
  });

  test('a probe finds a narrow path and a dead one', async () => {
    const { network } = await pair({ subnet });
    const narrow = (rule: string) =>
      h2.ns.sh(`nft 'add table inet path; add chain inet path in { type filter hook prerouting priority 0; }
        add rule inet path in udp dport 4789 ${rule} drop'`);
    await narrow('ip length > 1499');
    expect(await h1.call('probe', network.metadata.uid)).toMatchObject([{ host: 'h2', mtu: 1449 }]);
    await narrow('');
    expect(await h1.call('probe', network.metadata.uid)).toEqual([{ host: 'h2', mtu: 0 }]);
    await h2.ns.sh('nft delete table inet path');
  });

  test('a missing parent fails the start by name, and leaves other networks alone', async () => {
    const { a, b } = await pair({ subnet });
    await expect(rig.guest(h1, rig.network({ parent: 'ix0' }))).rejects.toThrow('h1 has no interface ix0');
    await soon(() => a.ns.reaches(b.address)).toBe(true);
  });
});

describe('moves', () => {
  function place({ vm }: Guest, status) {
    Object.assign(vm.status, status);
    rig.planner.setVm(keyOf(vm.metadata), vm);
  }

  test.each(['Endpoint', 'Learning'])(
    'in %s mode forwarding switches at arrival, without the overlay',
    async (mode) => {
      const { network, a: peer, b: source } = await pair({ subnet, mode });
      await soon(() => peer.ns.reaches(source.address)).toBe(true);
      place(source, { migration: { attempt: 'one', source: 'h2', target: 'h3' } });
      const target = await rig.run(source.vm, h3, '');
      await rig.settle();
      if (mode === 'Endpoint') await soon(() => peer.ns.reaches(source.address)).toBe(true);

      for (const host of rig.hosts) host.unfollow();
      await source.ns.sh('ip link set eth0 down');
      await target.ns.sh(`ip address add ${source.address}/24 dev eth0`);
      await h3.call('arrived', source.vm.metadata.uid);
      await soon(() => peer.ns.reaches(source.address)).toBe(true);
      // The plan still names the old host, and must not win.
      await rig.settle();
      await soon(() => peer.ns.reaches(source.address)).toBe(true);
      expect(await differences(h1, network)).toEqual([]);
      for (const host of rig.hosts) host.follow();
    },
  );

  test('a stale guest is kept off the overlay, even by a host that has not heard', async () => {
    const { network, a: peer, b: stale } = await pair({ subnet });
    const neighbour = await rig.guest(h2, network);
    h2.unfollow();
    place(stale, { host: 'h3' });
    await rig.settle();
    using heard = await peer.ns.capture('eth0', 'icmp');
    await stale.ns.reaches(peer.address);
    await soon(() => neighbour.ns.reaches(peer.address)).toBe(true);
    await soon(heard.output).toContain(`${neighbour.address} >`);
    expect(heard.output()).not.toContain(`${stale.address} >`);

    h2.follow();
    await soon(async () => (await details(h2, stale.tap)).flags).not.toContain('UP');
  });
});

describe('drift', () => {
  test('is reported, and repaired within 10 s', async () => {
    const { network, a, b, tunnel, bridge } = await pair({ subnet, gateway: {} });
    const before = await h1.ns.sh('nft list ruleset');
    const damage = `bridge fdb delete ${b.mac} dev ${tunnel} self; ip link set ${a.tap} mtu 1000
      bridge fdb add 02:00:00:00:00:01 dev ${tunnel} dst 192.0.2.9; nft flush chain inet shoal input`;
    await soon(() => h1.ns.succeeds(damage).then(() => differences(h1, network))).toEqual([
      `${a.tap} should have MTU 1450`,
      `forwarding entry ${b.mac} to 192.0.2.2 on ${tunnel} is missing`,
      `forwarding entry 02:00:00:00:00:01 to 192.0.2.9 on ${tunnel} is not planned`,
      'the nftables tables named shoal are not as planned',
    ]);
    await expect
      .poll(() => h1.ns.sh(`bridge fdb show dev ${tunnel}`), { timeout: 10_000 })
      .toContain(`${b.mac} dst 192.0.2.2`);
    await soon(() => differences(h1, network)).toEqual([]);

    await h1.ns.sh(
      `ip link delete ${bridge}; ip link delete ${tunnel}; ip rule delete priority 830; nft flush ruleset`,
    );
    await soon(() => differences(h1, network)).toEqual([]);
    await soon(() => a.ns.reaches(b.address)).toBe(true);
    await soon(() => a.ns.reaches(outsideAddress)).toBe(true);
    const rules = (listing: string) =>
      listing
        .split(/[\n,{}]/)
        .map((part) => part.trim())
        .sort();
    expect(rules(await h1.ns.sh('nft list ruleset'))).toEqual(rules(before));
  });

  test("what no VM needs is removed, and what is not Shoal's is left alone", async () => {
    await h1.ns.sh(`ip link add shovel up type vxlan id 9 dstport 4789; bridge fdb add 02:00:00:00:00:02 dev shovel dst 192.0.2.9
      ip tuntap add tap7 mode tap; ip rule add priority 830 fwmark 1 table 9; nft add table inet theirs`);
    const picture = () => h1.ns.sh('ip -br link | cut -c-16; ip rule; bridge fdb show dev shovel; nft list ruleset');
    const before = await picture();
    await pair({ subnet, subnet6: 'fd00:1::/64', gateway: {} }, { tap: 'tap8' });
    await expect(rig.guest(h1, undefined, { tap: 'tap7' })).rejects.toThrow('tap7 on h1 belongs to something else');
    await expect(rig.guest(h1, undefined, { tap: 'tap8' })).rejects.toThrow('tap8 on h1 belongs to another VM');
    await rig.clear();
    expect(await picture()).toBe(before);
    await h1.ns.sh(
      'ip link delete shovel; ip link delete tap7; ip rule delete priority 830; nft delete table inet theirs',
    );
  });
});

describe('a restarted agent', () => {
  test('carries on without the overlay service, and traffic never needs it', async () => {
    const { a, b, tunnel } = await pair({ subnet, gateway: {} });
    const gone = rig.publish(vmObject('gone', [{ local: true }], 'h1'));
    await h1.call('plug', gone);
    const { ifindex } = await details(h1, tunnel);
    await h1.kill();
    await soon(() => a.ns.reaches(b.address)).toBe(true);
    await soon(() => a.ns.reaches(outsideAddress)).toBe(true);

    await h1.start();
    await h1.settle();
    expect(await rig.dhcp(a)).toContain(`ip=${a.address}/24`);
    expect(await details(h1, tunnel)).toMatchObject({ ifindex });
    expect(await h1.ns.sh('ip link')).not.toContain(gone.status.interfaces[0].tap);
    h1.follow();
  });

  test('removes nothing while its state is lost, and refuses a newer one', async () => {
    const { a, b } = await pair({ subnet });
    const path = `${h1.runDir}/net/state.json`;
    await h1.kill();
    await writeFile(path, (await readFile(path, 'utf8')).replace('"version":1', '"version":2'));
    await expect(h1.start()).rejects.toThrow('has version 2');
    await rm(path);
    await h1.start();
    await h1.settle();
    await soon(() => a.ns.reaches(b.address)).toBe(true);
    h1.follow();
    await h1.settle();
    expect(await rig.dhcp(a)).toContain(`ip=${a.address}/24`);
  });
});
