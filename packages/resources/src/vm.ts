import { type Static, Type } from 'typebox';
import { commonStatus, Fields, HostPath, MapOf, Name, OneOf, OpenAs, Quantity, Resource, Timestamp } from './meta.ts';
import { InterfaceSpec, InterfaceStatus } from './network.ts';
import { placementFields, schedulingFields } from './placement.ts';

const { Optional } = Type;

export const VmSpec = Fields({
  power: OneOf(['Running', 'Paused', 'Stopped'], {
    default: 'Running',
    description: 'The wanted state. It turns to Stopped when the guest ends and restartPolicy does not restart it.',
  }),
  forceStop: Optional(Type.Boolean({ description: 'With power Stopped: cut the power at once. Cleared by a start.' })),
  stopGraceSeconds: Optional(
    Type.Integer({ minimum: 0, maximum: 86400, description: 'Time for the guest to obey the power button (60).' }),
  ),
  cpus: Type.Integer({ minimum: 1, maximum: 255, default: 1, description: 'Virtual CPUs.' }),
  memory: Quantity('Guest memory.', { default: '512Mi' }),
  boot: Optional(
    Fields({
      kernel: Optional(HostPath('A Linux kernel on the host, booted directly.')),
      initrd: Optional(HostPath('Its initial RAM disk.')),
      cmdline: Optional(Type.String({ maxLength: 4096, description: 'Its command line.' })),
      firmware: Optional(HostPath('A BIOS image on the host, in place of SeaBIOS.')),
      openAs: Optional(OpenAs),
      stopOnReboot: Optional(Type.Boolean({ description: 'A reboot ends the run, as at the end of an installation.' })),
      device: Optional(OneOf(['disk', 'cdrom', 'net'], { description: 'The device that the BIOS tries first.' })),
    }),
  ),
  disks: Type.Array(Fields({ name: Name('A Disk in the same namespace.') }), {
    maxItems: 16,
    default: [],
    description: 'Virtio disks, in order.',
  }),
  cdrom: Optional(Name('A Disk that holds an ISO image. Several VMs can read it at once.')),
  interfaces: Type.Array(InterfaceSpec, { maxItems: 8, default: [], description: 'Virtio NICs, in order.' }),
  hostSelector: Optional(MapOf(Type.String(), { description: 'Labels that the host must have.' })),
  restartPolicy: OneOf(['Always', 'OnFailure', 'Never'], {
    default: 'OnFailure',
    description: 'OnFailure restarts after a crash or the loss of the host; Always also after a guest shutdown.',
  }),
  cloudInit: Optional(
    Fields(
      {
        userData: Optional(Type.String({ maxLength: 65536 })),
        metaData: Optional(Type.String({ maxLength: 65536 })),
        networkConfig: Optional(Type.String({ maxLength: 65536 })),
      },
      { description: 'Given to the guest as a NoCloud seed.' },
    ),
  ),
  awaitState: Optional(
    Type.Boolean({ description: 'Start from the state that `vmctl receive` brings, in place of a boot.' }),
  ),
  ...schedulingFields,
});
export type VmSpec = Static<typeof VmSpec>;

export const VmStatus = Fields({
  ...commonStatus,
  phase: Optional(OneOf(['Pending', 'Starting', 'Running', 'Paused', 'Migrating', 'Stopping', 'Stopped', 'Failed'])),
  id: Optional(Type.Integer({ description: 'A small number, unique in the cluster.' })),
  interfaces: Optional(Type.Array(InterfaceStatus)),
  ...placementFields(VmSpec),
  pid: Optional(Type.Integer({ description: "QEMU's process id on the host." })),
  startedAt: Optional(Timestamp),
  ended: Optional(
    Fields(
      {
        run: Type.Integer(),
        reason: OneOf(['Stopped', 'Shutdown', 'Crashed', 'StartFailed', 'HostLost', 'HostShutdown', 'Sent']),
        message: Optional(Type.String()),
      },
      { description: 'How the latest finished run ended. That run never starts again.' },
    ),
  ),
});
export type VmStatus = Static<typeof VmStatus>;

export const VirtualMachine = Resource('VirtualMachine', 'An x86-64 guest.', VmSpec, VmStatus);
export type VirtualMachine = Static<typeof VirtualMachine>;
