import { ipBytes, macBytes } from '../addresses.ts';
import { be16, be32, domainBytes } from './frames.ts';
import type { Offer } from './offers.ts';

// RFC 2131 and 2132.
export const dhcpPorts = { server: 67, client: 68 } as const;
const field = {
  flags: 10,
  clientAddress: 12,
  yourAddress: 16,
  serverAddress: 20,
  relay: 24,
  mac: 28,
  file: 108,
  cookie: 236,
};
const option = {
  pad: 0,
  mask: 1,
  router: 3,
  dns: 6,
  hostname: 12,
  domain: 15,
  mtu: 26,
  requestedAddress: 50,
  leaseTime: 51,
  messageType: 53,
  server: 54,
  clientId: 61,
  end: 255,
};
const message = { discover: 1, offer: 2, request: 3, ack: 5, nak: 6, inform: 8 };
const cookie = be32(0x63825363);
const broadcastFlag = 0x8000;
const smallestMessage = 300;
const forever = 0xffffffff;

/** Addresses never change, so a lease only has to end soon enough for new settings to spread. */
export const leaseSeconds = 86_400;

/** Undefined if an option runs past the end. */
function parseOptions(request: Buffer): Map<number, Buffer> | undefined {
  const options = new Map<number, Buffer>();
  if (!request.subarray(field.cookie, field.cookie + 4).equals(cookie)) return options;
  for (let at = field.cookie + 4; at < request.length && request[at] !== option.end; ) {
    const code = request.readUInt8(at++);
    if (code === option.pad) continue;
    const end = at + 1 + (request[at] ?? 0);
    if (end > request.length) return undefined;
    options.set(code, request.subarray(at + 1, end));
    at = end;
  }
  return options;
}

/** The answer to a guest's DHCP or BOOTP request, or undefined if it deserves none. It keeps no state. */
export function answerDhcp(request: Buffer, offer: Offer): { data: Buffer; broadcast: boolean } | undefined {
  const { v4 } = offer;
  const isRequestOverEthernet = request.length >= field.cookie && request.readUIntBE(0, 3) === 0x010106;
  if (!v4 || !isRequestOverEthernet || request.readUInt32BE(field.relay) !== 0) return undefined;
  const options = parseOptions(request);
  if (!options || !request.subarray(field.mac, field.mac + 6).equals(macBytes(offer.mac))) return undefined;
  const [address, server] = [ipBytes(v4.address), ipBytes(v4.server)];
  if (options.get(option.server)?.equals(server) === false) return undefined;

  const current = request.subarray(field.clientAddress, field.clientAddress + 4);
  const claimed = options.get(option.requestedAddress) ?? (current.readUInt32BE() ? current : address);
  const asked = options.get(option.messageType)?.[0];
  const answers: Record<number, number> = {
    [message.discover]: message.offer,
    [message.request]: claimed.equals(address) ? message.ack : message.nak,
    [message.inform]: message.ack,
  };
  const type = asked === undefined ? undefined : answers[asked];
  if (options.has(option.messageType) && !type) return undefined;
  const grants = type !== message.nak && asked !== message.inform;

  const head = Buffer.alloc(field.cookie);
  request.copy(head, 0, 0, field.mac + 6);
  head.set([2, 1, 6, 0]);
  head.fill(0, field.yourAddress, field.relay);
  if (grants) head.set([...address, ...server], field.yourAddress);
  if (offer.netBoot) head.write('auto_install', field.file);

  const values: Option[] = [
    [option.messageType, type ? Buffer.from([type]) : undefined],
    [option.leaseTime, type && grants ? be32(offer.local ? forever : leaseSeconds) : undefined],
    [option.server, type ? server : undefined],
    ...(type === message.nak ? [] : settings(offer, v4)),
    [option.clientId, options.get(option.clientId)],
  ];
  const encoded = values.flatMap(([code, value]) => (value?.length ? [Buffer.from([code, value.length]), value] : []));
  const data = Buffer.concat([head, cookie, ...encoded, Buffer.from([option.end])]);
  return {
    data: Buffer.concat([data], Math.max(data.length, smallestMessage)),
    broadcast: type === message.nak || (request.readUInt16BE(field.flags) & broadcastFlag) !== 0,
  };
}

type Option = [code: number, value: Buffer | undefined];

function settings({ local, netBoot, hostname, domain, mtu }: Offer, v4: NonNullable<Offer['v4']>): Option[] {
  const name = (text: string | undefined): Buffer | undefined =>
    text && domainBytes(text) ? Buffer.from(text) : undefined;
  return [
    [option.mask, ipBytes(v4.mask)],
    [option.router, v4.router ? ipBytes(v4.router) : undefined],
    [option.dns, Buffer.concat(v4.dns.map(ipBytes))],
    [option.hostname, !local || netBoot ? name(hostname) : undefined],
    [option.domain, name(domain)],
    [option.mtu, local ? undefined : be16(mtu)],
  ];
}
