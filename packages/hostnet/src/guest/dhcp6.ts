import { ipBytes, macBytes } from '../addresses.ts';
import { leaseSeconds } from './dhcp.ts';
import { be16, be32, domainBytes } from './frames.ts';
import type { Offer } from './offers.ts';

// RFC 8415 and 3646.
export const dhcp6Ports = { server: 547, client: 546 } as const;
const message = {
  solicit: 1,
  advertise: 2,
  request: 3,
  confirm: 4,
  renew: 5,
  rebind: 6,
  reply: 7,
  release: 8,
  decline: 9,
  inform: 11,
};
const option = {
  clientId: 1,
  serverId: 2,
  association: 3,
  address: 5,
  preference: 7,
  status: 13,
  rapidCommit: 14,
  dns: 23,
  domains: 24,
};
const status = { success: 0, notOnLink: 4 };
const granting = [message.solicit, message.request, message.renew, message.rebind];
const acknowledged = [message.confirm, message.release, message.decline];
const associationHeaderBytes = 12;
const maxIdBytes = 130;

const encode = (code: number, ...parts: Buffer[]): Buffer => {
  const value = Buffer.concat(parts);
  return Buffer.concat([be16(code), be16(value.length), value]);
};

/** The first of each option, or undefined if one runs past the end. */
function parseOptions(bytes: Buffer): Map<number, Buffer> | undefined {
  const options = new Map<number, Buffer>();
  for (let at = 0; at < bytes.length; ) {
    const end = at + 4 <= bytes.length ? at + 4 + bytes.readUInt16BE(at + 2) : Infinity;
    if (end > bytes.length) return undefined;
    if (!options.has(bytes.readUInt16BE(at))) options.set(bytes.readUInt16BE(at), bytes.subarray(at + 4, end));
    at = end;
  }
  return options;
}

/** The answer to a guest's DHCPv6 message, or undefined if it deserves none. It keeps no state. */
export function answerDhcp6(request: Buffer, { v6, serverMac, domain }: Offer): Buffer | undefined {
  const type = request[0] ?? 0;
  const options = request.length >= 4 ? parseOptions(request.subarray(4)) : undefined;
  if (!v6 || !options || ![...granting, ...acknowledged, message.inform].includes(type)) return undefined;
  // A DUID made of the link-layer address.
  const serverId = Buffer.concat([be16(3), be16(1), macBytes(serverMac)]);
  const clientId = options.get(option.clientId);
  const association = options.get(option.association);
  if (options.get(option.serverId)?.equals(serverId) === false) return undefined;
  if (clientId ? clientId.length > maxIdBytes : type !== message.inform) return undefined;
  if (association && association.length < associationHeaderBytes) return undefined;

  const advertises = type === message.solicit && !options.has(option.rapidCommit);
  const parts = [Buffer.from([advertises ? message.advertise : message.reply]), request.subarray(1, 4)];
  const add = (code: number, ...value: Buffer[]): void => void parts.push(encode(code, ...value));
  if (clientId) add(option.clientId, clientId);
  add(option.serverId, serverId);
  // The highest preference spares the guest its wait for other servers.
  if (advertises) add(option.preference, Buffer.from([255]));
  else if (type === message.solicit) add(option.rapidCommit);

  const address = ipBytes(v6.address);
  if (acknowledged.includes(type)) {
    const claimed = association && parseOptions(association.subarray(associationHeaderBytes))?.get(option.address);
    const wrong = type === message.confirm && !claimed?.subarray(0, 16).equals(address);
    add(option.status, be16(wrong ? status.notOnLink : status.success));
    return Buffer.concat(parts);
  }
  if (association && granting.includes(type)) {
    const lease = encode(option.address, address, be32(leaseSeconds), be32(leaseSeconds));
    add(option.association, association.subarray(0, 4), be32(leaseSeconds / 2), be32(leaseSeconds * 0.8), lease);
  }
  if (v6.dns.length > 0) add(option.dns, ...v6.dns.map(ipBytes));
  const search = domainBytes(domain);
  if (search) add(option.domains, search);
  return Buffer.concat(parts);
}
