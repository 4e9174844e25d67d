import {
  contains,
  type Family,
  familyOf,
  ipValue,
  isMulticast,
  type Prefix,
  prefixOf,
  prefixText,
  tryPrefix,
} from '@shoal/hostnet/addresses';
import { reservedAddresses, serviceAddress, serviceMac, underlayFamily } from '@shoal/hostnet/conventions';
import type { AllowRule, InterfaceSpec, NetworkSpec } from '@shoal/resources';
import { InvalidField } from './hook.ts';

// The checks that need nothing but the object itself.

const examples = { 4: '10.1.0.0/24', 6: 'fd00:1::/64' };
/** "This network", loopback, link-local, multicast and reserved addresses. */
const unusable = ['0.0.0.0/8', '127.0.0.0/8', '169.254.0.0/16', '224.0.0.0/3', '::/8', 'fe80::/10', 'ff00::/8'].map(
  prefixOf,
);
const smallestIpv6Mtu = 1280;

const tunnelFields = [
  'vni',
  'underlay',
  'multicastGroup',
  'parent',
  'ttl',
  'dontFragment',
  'txPriority',
  'rxPriority',
  'routingTable',
  'endpoints',
] as const;
const poolFields = ['subnet', 'subnet6', 'range', 'router', 'dns', 'gateway'] as const;
const localFields = ['localPrefix', 'localInet6', 'localPrefix6', 'nat'] as const;

function need(condition: unknown, field: string, problem: string): asserts condition {
  if (!condition) throw new InvalidField(field, problem);
}

function checkAddress(field: string, text: string, family?: Family): void {
  const found = familyOf(text);
  need(
    found && found === (family ?? found),
    field,
    `${JSON.stringify(text)} is not an ${family ? `IPv${family}` : 'IP'} address`,
  );
}

function checkUnicast(field: string, text: string, family: Family): void {
  checkAddress(field, text, family);
  need(!isMulticast(text) && ipValue(text) !== 0n, field, `${text} is not the address of one machine`);
}

function checkSubnet(field: string, text: string, family: Family, shortest: number, longest: number): void {
  const prefix = text.includes('/') ? tryPrefix(text) : undefined;
  need(
    prefix?.family === family,
    field,
    `${JSON.stringify(text)} is not an IPv${family} prefix such as ${examples[family]}`,
  );
  const lengths = shortest === longest ? `/${longest}` : `from /${shortest} to /${longest}`;
  need(prefix.length >= shortest && prefix.length <= longest, field, `the length must be ${lengths}`);
  need(
    ipValue(text.replace(/\/.*/, '')) === prefix.first,
    field,
    `has host bits set; did you mean ${prefixText(prefix)}?`,
  );
  const overlaps = (other: Prefix): boolean =>
    other.family === family && other.first <= prefix.last && prefix.first <= other.last;
  const clash = unusable.find(overlaps);
  need(!clash, field, `overlaps ${clash && prefixText(clash)}, which guests cannot use`);
}

/** An address in a subnet, other than its first and last. */
function checkInside(field: string, text: string, subnet: string): void {
  const prefix = prefixOf(subnet);
  checkAddress(field, text, prefix.family);
  need(contains(prefix, text), field, `${text} is not in ${subnet}`);
  need(
    ![prefix.first, prefix.last].includes(ipValue(text)),
    field,
    `${text} is the first or last address of ${subnet}`,
  );
}

function checkMac(field: string, mac: string): void {
  const isGroup = Number.parseInt(mac.slice(0, 2), 16) & 1;
  need(!isGroup && /[^0:]/.test(mac), field, `${mac} is not the MAC of one interface`);
  need(mac.toLowerCase() !== serviceMac, field, `${mac} belongs to the gateway`);
}

export function checkNetworkFields(spec: NetworkSpec): void {
  if (spec.mode === 'Bridge') {
    need(spec.bridge, 'spec.bridge', 'is required in Bridge mode');
    need(!/^shbr\d+$/.test(spec.bridge), 'spec.bridge', 'is the bridge of another network');
    for (const field of [...tunnelFields, ...poolFields])
      need(spec[field] === undefined, `spec.${field}`, 'does not apply in Bridge mode');
  } else {
    need(!spec.bridge, 'spec.bridge', 'applies only in Bridge mode');
    checkTunnel(spec);
    checkPools(spec);
  }
  for (const [index, rule] of (spec.allow ?? []).entries()) checkRule(`spec.allow[${index}]`, rule);
}

function checkTunnel(spec: NetworkSpec): void {
  const { mode, multicastGroup, endpoints = [] } = spec;
  const family = underlayFamily(spec);
  if (multicastGroup !== undefined) {
    need(mode === 'Learning', 'spec.multicastGroup', 'applies only in Learning mode');
    checkAddress('spec.multicastGroup', multicastGroup, family);
    need(isMulticast(multicastGroup), 'spec.multicastGroup', `${multicastGroup} is not a multicast address`);
  }
  need(!(spec.dontFragment && family === 6), 'spec.dontFragment', 'applies only on an IPv4 underlay');
  need(mode !== 'PointToPoint' || endpoints.length < 2, 'spec.endpoints', 'a point-to-point tunnel has one far end');
  const seen = new Set<string>();
  for (const [index, { address, macs = [] }] of endpoints.entries()) {
    const field = `spec.endpoints[${index}]`;
    checkUnicast(`${field}.address`, address, family);
    need(mode === 'Endpoint' || macs.length === 0, `${field}.macs`, 'applies only in Endpoint mode');
    for (const mac of macs) {
      checkMac(`${field}.macs`, mac);
      need(!seen.has(mac.toLowerCase()), `${field}.macs`, `${mac} is listed twice`);
      seen.add(mac.toLowerCase());
    }
  }
}

function checkPools({ subnet, subnet6, range, router, dns = [], gateway, mtu }: NetworkSpec): void {
  if (subnet !== undefined) checkSubnet('spec.subnet', subnet, 4, 8, 30);
  if (subnet6 !== undefined) checkSubnet('spec.subnet6', subnet6, 6, 64, 64);
  need(!subnet6 || (mtu ?? smallestIpv6Mtu) >= smallestIpv6Mtu, 'spec.mtu', `IPv6 needs at least ${smallestIpv6Mtu}`);
  if (range) {
    need(subnet, 'spec.range', 'needs a subnet');
    checkInside('spec.range.start', range.start, subnet);
    checkInside('spec.range.end', range.end, subnet);
    need(ipValue(range.start) <= ipValue(range.end), 'spec.range.end', 'comes before the start');
  }
  if (router !== undefined) {
    need(subnet, 'spec.router', 'needs a subnet');
    need(!gateway, 'spec.router', 'cannot be combined with a gateway');
    checkInside('spec.router', router, subnet);
  }
  for (const [index, server] of dns.entries()) checkAddress(`spec.dns[${index}]`, server);
  need(!gateway || subnet || subnet6, 'spec.gateway', 'needs a subnet');
}

function checkRule(field: string, rule: AllowRule): void {
  const families = (['from', 'to'] as const).flatMap((side) => {
    const text = rule[side];
    if (text === undefined) return [];
    const prefix = tryPrefix(text);
    need(prefix, `${field}.${side}`, `${JSON.stringify(text)} is neither an address nor a prefix`);
    need(!rule[`${side}Group`], `${field}.${side}`, `cannot be combined with ${side}Group`);
    return prefix.family;
  });
  need(new Set(families).size < 2, `${field}.to`, 'is of another IP version than from');
  const { protocol, port, endPort } = rule;
  need(!port || protocol === 'TCP' || protocol === 'UDP', `${field}.port`, 'needs protocol TCP or UDP');
  need(!endPort || (port && port <= endPort), `${field}.endPort`, 'needs a port that is not above it');
}

/** `network` is undefined while the interface's network does not exist. */
export function checkInterfaceFields(field: string, nic: InterfaceSpec, network: NetworkSpec | undefined): void {
  need(!(nic.network && nic.local), `${field}.local`, 'cannot be combined with a network');
  if (nic.mac) checkMac(`${field}.mac`, nic.mac);
  for (const name of localFields)
    need(nic.local || nic[name] === undefined, `${field}.${name}`, 'applies only to a local interface');
  if (nic.localPrefix !== undefined) checkSubnet(`${field}.localPrefix`, nic.localPrefix, 4, 1, 23);
  if (nic.localPrefix6 !== undefined) checkSubnet(`${field}.localPrefix6`, nic.localPrefix6, 6, 3, 64);

  const pools = [
    { name: 'address', family: 4, subnet: network?.subnet },
    { name: 'address6', family: 6, subnet: network?.subnet6 },
  ] as const;
  for (const { name, family, subnet } of pools) {
    const address = nic[name];
    if (address === undefined) continue;
    const path = `${field}.${name}`;
    need(nic.network, path, 'needs a network');
    checkUnicast(path, address, family);
    if (!subnet || !network) continue;
    checkInside(path, address, subnet);
    const reserved = family === 4 ? reservedAddresses(network) : [serviceAddress(subnet)];
    need(
      !reserved.map(ipValue).includes(ipValue(address)),
      path,
      `${address} belongs to the network's gateway or router`,
    );
  }
}
