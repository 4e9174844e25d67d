import { ipBytes, ipFromValue, linkLocalOf, macBytes, prefixOf } from '../addresses.ts';
import { leaseSeconds } from './dhcp.ts';
import { be16, be32, buildFrame, domainBytes, ipProtocols } from './frames.ts';
import type { Offer } from './offers.ts';

// RFC 4861 and 8106.
const routerAdvertisement = 134;
const option = { sourceMac: 1, prefix: 3, mtu: 5, dns: 25, domains: 31 };
const managedAndOtherFlags = 0xc0;
const prefixFlags = { onLink: 0x80, autonomous: 0x40 };
const longestRouterLifetime = 9000;

function encode(type: number, ...parts: Buffer[]): Buffer {
  const value = Buffer.concat(parts);
  const units = Math.ceil((2 + value.length) / 8);
  return Buffer.concat([Buffer.from([type, units]), value], 8 * units);
}

/** The router advertisement for one guest, as a frame. */
export function advertisementFor({ v6, serverMac, mtu, domain }: Offer): Buffer | undefined {
  if (!v6) return undefined;
  const { first, length } = prefixOf(v6.prefix);
  const lifetime = be32(leaseSeconds);
  const use = prefixFlags.onLink | (v6.autonomous ? prefixFlags.autonomous : 0);
  const search = domainBytes(domain);
  const payload = Buffer.concat([
    Buffer.from([routerAdvertisement, 0, 0, 0, 64, managedAndOtherFlags]),
    be16(v6.isRouter ? longestRouterLifetime : 0),
    Buffer.alloc(8),
    encode(option.sourceMac, macBytes(serverMac)),
    encode(option.mtu, be16(0), be32(mtu)),
    encode(option.prefix, Buffer.from([length, use]), lifetime, lifetime, be32(0), ipBytes(ipFromValue(6, first))),
    ...(v6.dns.length > 0 ? [encode(option.dns, be16(0), lifetime, ...v6.dns.map(ipBytes))] : []),
    ...(search ? [encode(option.domains, be16(0), lifetime, search)] : []),
  ]);
  const from = { mac: serverMac, address: linkLocalOf(serverMac) };
  return buildFrame({
    from,
    to: { mac: '33:33:00:00:00:01', address: 'ff02::1' },
    protocol: ipProtocols.icmp6,
    payload,
  });
}
