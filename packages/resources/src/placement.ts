import { type Static, type TSchema, Type } from 'typebox';
import { Fields, OneOf } from './meta.ts';

const { Optional } = Type;

/** The fields of a VM's spec that only the scheduler reads. */
export const schedulingFields = {
  cpuModel: Optional(Type.String({ pattern: '^[-\\w.]+$', maxLength: 64, description: 'A QEMU CPU model.' })),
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
        { name: Type.String(), attempt: Type.String(), source: Type.String(), target: Type.String() },
        { description: 'The move under way.' },
      ),
    ),
  };
}
