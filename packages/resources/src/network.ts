import { type Static, Type } from 'typebox';
import { commonStatus, Fields, Name, OneOf, Resource } from './meta.ts';

const { Optional } = Type;

export const InterfaceSpec = Fields({
  network: Optional(Name('A Network in the same namespace.')),
  local: Optional(Type.Boolean({ description: 'A private link to the host, in place of a network.' })),
  mac: Optional(Type.String({ pattern: '^[0-9a-fA-F]{2}(:[0-9a-fA-F]{2}){5}$', description: 'Chosen if left out.' })),
  locked: Optional(Type.Boolean({ description: 'Drop frames with another source MAC or address.' })),
});
export type InterfaceSpec = Static<typeof InterfaceSpec>;

export const InterfaceStatus = Fields({
  network: Optional(Type.String()),
  mac: Type.String(),
  address: Optional(Type.String({ description: "The guest's IPv4 address, without a prefix length." })),
});
export type InterfaceStatus = Static<typeof InterfaceStatus>;

export const Network = Resource(
  'Network',
  'A layer-2 segment that VMs on any host can join.',
  Fields({
    subnet: Optional(Type.String({ maxLength: 18, description: 'The IPv4 pool, such as 10.1.0.0/24.' })),
    mode: OneOf(['Endpoint', 'Learning', 'PointToPoint', 'Bridge'], { default: 'Endpoint' }),
    vni: Optional(Type.Integer({ minimum: 0, maximum: 2 ** 24 - 1, description: 'Chosen if left out.' })),
    port: Type.Integer({ minimum: 1, maximum: 65535, default: 4789, description: "The tunnel's UDP port." }),
  }),
  Fields({ ...commonStatus, vni: Optional(Type.Integer()), mtu: Optional(Type.Integer()) }),
);
export type Network = Static<typeof Network>;
