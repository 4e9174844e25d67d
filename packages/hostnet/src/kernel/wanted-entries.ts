import { canonicalIp, linkLocalOf, prefixOf, prefixText } from '../addresses.ts';
import { localHostAddress, localSubnet, serviceAddress, serviceMac, underlayFamily } from '../conventions.ts';
import type { Port } from '../plan.ts';
import { type Entry, floodMac } from './entries.ts';
import { derivedMac, gatewayMark, localHostMac, tunnelMark } from './names.ts';
import { type HostView, isManaged, type NetworkView, tunnelEnds } from './view.ts';

const mainTable = 254;
/** After the host's own addresses (0), and before its main table (32766). */
const rulePriority = 830;

const addressesOf = (port: Port): string[] => [port.address, port.address6].filter(Boolean);

export function wantedEntries(view: HostView): Entry[] {
  return [
    ...view.overlays.flatMap((network) => overlayEntries(view, network)),
    ...view.locals.filter((port) => !port.down).flatMap(localEntries),
  ];
}

export function overlayEntries(view: HostView, network: NetworkView): Entry[] {
  return [
    ...floodEntries(network),
    ...(network.spec.mode === 'Endpoint' ? endpointEntries(view, network) : []),
    ...(isManaged(network) ? serviceEntries(network) : []),
    ...(network.spec.gateway ? gatewayEntries(network) : []),
    ...tunnelRouting(network),
  ];
}

/** The entries that say where one guest is: all that its move changes. */
export function locationEntries(view: HostView, network: NetworkView, port: Port): Entry[] {
  const { tunnel } = network.devices;
  const { mac } = port;
  const host = view.locate(port);
  if (host === view.host) {
    return network.plugged.some(({ id }) => id === port.id) ? [{ kind: 'station', device: port.tap, mac }] : [];
  }
  const to = network.addresses.get(host);
  return to ? behindTunnel(tunnel, mac, to) : [];
}

function behindTunnel(device: string, mac: string, to: string): Entry[] {
  return [
    { kind: 'tunnel', device, mac, to },
    { kind: 'station', device, mac },
  ];
}

function floodEntries(network: NetworkView): Entry[] {
  if (network.spec.mode === 'Learning') return [];
  return tunnelEnds(network).map((to) => ({ kind: 'tunnel', device: network.devices.tunnel, mac: floodMac, to }));
}

function endpointEntries(view: HostView, network: NetworkView): Entry[] {
  const { bridge, tunnel } = network.devices;
  return [
    ...network.ports.flatMap((port): Entry[] => [
      ...locationEntries(view, network, port),
      // From these the bridge answers ARP and neighbour solicitations for guests behind the tunnel.
      ...addressesOf(port)
        .filter((address) => network.spec.subnet6 || !address.includes(':'))
        .map((address) => neighbour(bridge, address, port.mac)),
    ]),
    ...(network.spec.endpoints ?? []).flatMap(({ address, macs = [] }) =>
      macs.flatMap((mac) => behindTunnel(tunnel, mac.toLowerCase(), canonicalIp(address))),
    ),
    // Probes are addressed to hosts.
    ...[...network.peers].map(([host, to]): Entry => ({ kind: 'tunnel', device: tunnel, mac: derivedMac(host), to })),
  ];
}

function neighbour(device: string, address: string, mac: string, router = false): Entry {
  return { kind: 'neighbour', device, address, mac, router };
}

/** The bridge answers for the service address itself. No device has it, so tenants can share it and the host. */
function serviceEntries({ spec: { subnet, subnet6, router }, devices }: NetworkView): Entry[] {
  const addresses6 = subnet6 ? [serviceAddress(subnet6), linkLocalOf(serviceMac)] : [];
  return [
    { kind: 'station', device: devices.gateway, mac: serviceMac },
    ...(subnet ? [neighbour(devices.bridge, serviceAddress(subnet, router), serviceMac)] : []),
    ...addresses6.map((address) => neighbour(devices.bridge, address, serviceMac, true)),
  ];
}

function gatewayEntries({ spec, vni, plugged, devices: { router } }: NetworkView): Entry[] {
  const mark = gatewayMark(vni);
  const subnets = [spec.subnet, spec.subnet6].flatMap((subnet) => (subnet ? prefixOf(subnet) : []));
  return [
    ...subnets.flatMap((subnet): Entry[] => [
      { kind: 'route', device: router, prefix: prefixText(subnet), table: mark },
      { kind: 'rule', family: subnet.family, priority: rulePriority, mark, table: mark },
    ]),
    ...plugged.flatMap((port) => addressesOf(port).map((address) => neighbour(router, address, port.mac))),
  ];
}

/** Like a routing domain, the table has the last word: what it cannot route does not fall back to the main one. */
function tunnelRouting({ spec, vni }: NetworkView): Entry[] {
  if (!spec.routingTable) return [];
  const rule = { kind: 'rule', family: underlayFamily(spec), mark: tunnelMark(vni) } as const;
  return [
    { ...rule, priority: rulePriority, table: spec.routingTable },
    { ...rule, priority: rulePriority + 1, table: 0 },
  ];
}

function localEntries(port: Port): Entry[] {
  const { tap: device, routingTable } = port;
  const entries = addressesOf(port).flatMap((guest): Entry[] => {
    const prefix = localSubnet(guest);
    const { family, length } = prefixOf(prefix);
    const link: Entry[] = [
      { kind: 'address', device, address: localHostAddress(guest), length },
      { kind: 'route', device, prefix, table: routingTable || mainTable },
    ];
    if (!routingTable) return link;
    const rule = { kind: 'rule', family, priority: rulePriority, table: routingTable } as const;
    const last = { ...rule, from: device, priority: rulePriority + 1, table: 0 };
    return [...link, { ...rule, to: guest }, { ...rule, from: device }, last];
  });
  if (port.address6)
    entries.push({ kind: 'address', device, address: linkLocalOf(localHostMac(port.mac)), length: 64 });
  return entries;
}
