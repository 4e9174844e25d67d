import { type Static, Type } from 'typebox';
import { commonStatus, Fields, Name, OneOf, Resource } from './meta.ts';

const { Optional } = Type;

export const Migration = Resource(
  'Migration',
  'A live move of a VM to another host.',
  Fields({
    vm: Name('The VirtualMachine.'),
    host: Optional(Name('The target. Chosen if left out.')),
    disks: Type.Boolean({ default: false, description: "Move its disks to the target's pool too." }),
  }),
  Fields({
    ...commonStatus,
    phase: Optional(OneOf(['Queued', 'Running', 'Succeeded', 'Failed', 'Cancelled'])),
    source: Optional(Type.String()),
    target: Optional(Type.String()),
    message: Optional(Type.String({ description: 'Why it waits or failed.' })),
    transferredBytes: Optional(Type.Integer()),
    remainingBytes: Optional(Type.Integer()),
    downtimeMs: Optional(Type.Number({ description: 'How long the guest stood still.' })),
  }),
);
export type Migration = Static<typeof Migration>;
