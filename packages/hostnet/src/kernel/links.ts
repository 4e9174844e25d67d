import {
  type Attributes,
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
import { macBytes } from '../addresses.ts';

const RTM = { newLink: 16, deleteLink: 17, getLink: 18 };
const IFLA = { address: 1, name: 3, mtu: 4, master: 10, linkInfo: 18, alias: 20, group: 27, extMask: 29, carrier: 33 };
const INFO = { kind: 1, data: 2, slaveKind: 4, slaveData: 5 };
const BRPORT = { learning: 8, flood: 9, answersArp: 32 };
const VETH_INFO_PEER = 1;
const IFF_UP = 1;
const RTEXT_FILTER_SKIP_STATS = 8;
const headerBytes = 16;

/** A device as the kernel has it. */
export interface Link {
  name: string;
  index: number;
  kind: string;
  up: boolean;
  carrier: boolean;
  mtu: number;
  attributes: Attributes;
  /** The attributes of its kind. */
  data: Attributes;
  /** Its attributes as a bridge port. */
  portData: Attributes;
}
export type Links = Map<string, Link>;

/** An attribute of a device's kind that is given at creation. Without a value, it must be absent. */
export type Trait = [label: string, type: number, value: Buffer | undefined];

/** A device as it should be. What is left out is left alone. */
export interface WantedLink {
  name: string;
  /** The uid of its network, or empty. */
  networkUid: string;
  /** A `peer` comes into being with its veth. */
  kind: 'tap' | 'bridge' | 'vxlan' | 'veth' | 'peer';
  up: boolean;
  /** Why it cannot be made on this host. */
  obstacle?: string | undefined;
  traits?: Trait[];
  peer?: string;
  mtu?: number | undefined;
  mac?: string;
  alias?: string;
  group?: number | undefined;
  /** Its bridge; empty for none. */
  master?: string;
  port?: Record<keyof typeof BRPORT, boolean>;
  /** Values under /proc/sys/net, such as `ipv6/disable_ipv6`. */
  sysctls?: Record<string, number>;
}

/** One step towards the plan. */
export interface Change {
  device: string;
  /** What is wrong until it is made. */
  difference: string;
  request: Request;
}

function header(index = 0, up?: boolean): Buffer {
  return Buffer.concat([u32(0), u32(index), u32(up ? IFF_UP : 0), u32(up === undefined ? 0 : IFF_UP)]);
}

export function readLinks(netlink: Netlink): Links {
  const body = [header(), attribute(IFLA.extMask, u32(RTEXT_FILTER_SKIP_STATS))];
  const links = netlink.query({ type: RTM.getLink, flags: flags.dump, body }).map((payload): Link => {
    const attributes = parseAttributes(payload, headerBytes);
    const info = parseAttributes(attributes.get(IFLA.linkInfo));
    return {
      name: textOf(attributes.get(IFLA.name)),
      index: payload.readInt32LE(4),
      kind: textOf(info.get(INFO.kind)),
      up: (payload.readUInt32LE(8) & IFF_UP) !== 0,
      carrier: attributes.get(IFLA.carrier)?.[0] === 1,
      mtu: attributes.get(IFLA.mtu)?.readUInt32LE() ?? 0,
      attributes,
      data: parseAttributes(info.get(INFO.data)),
      portData: parseAttributes(info.get(INFO.slaveData)),
    };
  });
  return new Map(links.map((link) => [link.name, link]));
}

function same(a: Buffer | undefined, b: Buffer | undefined): boolean {
  return a && b ? a.equals(b) : a === b;
}

/** The traits that only a new device can put right. */
export function wrongTraits(wanted: WantedLink, link: Link): string[] {
  return (wanted.traits ?? []).filter(([, type, value]) => !same(value, link.data.get(type))).map(([label]) => label);
}

export function creation({ name, kind, peer, traits = [] }: WantedLink): Change {
  const data = peer
    ? [attribute(VETH_INFO_PEER, header(), attribute(IFLA.name, cString(peer)))]
    : traits.flatMap(([, type, value]) => (value ? attribute(type, value) : []));
  const info = attribute(IFLA.linkInfo, attribute(INFO.kind, cString(kind)), attribute(INFO.data, ...data));
  const body = [header(), attribute(IFLA.name, cString(name)), info];
  const request = { type: RTM.newLink, flags: flags.create | flags.exclusive, body };
  return { device: name, difference: `${name} is missing`, request };
}

export function deletion({ name, index }: Link): Change {
  return {
    device: name,
    difference: `${name} is not needed`,
    request: { type: RTM.deleteLink, body: [header(index)] },
  };
}

/** The changes to a device's settings, but for bringing it up or down. */
export function adjustments(wanted: WantedLink, link: Link, links: Links): Change[] {
  const { name, mtu, mac, alias, group, master, port } = wanted;
  const changes: Change[] = [];
  const change = (difference: string, setting: Buffer): void => {
    changes.push({ device: name, difference, request: { type: RTM.newLink, body: [header(link.index), setting] } });
  };
  const set = (what: string, type: number, value: Buffer): void => {
    if (!same(value, link.attributes.get(type) ?? u32(0)))
      change(`${name} should have ${what}`, attribute(type, value));
  };
  if (mtu) set(`MTU ${mtu}`, IFLA.mtu, u32(mtu));
  if (mac) set(`MAC ${mac}`, IFLA.address, macBytes(mac));
  if (group !== undefined) set(`group ${group}`, IFLA.group, u32(group));
  if (alias && alias !== textOf(link.attributes.get(IFLA.alias))) set(`alias ${alias}`, IFLA.alias, Buffer.from(alias));
  const earlierChanges = changes.length;
  if (master !== undefined)
    set(master ? `master ${master}` : 'no master', IFLA.master, u32(links.get(master)?.index ?? 0));
  if (port) {
    const options = Object.entries(BRPORT).map(
      ([key, type]) => [type, u8(Number(port[key as keyof typeof port]))] as const,
    );
    // Joining a bridge resets them.
    if (changes.length > earlierChanges || options.some(([type, value]) => !same(value, link.portData.get(type)))) {
      const data = attribute(INFO.slaveData, ...options.map(([type, value]) => attribute(type, value)));
      change(
        `${name} has the wrong bridge port options`,
        attribute(IFLA.linkInfo, attribute(INFO.slaveKind, cString('bridge')), data),
      );
    }
  }
  return changes;
}

export function switching({ name, index }: Link, up: boolean): Change {
  const request = { type: RTM.newLink, body: [header(index, up)] };
  return { device: name, difference: `${name} should be ${up ? 'up' : 'down'}`, request };
}
