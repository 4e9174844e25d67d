import { type Static, type TOptional, type TSchema, type TUnsafe, Type } from 'typebox';
import { adminOnly, commonStatus, Fields, Name, OneOf, Resource } from './meta.ts';

const { Optional } = Type;

/** An address or a prefix. Admission parses it, and so can say what is wrong. */
const Ip = (description: string): TUnsafe<string> => Type.Unsafe({ type: 'string', maxLength: 49, description });
const Flag = (description: string): TUnsafe<boolean> => Type.Unsafe({ type: 'boolean', description });
const Count = (minimum: number, maximum: number, description: string): TUnsafe<number> =>
  Type.Unsafe({ type: 'integer', minimum, maximum, description });
const Text = (pattern: string, description: string): TUnsafe<string> =>
  Type.Unsafe({ type: 'string', pattern, description });
const List = <S extends TSchema>(items: S, maxItems: number, description: string): TUnsafe<Static<S>[]> =>
  Type.Unsafe({ type: 'array', items, maxItems, description });

/** An optional setting that reaches into the hosts or their own network. */
const Reserved = <S extends TSchema>(schema: S): TOptional<TUnsafe<Static<S>>> =>
  Optional(Type.Unsafe<Static<S>>({ ...schema, ...adminOnly }));

const Mac = (description: string): TUnsafe<string> => Text('^[0-9a-fA-F]{2}(:[0-9a-fA-F]{2}){5}$', description);
const Device = (description: string): TUnsafe<string> => Text('^\\w[-\\w.]{0,14}$', description);
const Group = (description: string): TUnsafe<string> => Text('^[-\\w.]{1,15}$', description);
const Table = (description: string): TUnsafe<number> => Count(0, 252, `${description} 0 is the main table.`);

export const InterfaceSpec = Fields(
  {
    network: Optional(Name('A Network in the same namespace.')),
    local: Reserved(Flag('A private link to the host, in place of a network.')),
    mac: Optional(Mac('Chosen if left out.')),
    address: Optional(Ip("A fixed IPv4 address in the network's subnet.")),
    address6: Optional(Ip("A fixed IPv6 address in the network's subnet6.")),
    locked: Optional(Flag('Drop frames with another source MAC or address.')),
    up: Optional(Flag('False stops the interface from forwarding.')),
    group: Optional(Group('A name for firewall rules.')),
    tap: Reserved(Text('^tap\\d{1,5}$', "The device's name on the host. Chosen if left out.")),
    routingTable: Reserved(Table('The routing table of a local interface (rdomain).')),
    localPrefix: Reserved(Ip('Where a local interface gets its addresses (100.64.0.0/10).')),
    localInet6: Optional(Flag('Give a local interface IPv6 addresses too.')),
    localPrefix6: Reserved(Ip('Their prefix, /64 or shorter; implies localInet6 (fd73:686f:616c::/64).')),
    nat: Reserved(Flag("Let a local interface reach the outside through the host's address.")),
  },
  { description: 'With neither network nor local, a bare tap device for the operator to connect.' },
);
export type InterfaceSpec = Static<typeof InterfaceSpec>;

export const InterfaceStatus = Fields({
  network: Optional(Type.String()),
  mac: Type.String(),
  address: Optional(Ip("The guest's IPv4 address, without a prefix length.")),
  address6: Optional(Ip("The guest's IPv6 address, without a prefix length.")),
  mtu: Optional(Type.Integer({ description: 'Stays the same for as long as the guest runs.' })),
  tap: Reserved(Type.String({ description: "The device's name on the host." })),
});
export type InterfaceStatus = Static<typeof InterfaceStatus>;

export const OutsideEnd = Fields({
  address: Ip('Its address on the underlay.'),
  macs: Optional(List(Mac('A MAC.'), 256, 'MACs behind it. Frames for unlisted ones go to every end.')),
});
export type OutsideEnd = Static<typeof OutsideEnd>;

export const PortForward = Fields({
  protocol: Optional(OneOf(['TCP', 'UDP'], { description: 'TCP if left out.' })),
  port: Count(1, 65535, 'The port on the host that runs the VM.'),
  vm: Name('A VM on this network.'),
  vmPort: Optional(Count(1, 65535, "The guest's port; the same if left out.")),
});
export type PortForward = Static<typeof PortForward>;

export const AllowRule = Fields({
  from: Optional(Ip('The address or prefix that opens the exchange; any if left out.')),
  to: Optional(Ip('The address or prefix that answers; any if left out.')),
  fromGroup: Optional(Group('In place of from: the interfaces of this group.')),
  toGroup: Optional(Group('In place of to: the interfaces of this group.')),
  protocol: Optional(OneOf(['TCP', 'UDP', 'ICMP'], { description: 'Any if left out.' })),
  port: Optional(Count(1, 65535, 'The TCP or UDP port that answers.')),
  endPort: Optional(Count(1, 65535, 'Makes port the start of a range.')),
});
export type AllowRule = Static<typeof AllowRule>;

const priorities = ['0', '1', '2', '3', '4', '5', '6', '7', 'Packet'] as const;

export const NetworkSpec = Fields({
  mode: OneOf(['Endpoint', 'Learning', 'PointToPoint', 'Bridge'], { default: 'Endpoint' }),
  bridge: Reserved(Device('In Bridge mode: the bridge that exists on the hosts.')),
  mtu: Optional(Count(576, 65000, "The guests' MTU. The smallest underlay MTU less 50, or 70 on IPv6, if left out.")),
  up: Optional(Flag('False stops all of its interfaces from forwarding.')),
  locked: Optional(Flag('Lock all of its interfaces.')),
  group: Optional(Group('A group that all of its interfaces join.')),
  allow: Optional(List(AllowRule, 256, 'If given, the only IP traffic that passes.')),

  subnet: Optional(Ip('The IPv4 pool, such as 10.1.0.0/24. Its first address serves DHCP, DNS and the gateway.')),
  subnet6: Optional(Ip('The IPv6 pool, a /64.')),
  range: Optional(
    Fields({ start: Ip('The first.'), end: Ip('The last.') }, { description: 'The part of subnet to choose from.' }),
  ),
  router: Optional(Ip('In place of a gateway: a router in subnet for DHCP to announce.')),
  dns: Optional(List(Ip('A name server.'), 4, "Name servers to announce in place of the network's own.")),
  gateway: Reserved(
    Fields(
      { forwards: Optional(List(PortForward, 256, 'Ports of the hosts that lead to guests.')) },
      { description: "Lets guests reach the outside by NAT, through their own host's address." },
    ),
  ),

  vni: Optional(Count(0, 2 ** 24 - 1, 'The VXLAN network identifier. Chosen if left out.')),
  port: Type.Integer({
    minimum: 1,
    maximum: 65535,
    default: 4789,
    description: "The tunnel's UDP port.",
    ...adminOnly,
  }),
  underlay: Optional(
    OneOf(['IPv4', 'IPv6'], { description: "Which of the hosts' addresses carry the tunnel (IPv4)." }),
  ),
  multicastGroup: Reserved(Ip('In Learning mode: where broadcasts go. Made from the VNI if left out.')),
  parent: Reserved(Device("The hosts' interface that carries the tunnel.")),
  ttl: Optional(Count(1, 255, 'The TTL or hop limit of tunnel packets (64).')),
  dontFragment: Optional(Flag('Set DF on IPv4 tunnel packets.')),
  txPriority: Reserved(OneOf(priorities, { description: "Tunnel packets' precedence; Packet copies the inner one." })),
  rxPriority: Reserved(
    OneOf([...priorities, 'Outer'], { description: "Received packets' priority; Outer takes the tunnel packet's." }),
  ),
  routingTable: Reserved(Table('The routing table of tunnel packets (tunneldomain).')),
  endpoints: Reserved(List(OutsideEnd, 64, 'Tunnel ends outside the cluster.')),
});
export type NetworkSpec = Static<typeof NetworkSpec>;

export const Network = Resource(
  'Network',
  'A layer-2 segment that VMs on any host can join.',
  NetworkSpec,
  Fields({ ...commonStatus, vni: Optional(Type.Integer()), mtu: Optional(Type.Integer()) }),
);
export type Network = Static<typeof Network>;
