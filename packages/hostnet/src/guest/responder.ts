import { linkLocalOf } from '../addresses.ts';
import { advertisementFor } from './advertisement.ts';
import { answerDhcp, dhcpPorts } from './dhcp.ts';
import { answerDhcp6, dhcp6Ports } from './dhcp6.ts';
import { answerLocally, dnsPort, type NameTable, outcomes, parseQuery, reply } from './dns.ts';
import {
  buildFrame,
  buildUdpFrame,
  type Datagram,
  ipProtocols,
  type Packet,
  parseDatagram,
  parsePacket,
} from './frames.ts';
import type { Offer } from './offers.ts';

export const icmpTypes = { echo: 8, echoReply: 0, echo6: 128, echoReply6: 129, routerSolicitation: 133 } as const;
const everyone = { mac: 'ff:ff:ff:ff:ff:ff', address: '255.255.255.255' };
const udpOverIpv6Bytes = 48;

export interface Served {
  offer: Offer;
  names: NameTable;
  /** Asks the outside, and gives undefined if that fails. */
  relay(query: Buffer): Promise<Buffer | undefined>;
}

/** The frame that answers one from a guest. Malformed and uninvited frames get none. */
export async function respond(frame: Buffer, served: Served): Promise<Buffer | undefined> {
  const { offer } = served;
  const packet = parsePacket(frame);
  if (!packet) return undefined;
  const isIpv6 = packet.from.address.includes(':');
  const toServer = packet.to.address === (isIpv6 ? offer.v6 : offer.v4)?.server;
  if (packet.protocol !== ipProtocols.udp) return respondToIcmp(packet, offer, toServer);

  const datagram = parseDatagram(packet);
  if (datagram?.toPort === dnsPort && toServer) return respondToDns(packet, datagram, served);
  if (datagram?.toPort === dhcpPorts.server && !isIpv6 && offer.v4) {
    const answer = answerDhcp(datagram.data, offer);
    const from = { mac: offer.serverMac, address: offer.v4.server };
    const to = answer?.broadcast ? everyone : { mac: offer.mac, address: offer.v4.address };
    return (
      answer && buildUdpFrame(from, to, { fromPort: dhcpPorts.server, toPort: dhcpPorts.client, data: answer.data })
    );
  }
  if (datagram?.toPort === dhcp6Ports.server && isIpv6 && packet.from.mac === offer.mac) {
    const data = answerDhcp6(datagram.data, offer);
    const from = { mac: offer.serverMac, address: linkLocalOf(offer.serverMac) };
    return data && buildUdpFrame(from, packet.from, { fromPort: dhcp6Ports.server, toPort: dhcp6Ports.client, data });
  }
  return undefined;
}

function respondToIcmp({ from, to, protocol, payload }: Packet, offer: Offer, toServer: boolean): Buffer | undefined {
  const isIcmp6 = protocol === ipProtocols.icmp6;
  if (isIcmp6 && payload[0] === icmpTypes.routerSolicitation) return advertisementFor(offer);
  const isEcho = isIcmp6
    ? payload[0] === icmpTypes.echo6
    : protocol === ipProtocols.icmp && payload[0] === icmpTypes.echo;
  if (!isEcho || !toServer || offer.local) return undefined;
  const echo = Buffer.concat([
    Buffer.from([isIcmp6 ? icmpTypes.echoReply6 : icmpTypes.echoReply]),
    payload.subarray(1),
  ]);
  return buildFrame({ from: { mac: offer.serverMac, address: to.address }, to: from, protocol, payload: echo });
}

async function respondToDns(packet: Packet, { data, fromPort }: Datagram, served: Served): Promise<Buffer | undefined> {
  const { offer, names, relay } = served;
  const query = parseQuery(data);
  if (!query) return undefined;
  let answer =
    answerLocally(query, names, offer) ??
    (offer.recursive ? ((await relay(data)) ?? reply(query, outcomes.failure)) : reply(query, outcomes.refused));
  if (answer.length > offer.mtu - udpOverIpv6Bytes) answer = reply(query, outcomes.truncated);
  const from = { mac: offer.serverMac, address: packet.to.address };
  return buildUdpFrame(from, packet.from, { fromPort: dnsPort, toPort: fromPort, data: answer });
}
