// The kinds that Kubernetes has too, under its names and in its core group, so that its tools know them.
import { type Static, Type } from 'typebox';
import { Fields, MapOf, ObjectMeta, OneOf, Quantity, Resource, Timestamp } from './meta.ts';

const { Optional } = Type;

export const Namespace = Resource(
  'Namespace',
  'A tenant. Deleting it deletes everything in it.',
  Fields({}),
  Fields({ phase: Optional(OneOf(['Active', 'Terminating'])) }),
);
export type Namespace = Static<typeof Namespace>;

const limits = Fields({
  cpu: Optional(Quantity('Virtual CPUs of the VMs that are not stopped.')),
  memory: Optional(Quantity('Memory of the VMs that are not stopped.')),
  'requests.storage': Optional(Quantity('The sizes of all disks.')),
  'count/virtualmachines.shoal.dev': Optional(Quantity('The number of VMs.')),
  'count/disks.shoal.dev': Optional(Quantity('The number of disks.')),
  'count/networks.shoal.dev': Optional(Quantity('The number of networks.')),
});

export const ResourceQuota = Resource(
  'ResourceQuota',
  'Limits on what one namespace may use.',
  Fields({ hard: Type.Unsafe<Static<typeof limits>>({ ...limits, default: {}, description: 'The limits.' }) }),
  Fields({
    hard: Optional(MapOf(Type.String(), { description: 'The limits in force.' })),
    used: Optional(MapOf(Type.String(), { description: 'What is used of each.' })),
  }),
);
export type ResourceQuota = Static<typeof ResourceQuota>;

export const Event = Fields(
  {
    apiVersion: Type.String(),
    kind: OneOf(['Event']),
    metadata: ObjectMeta,
    involvedObject: Fields({
      apiVersion: Type.String(),
      kind: Type.String(),
      namespace: Optional(Type.String()),
      name: Type.String(),
      uid: Type.String(),
    }),
    type: OneOf(['Normal', 'Warning']),
    reason: Type.String({ description: 'One word for programs.' }),
    message: Type.String(),
    source: Fields({ component: Type.String(), host: Optional(Type.String()) }),
    count: Type.Integer({ description: 'How often it happened.' }),
    firstTimestamp: Timestamp,
    lastTimestamp: Timestamp,
  },
  { description: 'Something that a service did to an object, or could not do. Kept for an hour.' },
);
export type Event = Static<typeof Event>;
