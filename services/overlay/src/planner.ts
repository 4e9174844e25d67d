import { isDeepStrictEqual } from 'node:util';
import { canonicalIp, familyOf } from '@shoal/hostnet/addresses';
import type { PlannedCluster, PlannedNetwork, PlannedPort, TunnelEnd } from '@shoal/proto/overlay';
import type { Host, Network, VirtualMachine } from '@shoal/resources';
import { Feed } from './feed.ts';
import { usesNetwork } from './interfaces.ts';
import { portsOf } from './ports.ts';

interface Segment {
  planned: PlannedNetwork;
  tunnelPort: number | undefined;
  ports: Map<string, PlannedPort>;
  /** How many of its ports each host has or is about to receive. */
  members: Map<string, number>;
}

const hostsOf = (port: PlannedPort | undefined): string[] => (port ? [port.host, port.target].filter(Boolean) : []);

/**
 * Turns the inventory into one plan for each host: the networks that it has an interface on, with all their
 * ports. The cost of a VM's change depends on the number of member hosts, and not on the number of ports.
 */
export class Planner {
  readonly #vms = new Map<string, { vm: VirtualMachine; ports: PlannedPort[] }>();
  readonly #uids = new Map<string, string>();
  readonly #segments = new Map<string, Segment>();
  readonly #ends = new Map<string, TunnelEnd>();
  readonly #feeds = new Map<string, Set<Feed>>();
  #cluster: PlannedCluster = { hosts: [], tunnelPorts: [] };

  /** The feed starts with the host's whole plan. */
  subscribe(host: string): { feed: Feed } & Disposable {
    const feed = new Feed();
    feed.putCluster(this.#cluster);
    for (const segment of this.#segments.values()) if (segment.members.has(host)) introduce(feed, segment);
    for (const { ports } of this.#vms.values()) {
      for (const port of ports) if (!port.networkUid && hostsOf(port).includes(host)) feed.putPort(port);
    }
    const feeds = this.#feeds.get(host) ?? new Set();
    this.#feeds.set(host, feeds.add(feed));
    return { feed, [Symbol.dispose]: () => feeds.delete(feed) };
  }

  setHost(name: string, host: Host | undefined): void {
    const addresses = [host?.status.address, host?.status.address6].flatMap((address) => address ?? []);
    const [address = '', address6 = ''] = [4, 6].map((family) => addresses.find((ip) => familyOf(ip) === family));
    const end = host && { host: name, address, address6: address6 && canonicalIp(address6) };
    if (isDeepStrictEqual(end, this.#ends.get(name))) return;
    if (end) this.#ends.set(name, end);
    else this.#ends.delete(name);
    this.#updateCluster();
  }

  setNetwork(key: string, network: Network | undefined): void {
    const ready = network?.status.mtu === undefined ? undefined : network;
    const formerUid = this.#uids.get(key);
    if (ready) this.#putSegment(ready);
    if (ready?.metadata.uid !== formerUid) {
      if (ready) this.#uids.set(key, ready.metadata.uid);
      else this.#uids.delete(key);
      for (const [vmKey, { vm }] of this.#vms) if (usesNetwork(vm, key)) this.setVm(vmKey, vm);
      if (formerUid) this.#segments.delete(formerUid);
    }
    this.#updateCluster();
  }

  setVm(key: string, vm: VirtualMachine | undefined): void {
    const before = this.#vms.get(key)?.ports ?? [];
    const ports = vm ? portsOf(vm, (network) => this.#uids.get(network)) : [];
    if (vm) this.#vms.set(key, { vm, ports });
    else this.#vms.delete(key);
    const counterpart = (port: PlannedPort, among: PlannedPort[]): PlannedPort | undefined =>
      among.find(({ id, networkUid }) => id === port.id && networkUid === port.networkUid);
    for (const port of before) if (!counterpart(port, ports)) this.#changePort(port, port, undefined);
    for (const port of ports) {
      const old = counterpart(port, before);
      if (!isDeepStrictEqual(port, old)) this.#changePort(port, old, port);
    }
  }

  #putSegment({ metadata: { uid, namespace = '', name }, spec, status }: Network): void {
    const planned = {
      uid,
      namespace,
      name,
      vni: status.vni ?? 0,
      mtu: status.mtu ?? 0,
      specJson: JSON.stringify(spec),
    };
    const known = this.#segments.get(uid);
    if (isDeepStrictEqual(known?.planned, planned)) return;
    const tunnelPort = spec.mode === 'Bridge' ? undefined : spec.port;
    const segment: Segment = { ports: new Map(), members: new Map(), ...known, planned, tunnelPort };
    this.#segments.set(uid, segment);
    this.#tell(segment.members.keys(), (feed) => feed.putNetwork(planned));
  }

  #changePort({ id, networkUid }: PlannedPort, old: PlannedPort | undefined, now: PlannedPort | undefined): void {
    const update = (feed: Feed): void => (now ? feed.putPort(now) : feed.removePort(id));
    const segment = this.#segments.get(networkUid);
    if (!segment) {
      this.#tell(hostsOf(old), (feed) => feed.removePort(id));
      this.#tell(hostsOf(now), update);
      return;
    }
    const { ports, members } = segment;
    if (now) ports.set(id, now);
    else ports.delete(id);
    for (const host of hostsOf(now)) {
      if (!members.has(host)) this.#tell([host], (feed) => introduce(feed, segment));
      members.set(host, (members.get(host) ?? 0) + 1);
    }
    for (const host of hostsOf(old)) {
      const left = (members.get(host) ?? 0) - 1;
      if (left > 0) members.set(host, left);
      else if (members.delete(host)) this.#tell([host], (feed) => feed.removeNetwork(networkUid));
    }
    this.#tell(members.keys(), update);
  }

  #updateCluster(): void {
    const tunnelPorts = new Set([...this.#segments.values()].flatMap(({ tunnelPort }) => tunnelPort ?? []));
    const cluster = { hosts: [...this.#ends.values()], tunnelPorts: [...tunnelPorts].sort((a, b) => a - b) };
    if (isDeepStrictEqual(cluster, this.#cluster)) return;
    this.#cluster = cluster;
    this.#tell(this.#feeds.keys(), (feed) => feed.putCluster(cluster));
  }

  #tell(hosts: Iterable<string>, change: (feed: Feed) => void): void {
    for (const host of hosts) for (const feed of this.#feeds.get(host) ?? []) change(feed);
  }
}

function introduce(feed: Feed, { planned, ports }: Segment): void {
  feed.putNetwork(planned);
  for (const port of ports.values()) feed.putPort(port);
}
