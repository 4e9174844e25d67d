import { ipBytes, ipText, macBytes, macText } from '../addresses.ts';

export const etherTypes = { ipv4: 0x0800, ipv6: 0x86dd } as const;
export const ipProtocols = { icmp: 1, udp: 17, icmp6: 58 } as const;

export interface Party {
  mac: string;
  address: string;
}

/** An IP packet in an Ethernet frame. */
export interface Packet {
  from: Party;
  to: Party;
  protocol: number;
  /** From the UDP or ICMP header on. */
  payload: Buffer;
}

export interface Datagram {
  fromPort: number;
  toPort: number;
  data: Buffer;
}

export const be16 = (value: number): Buffer => Buffer.from([value >> 8, value]);
export const be32 = (value: number): Buffer => Buffer.from([value >>> 24, value >>> 16, value >>> 8, value]);

/**
 * Undefined for anything but a whole, unfragmented packet without options. Checksums are not looked at:
 * a virtio guest leaves them to the host, and nothing between the two can damage a frame.
 */
export function parsePacket(frame: Buffer): Packet | undefined {
  const ip = frame.subarray(14);
  const packet = (protocol: number, addressAt: number, size: number, end: number): Packet | undefined => {
    const start = addressAt + 2 * size;
    if (end > ip.length || end < start + 8) return undefined;
    return {
      from: { mac: macText(frame.subarray(6, 12)), address: ipText(ip.subarray(addressAt, addressAt + size)) },
      to: { mac: macText(frame.subarray(0, 6)), address: ipText(ip.subarray(addressAt + size, start)) },
      protocol,
      payload: ip.subarray(start, end),
    };
  };
  if (ip.length < 20) return undefined;
  if (frame.readUInt16BE(12) === etherTypes.ipv4 && ip[0] === 0x45 && (ip.readUInt16BE(6) & 0x3fff) === 0) {
    return packet(ip.readUInt8(9), 12, 4, ip.readUInt16BE(2));
  }
  if (frame.readUInt16BE(12) === etherTypes.ipv6 && ip.readUInt8(0) >> 4 === 6) {
    return packet(ip.readUInt8(6), 8, 16, 40 + ip.readUInt16BE(4));
  }
  return undefined;
}

export function parseDatagram({ protocol, payload }: Packet): Datagram | undefined {
  const length = payload.readUInt16BE(4);
  if (protocol !== ipProtocols.udp || length < 8 || length > payload.length) return undefined;
  return { fromPort: payload.readUInt16BE(0), toPort: payload.readUInt16BE(2), data: payload.subarray(8, length) };
}

/** RFC 1071. */
function checksum(bytes: Buffer): number {
  let sum = 0;
  for (const [index, byte] of bytes.entries()) sum += index % 2 ? byte : byte << 8;
  while (sum > 0xffff) sum = (sum & 0xffff) + Math.floor(sum / 0x10000);
  return ~sum & 0xffff;
}

/** Fills in the checksums. */
export function buildFrame({ from, to, protocol, payload }: Packet): Buffer {
  const addresses = Buffer.concat([ipBytes(from.address), ipBytes(to.address)]);
  const body = Buffer.from(payload);
  const checksumAt = protocol === ipProtocols.udp ? 6 : 2;
  body.writeUInt16BE(0, checksumAt);
  const pseudoHeader = protocol === ipProtocols.icmp ? [] : [addresses, be16(protocol), be16(body.length)];
  body.writeUInt16BE(checksum(Buffer.concat([...pseudoHeader, body])) || 0xffff, checksumAt);

  const macs = [macBytes(to.mac), macBytes(from.mac)];
  // Neighbour discovery takes no other hop limit.
  const hops = 255;
  if (addresses.length === 32) {
    const header = [be32(0x60000000), be16(body.length), Buffer.from([protocol, hops]), addresses];
    return Buffer.concat([...macs, be16(etherTypes.ipv6), ...header, body]);
  }
  const header = Buffer.concat([
    be16(0x4500),
    be16(20 + body.length),
    be32(0x4000),
    Buffer.from([hops, protocol, 0, 0]),
    addresses,
  ]);
  header.writeUInt16BE(checksum(header), 10);
  return Buffer.concat([...macs, be16(etherTypes.ipv4), header, body]);
}

export function buildUdpFrame(from: Party, to: Party, { fromPort, toPort, data }: Datagram): Buffer {
  const payload = Buffer.concat([be16(fromPort), be16(toPort), be16(8 + data.length), be16(0), data]);
  return buildFrame({ from, to, protocol: ipProtocols.udp, payload });
}

/** A domain in the wire form of DNS, or undefined if it has none. */
export function domainBytes(domain: string | undefined): Buffer | undefined {
  const labels = domain?.split('.');
  if (!domain || !labels || domain.length > 240 || labels.some(({ length }) => length < 1 || length > 63))
    return undefined;
  return Buffer.concat([...labels, ''].flatMap((label) => [Buffer.from([label.length]), Buffer.from(label)]));
}
