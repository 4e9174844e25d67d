import { type Static, Type } from 'typebox';
import { adminOnly, commonStatus, Fields, Name, OneOf, Quantity, Resource } from './meta.ts';

const { Optional } = Type;

export const Migration = Resource(
  'Migration',
  'A live move of a VM to another host. Deleting it cancels the move.',
  Fields({
    vm: Name('The VirtualMachine.'),
    host: Optional(Name('The target. Chosen if left out.')),
    disks: Type.Boolean({ default: false, description: "Move its disks to the target's pool too." }),
    pool: Optional(Name("With disks: which of the target's pools. By default the one with the most space.")),
    drain: Optional(Name('Move only off this Host, and only while it is cordoned.')),
    priority: Optional(
      Type.Integer({ minimum: -100, maximum: 100, description: 'Higher ones start first (0).', ...adminOnly }),
    ),
    bandwidth: Optional(Quantity('Bytes a second. Zero is no limit.', adminOnly)),
    deadlineSeconds: Optional(
      Type.Integer({
        minimum: 1,
        maximum: 604800,
        description: 'Give up after this long. By default, by its size.',
        ...adminOnly,
      }),
    ),
    maxDowntimeMs: Optional(
      Type.Integer({ minimum: 1, maximum: 60000, description: 'The longest pause to aim for (300).' }),
    ),
    retries: Optional(Type.Integer({ minimum: 0, maximum: 10, description: 'Further attempts after a fault (2).' })),
    cancel: Optional(Type.Boolean({ description: 'Call it off, unless the guest has already arrived.' })),
  }),
  Fields({
    ...commonStatus,
    phase: Optional(OneOf(['Queued', 'Running', 'Succeeded', 'Failed', 'Cancelled'])),
    source: Optional(Type.String()),
    target: Optional(Type.String()),
    attempts: Optional(Type.Integer({ description: 'Attempts begun so far.' })),
    message: Optional(Type.String({ description: 'Why it waits or failed.' })),
    transferredBytes: Optional(Type.Integer()),
    remainingBytes: Optional(Type.Integer()),
    downtimeMs: Optional(Type.Number({ description: 'How long the guest stood still.' })),
  }),
);
export type Migration = Static<typeof Migration>;
