import { u8, u32 } from '@shoal/sys/netlink';
import { ipBytes } from '../addresses.ts';
import { multicastGroupOf, serviceMac, underlayFamily } from '../conventions.ts';
import type { Port } from '../plan.ts';
import type { Links, Trait, WantedLink } from './links.ts';
import { derivedMac, groupNumber, localHostMac } from './names.ts';
import { type HostView, isManaged, type NetworkView } from './view.ts';

const VXLAN = {
  id: 1,
  group: 2,
  link: 3,
  local: 4,
  ttl: 5,
  tos: 6,
  learning: 7,
  port: 15,
  group6: 16,
  local6: 17,
  df: 29,
};
const BRIDGE = { stp: 5, multicastSnooping: 23 };
const inheritTos = 1;
const maxAliasLength = 255;

/** Keeps the host from speaking, or listening to, IPv6 on a device that only carries guests' frames. */
const silent = { 'ipv6/disable_ipv6': 1 };
/** A guest must not become the host's router. */
const deaf = { 'ipv6/accept_ra': 0, 'ipv6/accept_redirects': 0, 'ipv4/accept_redirects': 0 };

/** Every device that the host should have, bridges before their ports. */
export function wantedLinks(view: HostView, links: Links, underlayDevice: string): WantedLink[] {
  return [
    ...view.overlays.flatMap((network) => overlayLinks(view.host, network, links, underlayDevice)),
    ...view.switches.flatMap((network) => network.plugged.map((port) => switchTap(view.host, network, port, links))),
    ...view.locals.map(localTap),
    ...view.bare.map((port) => ({ ...tapOf(port), sysctls: deaf })),
    ...view.staleTaps
      .filter((name) => links.has(name))
      .map((name): WantedLink => ({ name, networkUid: '', kind: 'tap', up: false })),
  ];
}

function tapOf(port: Port, network?: NetworkView): WantedLink {
  const group = port.group || network?.spec.group;
  return {
    name: port.tap,
    networkUid: port.networkUid,
    kind: 'tap',
    up: !port.down && network?.spec.up !== false,
    alias: port.description.slice(0, maxAliasLength),
    group: group ? groupNumber(group) : network && 0,
  };
}

function localTap(port: Port): WantedLink {
  const sysctls = { ...deaf, 'ipv6/disable_ipv6': port.address6 ? 0 : 1, 'ipv6/accept_dad': 0 };
  return { ...tapOf(port), mtu: port.mtu, mac: localHostMac(port.mac), sysctls };
}

function switchTap(host: string, network: NetworkView, port: Port, links: Links): WantedLink {
  const master = network.spec.bridge ?? '';
  const bridge = links.get(master);
  return {
    ...tapOf(port, network),
    obstacle: bridge?.kind === 'bridge' ? undefined : `${host} has no bridge ${master} for network "${network.name}"`,
    master,
    // Another MTU or a low MAC would change the operator's bridge.
    mtu: bridge?.mtu,
    mac: derivedMac(port.id),
    sysctls: silent,
  };
}

function overlayLinks(host: string, network: NetworkView, links: Links, underlayDevice: string): WantedLink[] {
  const { uid: networkUid, spec, devices, plugged } = network;
  // Running guests keep the MTU that they started with.
  const mtu = network.ports.reduce((largest, port) => Math.max(largest, port.mtu), network.mtu);
  const member = { networkUid, mtu, master: devices.bridge, sysctls: silent };
  const planned = spec.mode === 'Endpoint';
  const wanted: WantedLink[] = [
    {
      name: devices.bridge,
      networkUid,
      kind: 'bridge',
      up: true,
      // A bridge that changes its MAC forgets its neighbours.
      mac: derivedMac(devices.bridge),
      alias: `${network.namespace}/${network.name}`.slice(0, maxAliasLength),
      traits: [
        ['spanning tree', BRIDGE.stp, u32(0)],
        ['multicast snooping', BRIDGE.multicastSnooping, u8(0)],
      ],
      // It needs IPv6 to hold neighbours, but makes itself no address.
      sysctls: { ...deaf, 'ipv6/addr_gen_mode': 1, 'ipv6/disable_ipv6': spec.subnet6 ? 0 : 1 },
    },
    {
      ...member,
      ...tunnelOf(host, network, links, underlayDevice),
      name: devices.tunnel,
      kind: 'vxlan',
      up: true,
      port: { learning: !planned, flood: true, answersArp: planned },
    },
    ...plugged.map((port) => ({
      ...member,
      ...tapOf(port, network),
      mtu: port.mtu,
      port: { learning: true, flood: true, answersArp: false },
    })),
  ];
  if (!isManaged(network)) return wanted;
  const routes6 = spec.gateway && spec.subnet6;
  return [
    ...wanted,
    {
      ...member,
      name: devices.gateway,
      kind: 'veth',
      peer: devices.router,
      up: true,
      port: { learning: false, flood: false, answersArp: true },
    },
    {
      name: devices.router,
      networkUid,
      kind: 'peer',
      up: spec.gateway !== undefined,
      mtu,
      mac: serviceMac,
      // Reverse-path filters must look in the network's own routing table, which the mark selects.
      sysctls: { ...deaf, 'ipv4/src_valid_mark': 1, 'ipv6/disable_ipv6': routes6 ? 0 : 1, 'ipv6/accept_dad': 0 },
    },
  ];
}

function tunnelOf(
  host: string,
  { spec, vni, name, addresses }: NetworkView,
  links: Links,
  underlayDevice: string,
): Pick<WantedLink, 'traits' | 'obstacle'> {
  const family = underlayFamily(spec);
  const local = addresses.get(host);
  if (!local) return { obstacle: `${host} has no IPv${family} address for the tunnel of network "${name}"` };
  const learning = spec.mode === 'Learning';
  const parentName = spec.parent ?? (learning ? underlayDevice : undefined);
  const parent = parentName === undefined ? undefined : links.get(parentName);
  if (parentName && !parent) return { obstacle: `${host} has no interface ${parentName} for network "${name}"` };
  const tos = spec.txPriority === 'Packet' ? inheritTos : Number(spec.txPriority ?? 0) << 5;
  const traits: Trait[] = [
    ['VNI', VXLAN.id, u32(vni)],
    ['port', VXLAN.port, Buffer.from([spec.port >> 8, spec.port & 0xff])],
    ['local address', family === 6 ? VXLAN.local6 : VXLAN.local, ipBytes(local)],
    ['group', family === 6 ? VXLAN.group6 : VXLAN.group, learning ? ipBytes(multicastGroupOf(spec, vni)) : undefined],
    ['parent', VXLAN.link, parent && u32(parent.index)],
    ['learning', VXLAN.learning, u8(Number(learning))],
    ['TTL', VXLAN.ttl, u8(spec.ttl ?? 64)],
    ['priority', VXLAN.tos, u8(tos)],
    ['DF', VXLAN.df, u8(Number(spec.dontFragment ?? false))],
  ];
  return { traits };
}
