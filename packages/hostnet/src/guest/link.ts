import type { Logger } from '@shoal/service';
import { type Match, PacketSocket } from '@shoal/sys/packet-socket';
import { ipBytes } from '../addresses.ts';
import { advertisementFor } from './advertisement.ts';
import { dhcpPorts } from './dhcp.ts';
import { dhcp6Ports } from './dhcp6.ts';
import { dnsPort, NameTable } from './dns.ts';
import { relayQuery } from './dns-relay.ts';
import { etherTypes, ipProtocols } from './frames.ts';
import type { Offer } from './offers.ts';
import { icmpTypes, respond } from './responder.ts';

const framesPerSecond = 200;
const maxRelayedQueries = 32;
const advertiseEveryMs = 200_000;

export interface GuestLinkOptions {
  deviceIndex: number;
  offer: Offer;
  upstreams: string[] | undefined;
  log: Logger;
}

/** The frames worth waking up for. The guest's other traffic never leaves the kernel. */
function filterFor({ v4, v6, local }: Offer): Match[][] {
  const accept: Match[][] = [];
  if (v4) {
    const ip = (protocol: number): Match[] => [
      [12, 2, etherTypes.ipv4],
      [23, 1, protocol],
    ];
    const toServer: Match = [30, 4, ipBytes(v4.server).readUInt32BE()];
    accept.push(
      [...ip(ipProtocols.udp), [36, 2, dhcpPorts.server]],
      [...ip(ipProtocols.udp), toServer, [36, 2, dnsPort]],
    );
    if (!local) accept.push([...ip(ipProtocols.icmp), toServer]);
  }
  if (v6) {
    const ip = (protocol: number): Match[] => [
      [12, 2, etherTypes.ipv6],
      [20, 1, protocol],
    ];
    const toServer = [0, 4, 8, 12].map((at): Match => [38 + at, 4, ipBytes(v6.server).readUInt32BE(at)]);
    accept.push(
      [...ip(ipProtocols.udp), [56, 2, dhcp6Ports.server]],
      [...ip(ipProtocols.udp), ...toServer, [56, 2, dnsPort]],
      [...ip(ipProtocols.icmp6), [54, 1, icmpTypes.routerSolicitation]],
    );
    if (!local) accept.push([...ip(ipProtocols.icmp6), ...toServer]);
  }
  return accept;
}

/**
 * Serves DHCP, router advertisements and DNS to one guest, on its tap. The tap says who asks, so tenants
 * can share addresses, and each guest has its own queue and rate.
 */
export class GuestLink implements Disposable {
  names: NameTable = new NameTable([]);
  readonly #socket: PacketSocket;
  readonly #advertising: NodeJS.Timeout | undefined;
  #relaying = 0;

  constructor({ deviceIndex, offer, upstreams, log }: GuestLinkOptions) {
    const relay = async (query: Buffer): Promise<Buffer | undefined> => {
      if (this.#relaying >= maxRelayedQueries) return undefined;
      this.#relaying++;
      return relayQuery(query, upstreams).finally(() => this.#relaying--);
    };
    const onFrame = (frame: Buffer): void => {
      respond(frame, { offer, names: this.names, relay }).then(
        (answer) => answer && this.#socket.send(answer),
        (err) => log.error({ err, vm: offer.hostname }, 'cannot answer a guest'),
      );
    };
    this.#socket = new PacketSocket({ deviceIndex, accept: filterFor(offer), framesPerSecond, onFrame });
    const advertisement = advertisementFor(offer);
    if (!advertisement) return;
    this.#socket.send(advertisement);
    this.#advertising = setInterval(() => this.#socket.send(advertisement), advertiseEveryMs).unref();
  }

  [Symbol.dispose](): void {
    clearInterval(this.#advertising);
    this.#socket[Symbol.dispose]();
  }
}
