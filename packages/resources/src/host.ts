import { type Static, Type } from 'typebox';
import { commonStatus, Fields, OneOf, Quantity, Resource } from './meta.ts';

const { Optional } = Type;

export const Host = Resource(
  'Host',
  'A machine that runs guests. Its agent registers it.',
  Fields({ unschedulable: Type.Boolean({ default: false, description: 'Place no more VMs here.' }) }),
  Fields({
    ...commonStatus,
    capacity: Optional(Fields({ cpus: Type.Integer(), memory: Quantity('Memory for guests.') })),
    accelerator: Optional(OneOf(['kvm', 'tcg'])),
    acceleratorMessage: Optional(Type.String({ description: 'Why KVM is not used.' })),
    maxVcpus: Optional(Type.Integer({ description: 'The most CPUs that one guest can have.' })),
    cpuFeatures: Optional(Type.Array(Type.String())),
    cpuModels: Optional(Type.Array(Type.String(), { description: 'The QEMU CPU models that it can run.' })),
    qemuVersion: Optional(Type.String()),
    address: Optional(Type.String({ description: 'Its IP address on the underlay.' })),
    address6: Optional(Type.String({ description: 'Its IPv6 address on the underlay.' })),
    mtu: Optional(Type.Integer({ description: "The underlay's MTU." })),
    agentAddress: Optional(Type.String({ description: "The agent's gRPC address." })),
  }),
);
export type Host = Static<typeof Host>;
