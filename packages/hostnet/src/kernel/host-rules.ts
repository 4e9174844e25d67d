import { underlayFamily } from '../conventions.ts';
import type { Port } from '../plan.ts';
import { neighbourDiscovery } from './allow-rules.ts';
import { gatewayMark, gatewayMarkBase } from './names.ts';
import { forAny, quoted, Table } from './nftables.ts';
import { type HostView, type NetworkView, tunnelEnds } from './view.ts';

/** Fields of a tunnel packet, in bits from the start of its UDP header. */
const vniField = '@th,96,24';
const innerSourceMac = '@th,176,48';
const isGatewayConnection = `ct mark & 0xff000000 == ${gatewayMarkBase}`;
const precedences = Array.from({ length: 8 }, (_, level) => `${8 * level}-${8 * level + 7} : 0:${level}`).join(', ');

const tapsOf = (ports: Port[]): string[] => ports.map(({ tap }) => quoted(tap));

/** The rules for packets that reach the host's own IP stack: tunnels, gateways and local interfaces. */
export function hostTable(view: HostView): Table {
  const table = new Table();
  const gateways = view.overlays.filter(({ spec }) => spec.gateway);
  const routers = gateways.map(({ devices }) => quoted(devices.router));
  // These deliver to the host only while they are out of their bridge, as when somebody has deleted it.
  const bridged = view.overlays.flatMap(({ devices, plugged }) => [quoted(devices.tunnel), ...tapsOf(plugged)]);
  const routed = tapsOf([...view.locals, ...view.bare]);
  const natted = tapsOf(view.locals.filter((port) => port.nat));
  const noTunnels = (devices: string[]): string[] =>
    forAny(view.cluster.tunnelPorts, (ports) => `udp dport ${ports} drop`).flatMap((rule) =>
      forAny(devices, (set) => `iifname ${set} ${rule}`),
    );

  table.hook('raw', 'filter hook prerouting priority -300', [
    ...[...view.locals, ...view.bare].flatMap(sourceRules),
    // Tenants may share addresses and ports. NAT tells their answers apart, and zones their requests.
    ...gateways.map(
      ({ devices, vni }) => `iifname ${quoted(devices.router)} ct original zone set ${(vni % 65535) + 1}`,
    ),
  ]);
  table.hook('input', 'filter hook input priority -10', [
    ...forAny(bridged, (set) => `iifname ${set} drop`),
    ...forAny(routers, (set) => `iifname ${set} ${neighbourDiscovery} accept`),
    ...forAny(routers, (set) => `iifname ${set} drop`),
    ...noTunnels(routed),
    // The agent answers these, so the kernel must not say that the port is closed.
    ...forAny(tapsOf(view.locals), (set) => `iifname ${set} udp dport { 53, 67, 547 } drop`),
    ...[...Map.groupBy(view.overlays, ({ spec }) => spec.port)].flatMap(([port, networks]) => {
      const jumps = networks.map((network) => `${network.vni} : goto ${tunnelChain(table, network)}`);
      return forAny(jumps, (map) => `udp dport ${port} ${vniField} vmap ${map}`);
    }),
  ]);
  table.hook('forward', 'filter hook forward priority -10', [
    ...forAny(bridged, (set) => `iifname ${set} drop`),
    ...noTunnels([...routed, ...routers]),
    ...gateways.flatMap(gatewayFilter),
    ...localFilter(view.locals),
    ...forAny([...routers, ...natted], (set) => `iifname ${set} ct state new jump ${outboundChain(table, view)}`),
    ...forAny([...routers, ...natted], (set) => `iifname ${set} ct state invalid drop`),
  ]);
  table.hook('masquerading', 'nat hook postrouting priority 100', [
    ...forAny(routers, (set) => `iifname ${set} masquerade`),
    ...forAny(natted, (set) => `iifname ${set} oifname != ${set} masquerade`),
  ]);
  if (gateways.length > 0) addGatewayRouting(table, gateways);
  return table;
}

/** Lets in only what comes from the network's own ends, and a guest's frames only from the guest's own host. */
function tunnelChain(table: Table, network: NetworkView): string {
  const { vni, spec, ports, addresses } = network;
  const family = underlayFamily(spec);
  const ip = family === 4 ? 'ip' : 'ip6';
  const hex = ({ mac }: Port): string => `0x${mac.replaceAll(':', '')}`;
  const places = ports.flatMap((port) =>
    [port.host, port.target].flatMap((host) => (addresses.has(host) ? `${hex(port)} . ${addresses.get(host)}` : [])),
  );
  const place = `${innerSourceMac} . ${ip} saddr`;
  return table.chain(`tunnel_${vni}`, [
    ...(spec.rxPriority === 'Outer' ? [`meta priority set ${ip} dscp map { ${precedences} }`] : []),
    `${place} ${table.set(`places${family}_${vni}`, `typeof ${place}`, places)} accept`,
    `${innerSourceMac} ${table.set(`guests_${vni}`, `typeof ${innerSourceMac}`, ports.map(hex))} drop`,
    `${ip} saddr ${table.set(`ends${family}_${vni}`, `type ipv${family}_addr`, tunnelEnds(network))} accept`,
    'drop',
  ]);
}

/** The host routes what a local interface sends, so its source address is checked even without a lock. */
function sourceRules({ tap, mac, locked, local, address, address6 }: Port): string[] {
  const rules = locked ? [`ether saddr != ${mac}`] : [];
  if (local) rules.push(`ip saddr != ${address}`);
  if (address6) rules.push(`ip6 saddr != { ::, fe80::/64, ${address6} }`);
  return rules.map((rule) => `iifname ${quoted(tap)} ${rule} drop`);
}

function gatewayFilter({ devices, vni }: NetworkView): string[] {
  return ['iifname', 'oifname'].map((side) => `${side} ${quoted(devices.router)} ct mark != ${gatewayMark(vni)} drop`);
}

/** Without NAT a local interface leads to its host alone. With it, to the outside and its tenant's other ones. */
function localFilter(locals: Port[]): string[] {
  const [closed, open] = [false, true].map((nat) => locals.filter((port) => port.nat === nat));
  return [
    ...forAny(tapsOf(closed ?? []), (set) => `iifname ${set} drop`),
    ...forAny(tapsOf(closed ?? []), (set) => `oifname ${set} drop`),
    ...[...Map.groupBy(open ?? [], (port) => port.namespace).values()].flatMap((tenant) =>
      forAny(tapsOf(tenant), (set) => `oifname ${set} iifname != ${set} ct state new ct status ! dnat drop`),
    ),
  ];
}

/** Under NAT a guest has its host's address, which other hosts and link-local services may trust. */
function outboundChain(table: Table, { cluster }: HostView): string {
  const known = (field: 'address' | 'address6'): string[] => cluster.hosts.map((end) => end[field]).filter(Boolean);
  return table.chain('outbound', [
    'ip daddr 169.254.0.0/16 drop',
    `ip daddr ${table.set('hosts4', 'type ipv4_addr', known('address'))} drop`,
    `ip6 daddr ${table.set('hosts6', 'type ipv6_addr', known('address6'))} drop`,
  ]);
}

/** Each connection carries its network's mark, by which its packets find that network's routing table. */
function addGatewayRouting(table: Table, gateways: NetworkView[]): void {
  const restoreMark = `${isGatewayConnection} meta mark set ct mark`;
  table.hook('marking', 'filter hook prerouting priority -150', [
    ...gateways.map(
      ({ devices, vni }) => `iifname ${quoted(devices.router)} ct mark 0 ct mark set ${gatewayMark(vni)}`,
    ),
    restoreMark,
  ]);
  // For the ICMP errors that the host sends to guests.
  table.hook('errors', 'route hook output priority -150', [restoreMark]);
  table.hook('forwards', 'nat hook prerouting priority -100', forwardRules(table, gateways));
}

function forwardRules(table: Table, gateways: NetworkView[]): string[] {
  const rules = gateways.flatMap(({ spec, vni, plugged }) =>
    (spec.gateway?.forwards ?? []).flatMap(({ protocol = 'TCP', port, vm, vmPort = port }) => {
      const guest = plugged.find(({ vmName }) => vmName === vm);
      const mark = gatewayMark(vni);
      const match = `${protocol.toLowerCase()} dport ${port} ct mark set ${mark} meta mark set ${mark}`;
      return [
        ...(guest?.address ? [`meta nfproto ipv4 ${match} dnat ip to ${guest.address}:${vmPort}`] : []),
        ...(guest?.address6 ? [`meta nfproto ipv6 ${match} dnat ip6 to [${guest.address6}]:${vmPort}`] : []),
      ];
    }),
  );
  if (rules.length === 0) return [];
  // A forward never takes a port from a program on the host, nor a connection from another gateway.
  const chain = table.chain('forwarded_ports', [
    'socket wildcard <= 1 return',
    `${isGatewayConnection} return`,
    ...rules,
  ]);
  return [`fib daddr type local jump ${chain}`];
}
