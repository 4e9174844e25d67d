import { networkInterfaces } from 'node:os';
import { ShoalError } from '@shoal/core';
import { Netlink, protocols } from '@shoal/sys/netlink';
import { canonicalIp } from '../addresses.ts';
import type { Underlay } from '../types.ts';
import { readLinks } from './links.ts';

/** The interface that has the host's address, and what else it offers to tunnels. */
export function findUnderlay(address: string): { device: string; underlay: Underlay } {
  const [label, addresses] =
    Object.entries(networkInterfaces()).find(([, all]) =>
      all?.some((ip) => canonicalIp(ip.address) === canonicalIp(address)),
    ) ?? [];
  // An address can have a label such as eth0:1.
  const device = label?.replace(/:.*/, '') ?? '';
  using netlink = new Netlink(protocols.route);
  const link = readLinks(netlink).get(device);
  if (!link) {
    throw new ShoalError('Invalid', 'BAD_SETTING', `No interface that is up has the address ${address}`, {
      remedy: 'Check --address.',
    });
  }
  const global6 = addresses?.find(({ family, scopeid }) => family === 'IPv6' && !scopeid)?.address;
  const address6 = address.includes(':') ? address : global6;
  return { device, underlay: { address, mtu: link.mtu, ...(address6 ? { address6 } : {}) } };
}
