import { canonicalIp, eui64, familyOf, ipFromValue, prefixOf, prefixText } from '../addresses.ts';
import { localHostAddress, localSubnet, serviceAddress, serviceMac } from '../conventions.ts';
import { localHostMac } from '../kernel/names.ts';
import { readSysctl } from '../kernel/sysctl.ts';
import { type HostView, isManaged, type NetworkView } from '../kernel/view.ts';
import type { Port } from '../plan.ts';
import { NameTable } from './dns.ts';

interface FamilyOffer {
  address: string;
  /** The address from which the guest is served. */
  server: string;
  dns: string[];
}

/** All that one interface of a guest is told. */
export interface Offer {
  mac: string;
  serverMac: string;
  hostname: string;
  /** On a local interface the host's kernel has the server's addresses, and replies are worded as vmd's are. */
  local: boolean;
  netBoot: boolean;
  mtu: number;
  domain?: string;
  /** Whether queries for other names go to the host's name servers. */
  recursive: boolean;
  v4?: (FamilyOffer & { mask: string; router: string | undefined }) | undefined;
  v6?: (FamilyOffer & { prefix: string; autonomous: boolean; isRouter: boolean }) | undefined;
}

/** The offer for each tap that has one, and the names that its guest can look up. */
export function offersOf(view: HostView): Map<string, { offer: Offer; names: NameTable }> {
  // Turning this on would stop the host from taking router advertisements, so it is left to the operator.
  const routes6 = readSysctl('ipv6/conf/all/forwarding') === 1;
  const tenants = Map.groupBy(view.locals, (port) => port.namespace);
  return new Map([
    ...view.overlays.filter(isManaged).flatMap((network) => {
      const names = new NameTable(network.ports);
      return network.plugged.map((port) => [port.tap, { offer: networkOffer(network, port, routes6), names }] as const);
    }),
    ...[...tenants.values()].flatMap((ports) => {
      const names = new NameTable(ports);
      return ports.map((port) => [port.tap, { offer: localOffer(port), names }] as const);
    }),
  ]);
}

function common({
  mac,
  vmName,
  local,
  netBoot,
  mtu,
}: Port): Pick<Offer, 'mac' | 'hostname' | 'local' | 'netBoot' | 'mtu'> {
  return { mac, hostname: vmName, local, netBoot, mtu };
}

function maskOf(subnet: string): string {
  const { first, last } = prefixOf(subnet);
  return ipFromValue(4, 0xffffffffn - (last - first));
}

function networkOffer({ spec, name, namespace }: NetworkView, port: Port, routes6: boolean): Offer {
  const { subnet, subnet6, router } = spec;
  const routed = spec.gateway !== undefined;
  const served = (address: string, server: string): FamilyOffer => {
    const dns = spec.dns?.filter((ip) => familyOf(ip) === familyOf(server)).map(canonicalIp) ?? [server];
    return { address, server, dns };
  };
  const domain = `${name}.${namespace}.internal`;
  const offer: Offer = { ...common(port), serverMac: serviceMac, domain, recursive: routed };
  if (subnet && port.address) {
    const server = serviceAddress(subnet, router);
    offer.v4 = { ...served(port.address, server), mask: maskOf(subnet), router: routed ? server : router };
  }
  if (subnet6 && port.address6) {
    offer.v6 = {
      ...served(port.address6, serviceAddress(subnet6)),
      prefix: prefixText(prefixOf(subnet6)),
      // A guest with a fixed address must not make up another.
      autonomous: port.address6 === eui64(subnet6, port.mac),
      isRouter: routed && routes6,
    };
  }
  return offer;
}

function localOffer(port: Port): Offer {
  const served = (address: string): FamilyOffer => {
    const server = localHostAddress(address);
    return { address, server, dns: [server] };
  };
  const { address, address6 } = port;
  return {
    ...common(port),
    serverMac: localHostMac(port.mac),
    recursive: true,
    v4: { ...served(address), mask: maskOf(localSubnet(address)), router: localHostAddress(address) },
    v6: address6
      ? { ...served(address6), prefix: localSubnet(address6), autonomous: false, isRouter: true }
      : undefined,
  };
}
