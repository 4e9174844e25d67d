import type { InterfaceSpec, NetworkSpec, VirtualMachine } from '@shoal/resources';
import { type Family, ipFromValue, ipValue, prefixOf, prefixText } from './addresses.ts';

// What the api, the overlay and the hosts each work out for themselves, and must agree on.

/** The MAC of DHCP, DNS and the gateway: the same on every host, so that a moved guest notices nothing. */
export const serviceMac = 'fe:ff:53:00:00:01';
export const defaultLocalPrefix = '100.64.0.0/10';
const defaultLocalPrefix6 = 'fd73:686f:616c::/64';
/** The length of a local interface's IPv6 prefix. */
const localLength6 = 96;

/** The address of DHCP, DNS and the gateway: the subnet's first, or its second if an outside router has the first. */
export function serviceAddress(subnet: string, router?: string): string {
  const { family, first } = prefixOf(subnet);
  const address = ipFromValue(family, first + 1n);
  return address === router ? ipFromValue(family, first + 2n) : address;
}

/** The IPv4 addresses that the overlay may choose from, as numbers. The service and router addresses are among them. */
export function poolOf(subnet: string, range: NetworkSpec['range']): { first: number; last: number } {
  if (range) return { first: Number(ipValue(range.start)), last: Number(ipValue(range.end)) };
  const { first, last } = prefixOf(subnet);
  return { first: Number(first) + 1, last: Number(last) - 1 };
}

/** The IPv4 addresses of a subnet that no guest can have. */
export function reservedAddresses({ subnet, router }: NetworkSpec): string[] {
  return subnet ? [serviceAddress(subnet, router), ...(router ? [router] : [])] : [];
}

export function underlayFamily(spec: NetworkSpec): Family {
  return spec.underlay === 'IPv6' ? 6 : 4;
}

/** Outer IP, UDP and VXLAN headers, and the inner Ethernet header. */
export function tunnelOverhead(spec: NetworkSpec): number {
  return underlayFamily(spec) === 6 ? 70 : 50;
}

export function multicastGroupOf(spec: NetworkSpec, vni: number): string {
  const family = underlayFamily(spec);
  // The organisation-local scopes. Networks that share a group are still told apart by VNI.
  const base = ipValue(family === 6 ? 'ff08::5300:0' : '239.192.0.0');
  return spec.multicastGroup ?? ipFromValue(family, base + BigInt(vni % 2 ** 18));
}

/** The guest's addresses on a local interface, by vmd's plan. Undefined if the VM's id lies beyond the prefix. */
export function localAddresses(
  nic: InterfaceSpec,
  vmId: number,
  index: number,
): { address: string; address6?: string } | undefined {
  const { first, last } = prefixOf(nic.localPrefix ?? defaultLocalPrefix);
  const guest = first + BigInt(256 * vmId + 2 * (index + 1) + 1);
  if (guest > last) return undefined;
  const address = ipFromValue(4, guest);
  if (!(nic.localInet6 ?? nic.localPrefix6)) return { address };
  const prefix6 = prefixOf(nic.localPrefix6 ?? defaultLocalPrefix6);
  return { address, address6: ipFromValue(6, prefix6.first + (guest << 32n) + 2n) };
}

/** The host's end of a local interface, in either family. */
export function localHostAddress(guest: string): string {
  const { family, first } = prefixOf(guest);
  return ipFromValue(family, first - 1n);
}

/** The prefix that holds both ends of a local interface. */
export function localSubnet(guest: string): string {
  return prefixText(prefixOf(`${guest}/${guest.includes(':') ? localLength6 : 31}`));
}

/** A VM whose guest was sent away gives up the MACs and addresses chosen for it to the VM that receives the guest. */
export function wasSent({ status }: VirtualMachine): boolean {
  return status.ended?.reason === 'Sent' && !status.placement;
}

export function defaultTapName(vmUid: string, index: number): string {
  return `sht${vmUid.replaceAll('-', '').slice(0, 11)}${index.toString(16)}`;
}
