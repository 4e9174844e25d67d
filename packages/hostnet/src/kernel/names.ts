import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { macBytes, macText } from '../addresses.ts';

/** The devices of one network on one host. `gateway` is a port of the bridge, and `router` is its veth peer. */
export interface Devices {
  bridge: string;
  tunnel: string;
  gateway: string;
  router: string;
}

export function devicesOf(vni: number): Devices {
  return { bridge: `shbr${vni}`, tunnel: `shvx${vni}`, gateway: `shgw${vni}`, router: `shrt${vni}` };
}

/** Whether only Shoal would give a device this name. */
export function isReservedName(name: string): boolean {
  return /^sh((br|vx|gw|rt)\d{1,8}|t[0-9a-f]{12})$/.test(name);
}

/** Marks the routes and routing rules that are Shoal's. */
export const routingProtocol = 83;

/** The top byte of the marks on gateway traffic. */
export const gatewayMarkBase = 0x53000000;

/** The firewall mark, and the routing table, of a network's traffic through its gateway. */
export function gatewayMark(vni: number): number {
  return gatewayMarkBase + vni;
}

/** The firewall mark of tunnel packets that use a routing table of the operator's. */
export function tunnelMark(vni: number): number {
  return 0x54000000 + vni;
}

/** Linux's device groups are numbers. */
export function groupNumber(group: string): number {
  return crc32(group) % 2 ** 31 || 1;
}

/** A high MAC, because a bridge takes on the lowest among its ports. */
export function derivedMac(name: string): string {
  return macText(Buffer.concat([Buffer.from([0xfe, 0xfd]), createHash('sha256').update(name).digest()], 6));
}

/** The host's MAC on a local interface: the guest's, plus one. */
export function localHostMac(guestMac: string): string {
  const bytes = macBytes(guestMac);
  bytes[5] = bytes.readUInt8(5) + 1;
  return macText(bytes);
}
