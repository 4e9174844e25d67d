import {
  attribute,
  cString,
  flags,
  type Netlink,
  parseAttributes,
  type Request,
  textOf,
  u8,
  u32,
} from '@shoal/sys/netlink';
import { type Family, ipBytes, ipText, isMulticast, macBytes, macText, prefixOf } from '../addresses.ts';
import type { Links } from './links.ts';
import { isReservedName, routingProtocol } from './names.ts';

const AF = { 4: 2, 6: 10, bridge: 7 };
/** Each table's message to add; the next two numbers delete and list. */
const RTM = { address: 20, route: 24, neighbour: 28, rule: 32 };
const NDA = { destination: 1, mac: 2, master: 9 };
const NTF = { self: 0x02, master: 0x04, sticky: 0x40, router: 0x80 };
const NUD = { static: 0x40, permanent: 0x80 };
const IFA = { address: 1, local: 2, flags: 8 };
const IFA_F_NODAD_NOPREFIXROUTE = 0x202;
const RTA = { destination: 1, device: 4, table: 15 };
const FRA = { destination: 1, inputDevice: 3, priority: 6, mark: 10, table: 15, protocol: 21 };
const FR_ACT = { lookup: 1, unreachable: 7 };
const RT_SCOPE_LINK = 253;
const RTN_UNICAST = 1;

/** The forwarding entry that takes broadcasts and unknown destinations. */
export const floodMac = '00:00:00:00:00:00';

interface RoutingRule {
  kind: 'rule';
  family: Family;
  priority: number;
  mark?: number | undefined;
  from?: string | undefined;
  to?: string | undefined;
  /** 0 ends the search: there is no route. */
  table: number;
}

/** A row in one of the kernel's tables. */
export type Entry =
  | { kind: 'tunnel'; device: string; mac: string; to: string }
  | { kind: 'station'; device: string; mac: string }
  | { kind: 'neighbour'; device: string; address: string; mac: string; router: boolean }
  | { kind: 'address'; device: string; address: string; length: number }
  | { kind: 'route'; device: string; prefix: string; table: number }
  | RoutingRule;

/** Says all that matters about an entry, so equal descriptions are equal entries. */
export function describe(entry: Entry): string {
  switch (entry.kind) {
    case 'tunnel':
      return `forwarding entry ${entry.mac} to ${entry.to} on ${entry.device}`;
    case 'station':
      return `bridge entry ${entry.mac} on ${entry.device}`;
    case 'neighbour':
      return `${entry.router ? 'router' : 'neighbour'} ${entry.address} at ${entry.mac} on ${entry.device}`;
    case 'address':
      return `address ${entry.address}/${entry.length} on ${entry.device}`;
    case 'route':
      return `route ${entry.prefix} on ${entry.device} in table ${entry.table}`;
    case 'rule': {
      const { family, priority, mark, from, to, table } = entry;
      const selector = mark ? `mark 0x${mark.toString(16)}` : from ? `from ${from}` : `to ${to}`;
      return `IPv${family} rule ${priority}: ${selector} ${table ? `uses table ${table}` : 'is unreachable'}`;
    }
  }
}

const bytes = (...values: number[]): Buffer => Buffer.from(values);

function neighbourHeader(family: number, index = 0, state = 0, entryFlags = 0): Buffer {
  return Buffer.concat([u32(family), u32(index), bytes(state, 0, entryFlags, 0)]);
}

/** Routes and rules have headers of one shape. */
function routingHeader(family: Family, length = 0, protocol = 0, scope = 0, type = 0): Buffer {
  return bytes(AF[family], length, 0, 0, 0, protocol, scope, type, 0, 0, 0, 0);
}

function ruleBody({ family, priority, mark, from, to, table }: RoutingRule): Buffer[] {
  const body = [
    routingHeader(family, to ? prefixOf(to).length : 0, 0, 0, table ? FR_ACT.lookup : FR_ACT.unreachable),
    attribute(FRA.priority, u32(priority)),
    attribute(FRA.protocol, u8(routingProtocol)),
  ];
  if (table) body.push(attribute(FRA.table, u32(table)));
  if (mark) body.push(attribute(FRA.mark, u32(mark)));
  if (from) body.push(attribute(FRA.inputDevice, cString(from)));
  if (to) body.push(attribute(FRA.destination, ipBytes(to)));
  return body;
}

/** The request that adds an entry, in place of any other for the same MAC or address. */
export function addition(entry: Entry, links: Links): Request {
  if (entry.kind === 'rule') return { type: RTM.rule, flags: flags.create | flags.exclusive, body: ruleBody(entry) };
  const index = links.get(entry.device)?.index ?? 0;
  const put = (type: number, ...body: Buffer[]): Request => ({ type, flags: flags.create | flags.replace, body });
  switch (entry.kind) {
    case 'tunnel': {
      const header = neighbourHeader(AF.bridge, index, NUD.permanent, NTF.self);
      const body = [header, attribute(NDA.mac, macBytes(entry.mac)), attribute(NDA.destination, ipBytes(entry.to))];
      return {
        type: RTM.neighbour,
        flags: flags.create | (entry.mac === floodMac ? flags.append : flags.replace),
        body,
      };
    }
    case 'station': {
      // Sticky, so that a guest cannot draw another's frames by sending with its MAC.
      const header = neighbourHeader(AF.bridge, index, NUD.static, NTF.master | NTF.sticky);
      return put(RTM.neighbour, header, attribute(NDA.mac, macBytes(entry.mac)));
    }
    case 'neighbour': {
      const address = ipBytes(entry.address);
      const header = neighbourHeader(
        AF[address.length === 4 ? 4 : 6],
        index,
        NUD.permanent,
        entry.router ? NTF.router : 0,
      );
      return put(RTM.neighbour, header, attribute(NDA.destination, address), attribute(NDA.mac, macBytes(entry.mac)));
    }
    case 'address': {
      const address = ipBytes(entry.address);
      const header = Buffer.concat([bytes(AF[address.length === 4 ? 4 : 6], entry.length, 0, 0), u32(index)]);
      return put(
        RTM.address,
        header,
        attribute(IFA.local, address),
        attribute(IFA.flags, u32(IFA_F_NODAD_NOPREFIXROUTE)),
      );
    }
    case 'route': {
      const { family, length } = prefixOf(entry.prefix);
      return put(
        RTM.route,
        routingHeader(family, length, routingProtocol, RT_SCOPE_LINK, RTN_UNICAST),
        attribute(RTA.destination, ipBytes(entry.prefix.replace(/\/.*/, ''))),
        attribute(RTA.device, u32(index)),
        attribute(RTA.table, u32(entry.table)),
      );
    }
  }
}

export function removal(entry: Entry, links: Links): Request {
  const { type, body } = addition(entry, links);
  return { type: type + 1, body };
}

/** The entries that Shoal answers for: static ones on its devices, and routes and rules of its protocol. */
export function readEntries(netlink: Netlink, links: Links): Entry[] {
  const names = new Map([...links.values()].map(({ index, name }) => [index, name]));
  const list = (table: number, header: Buffer): Buffer[] =>
    netlink.query({ type: table + 2, flags: flags.dump, body: [header] });
  const entries = list(RTM.neighbour, neighbourHeader(AF.bridge)).flatMap((row) => forwardingEntry(row, names) ?? []);
  for (const family of [4, 6] as const) {
    const found = [
      list(RTM.neighbour, neighbourHeader(AF[family])).map((row) => neighbourEntry(row, names)),
      list(RTM.address, Buffer.concat([u32(AF[family]), u32(0)])).map((row) => addressEntry(row, names)),
      list(RTM.route, routingHeader(family, 0, routingProtocol)).map((row) => routeEntry(row, names)),
      list(RTM.rule, routingHeader(family)).map((row) => ruleEntry(row, family)),
    ];
    for (const entry of found.flat()) if (entry) entries.push(entry);
  }
  return entries;
}

type Names = Map<number, string>;

function forwardingEntry(row: Buffer, names: Names): Entry | undefined {
  const attributes = parseAttributes(row, 12);
  const device = names.get(row.readInt32LE(4)) ?? '';
  const state = row.readUInt16LE(8);
  const mac = macText(attributes.get(NDA.mac) ?? bytes());
  const master = attributes.get(NDA.master);
  if (master) {
    const ours = isReservedName(names.get(master.readInt32LE()) ?? '');
    return ours && state & NUD.static ? { kind: 'station', device, mac } : undefined;
  }
  const destination = attributes.get(NDA.destination);
  if (!destination || !isReservedName(device) || !(state & (NUD.static | NUD.permanent))) return undefined;
  const to = ipText(destination);
  // The entry for a multicast group belongs to the device's own settings.
  return mac === floodMac && isMulticast(to) ? undefined : { kind: 'tunnel', device, mac, to };
}

function neighbourEntry(row: Buffer, names: Names): Entry | undefined {
  const attributes = parseAttributes(row, 12);
  const device = names.get(row.readInt32LE(4)) ?? '';
  const [address, mac] = [attributes.get(NDA.destination), attributes.get(NDA.mac)];
  if (!address || !mac || !isReservedName(device) || !(row.readUInt16LE(8) & NUD.permanent)) return undefined;
  const router = (row.readUInt8(10) & NTF.router) !== 0;
  return { kind: 'neighbour', device, address: ipText(address), mac: macText(mac), router };
}

function addressEntry(row: Buffer, names: Names): Entry | undefined {
  const address = parseAttributes(row, 8).get(IFA.address);
  const device = names.get(row.readInt32LE(4)) ?? '';
  return address && { kind: 'address', device, address: ipText(address), length: row.readUInt8(1) };
}

function routeEntry(row: Buffer, names: Names): Entry | undefined {
  const attributes = parseAttributes(row, 12);
  const destination = attributes.get(RTA.destination);
  const device = names.get(attributes.get(RTA.device)?.readInt32LE() ?? 0);
  if (row.readUInt8(5) !== routingProtocol || !destination || !device) return undefined;
  const table = attributes.get(RTA.table)?.readUInt32LE() ?? 0;
  return { kind: 'route', device, prefix: `${ipText(destination)}/${row.readUInt8(1)}`, table };
}

function ruleEntry(row: Buffer, family: Family): Entry | undefined {
  const attributes = parseAttributes(row, 12);
  if (attributes.get(FRA.protocol)?.readUInt8() !== routingProtocol) return undefined;
  const to = attributes.get(FRA.destination);
  return {
    kind: 'rule',
    family,
    priority: attributes.get(FRA.priority)?.readUInt32LE() ?? 0,
    mark: attributes.get(FRA.mark)?.readUInt32LE(),
    from: textOf(attributes.get(FRA.inputDevice)),
    to: to && ipText(to),
    table: attributes.get(FRA.table)?.readUInt32LE() ?? 0,
  };
}
