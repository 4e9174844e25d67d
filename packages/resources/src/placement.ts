import { type Static, type TSchema, Type } from 'typebox';
import { Fields, Name, OneOf } from './meta.ts';

const { Optional } = Type;

/** The fields of a VM's spec that only the scheduler reads. */
export const schedulingFields = {
  cpuModel: Optional(Type.String({ pattern: '^[-\\w.]+$', maxLength: 64, description: 'A QEMU CPU model.' })),
  startHost: Optional(Name('The Host on which every run starts. Unlike with hostSelector, it may then move away.')),
  antiAffinity: Optional(
    Fields(
      {
        group: Name('VMs of this namespace with the same group keep to different hosts.'),
        preferred: Optional(Type.Boolean({ description: 'Share a host if there is no other.' })),
      },
      { description: 'Keeps VMs apart.' },
    ),
  ),
};

export const PlacedDisk = Fields({
  name: Type.String(),
  uid: Type.String(),
  role: OneOf(['disk', 'cdrom']),
  host: Type.String(),
  address: Type.String({ description: "The disk service's gRPC address." }),
  epoch: Type.Integer({ description: 'The lease that this run holds.' }),
});
export type PlacedDisk = Static<typeof PlacedDisk>;

/** The fields of a VM's status that only the scheduler writes. */
export function placementFields<Spec extends TSchema>(spec: Spec) {
  return {
    host: Optional(Type.String({ description: 'Where the VM runs.' })),
    lastHost: Optional(Type.String({ description: 'Where it last ran, which keeps its serial log.' })),
    placement: Optional(
      Fields(
        {
          run: Type.Integer({ description: 'Rises with every start, and stays the same across moves.' }),
          spec,
          disks: Type.Array(PlacedDisk),
          accelerator: OneOf(['kvm', 'tcg']),
        },
        { description: 'What the running guest was started with. Changes to its hardware wait for the next start.' },
      ),
    ),
    migration: Optional(
      Fields(
        {
          name: Type.String(),
          attempt: Type.String(),
          source: Type.String(),
          target: Type.String(),
          pool: Optional(Type.String({ description: 'The pool that its disks move to.' })),
          disks: Optional(Type.Array(PlacedDisk, { description: 'If any disk moves: all that the target opens.' })),
        },
        { description: 'The move under way.' },
      ),
    ),
    backoff: Optional(
      Fields(
        {
          failures: Type.Integer({ description: 'Runs in a row that ended within a minute.' }),
          generation: Type.Integer({ description: 'The spec that failed. A newer one is tried at once.' }),
        },
        { description: 'What delays the next restart.' },
      ),
    ),
  };
}
