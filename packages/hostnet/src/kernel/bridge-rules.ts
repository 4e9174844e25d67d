import { ipBytes, linkLocalOf } from '../addresses.ts';
import { serviceAddress, serviceMac } from '../conventions.ts';
import type { Port } from '../plan.ts';
import { allowRules, neighbourDiscovery } from './allow-rules.ts';
import { tunnelMark } from './names.ts';
import { forAny, quoted, Table } from './nftables.ts';
import { signalEtherType } from './signals.ts';
import { type HostView, isManaged, type NetworkView } from './view.ts';

/** The ports of a network's own bridge. */
function bridgePorts(network: NetworkView): string[] {
  const { tunnel, gateway } = network.devices;
  return [tunnel, ...(isManaged(network) ? [gateway] : []), ...network.plugged.map(({ tap }) => tap)].map(quoted);
}

/** The rules for frames that cross a bridge. */
export function bridgeTable(view: HostView): Table {
  const table = new Table();
  const ours = view.overlays.flatMap(bridgePorts);

  const locks = [
    ...[...view.overlays, ...view.switches].flatMap((network) =>
      network.plugged
        .filter((port) => port.locked || network.spec.locked)
        .map((port) => ({ port, managed: isManaged(network) })),
    ),
    ...view.bare.filter((port) => port.locked).map((port) => ({ port, managed: false })),
  ].map(
    ({ port, managed }) => `${quoted(port.tap)} : jump ${table.chain(`lock_${port.tap}`, lockRules(port, managed))}`,
  );
  table.hook('prerouting', 'filter hook prerouting priority -300', [
    // With br_netfilter, the host would track, and confuse, the connections of tenants that share addresses.
    ...forAny(ours, (ports) => `iifname ${ports} notrack`),
    ...forAny(locks, (map) => `iifname vmap ${map}`),
    // Nearly all bytes are TCP, about which the rules below have nothing to say.
    ...(ours.length > 0 ? ['meta l4proto tcp accept'] : []),
    // Signals are between agents: guests neither hear nor send them, with or without a VLAN tag.
    ...forAny(ours, (ports) => `meta protocol ${signalEtherType} iifname ${ports} drop`),
    ...serviceRules(view.overlays),
  ]);
  table.hook(
    'input',
    'filter hook input priority -200',
    forAny(ours, (ports) => `iifname ${ports} drop`),
  );
  table.hook(
    'output',
    'filter hook output priority -200',
    forAny(ours, (ports) => `oifname ${ports} drop`),
  );

  const overlays = view.overlays.flatMap((network) => {
    // A second hook costs a few percent of throughput, so only networks that need it have one.
    const rules = forwardRules(table, network);
    if (rules.length === 0) return [];
    const chain = table.chain(`network_${network.vni}`, rules);
    return bridgePorts(network).map((port) => `${port} : jump ${chain}`);
  });
  const switches = view.switches.flatMap((network) => {
    if (!network.spec.allow) return [];
    const chain = table.chain(`switch_${network.uid}`, allowRules(table, network, network.spec.allow));
    return network.plugged.map(({ tap }) => `${quoted(tap)} : jump ${chain}`);
  });
  table.hook('forward', 'filter hook forward priority -200', [
    ...forAny([...overlays, ...switches], (map) => `iifname vmap ${map}`),
    ...forAny(switches, (map) => `oifname vmap ${map}`),
  ]);
  return table;
}

/** On a managed network a guest has only the addresses that it was given; elsewhere, only those that are known count. */
function lockRules({ mac, address, address6 }: Port, managed: boolean): string[] {
  const rules = [`ether saddr != ${mac} drop`, `arp saddr ether != ${mac} drop`];
  if (!managed && !address && !address6) return rules;
  // A tag would hide the addresses from the rules below.
  rules.push('ether type { 8021q, 8021ad } drop');
  if (managed || address) {
    const own = address || '0.0.0.0';
    rules.push(
      ...forAny(['0.0.0.0', own], (set) => `arp saddr ip != ${set} drop`),
      'ip saddr 0.0.0.0 udp sport 68 udp dport 67 return',
      `ip saddr != ${own} drop`,
      'udp sport 67 udp dport 68 drop',
    );
  }
  if (managed || address6) {
    const advertised = 'icmpv6 type nd-neighbor-advert';
    const hex = (ip: string): string => `0x${ipBytes(ip).toString('hex')}`;
    rules.push(
      `ip6 saddr != { ::, fe80::/64${address6 && `, ${address6}`} } drop`,
      'icmpv6 type { nd-router-advert, nd-redirect } drop',
      'udp sport 547 udp dport 546 drop',
      `ip6 saddr ${linkLocalOf(serviceMac)} drop`,
      `${advertised} @th,64,128 ${hex(linkLocalOf(serviceMac))} drop`,
      `${advertised} @th,64,16 != 0xfe80 ${address6 && `@th,64,128 != ${hex(address6)} `}drop`,
    );
  }
  return rules;
}

function forwardRules(table: Table, network: NetworkView): string[] {
  const { spec, vni } = network;
  const tunnel = quoted(network.devices.tunnel);
  const rules = spec.gateway ? gatewayRules(table, network) : [];
  if (spec.routingTable) rules.push(`oifname ${tunnel} meta mark set ${tunnelMark(vni)}`);
  if (/^\d$/.test(spec.rxPriority ?? '')) rules.push(`iifname ${tunnel} meta priority set 0:${spec.rxPriority}`);
  if (spec.allow) rules.push(...allowRules(table, network, spec.allow));
  return rules;
}

/** The agent has already heard, on the tap itself, what is meant for DHCP. Nobody else may speak in its name. */
function serviceRules(overlays: NetworkView[]): string[] {
  const portsWith = (field: 'subnet' | 'subnet6'): string[] =>
    overlays.filter(({ spec }) => spec[field]).flatMap(bridgePorts);
  const gateways = overlays.map(({ devices }) => quoted(devices.gateway));
  const others = overlays.flatMap(bridgePorts).filter((port) => !gateways.includes(port));
  return [
    ...forAny(portsWith('subnet'), (ports) => `udp sport 68 udp dport 67 iifname ${ports} drop`),
    ...forAny(portsWith('subnet6'), (ports) => `udp sport 546 udp dport 547 iifname ${ports} drop`),
    ...forAny(others, (ports) => `ether saddr ${serviceMac} iifname ${ports} drop`),
  ];
}

/** Without a gateway its port is down, and needs no rules. */
function gatewayRules(table: Table, { spec: { subnet, subnet6 }, vni, devices }: NetworkView): string[] {
  const [gateway, tunnel] = [quoted(devices.gateway), quoted(devices.tunnel)];
  const routed = (ip: string, from: string): string =>
    `ether daddr ${serviceMac} ${ip} saddr ${from} ${ip} daddr != ${serviceAddress(from)} return`;
  const chain = table.chain(`gateway_${vni}`, [
    `iifname ${tunnel} drop`,
    ...(subnet ? [routed('ip', subnet)] : []),
    ...(subnet6 ? [routed('ip6', subnet6), `${neighbourDiscovery} return`] : []),
    'drop',
  ]);
  return [`iifname ${gateway} oifname ${tunnel} drop`, `oifname ${gateway} jump ${chain}`];
}
