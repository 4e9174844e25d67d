// The label and annotations that carry what vmd knows about a VM and a resource's spec does not.
import type { ObjectMeta } from '@shoal/resources';

export const marks = {
  /** The name as vmd has it, where Kubernetes does not allow it. */
  name: 'shoal.dev/name',
  owner: 'vmctl.shoal.dev/owner',
  allowInstance: 'vmctl.shoal.dev/allow-instance',
  instanceOwner: 'vmctl.shoal.dev/instance-owner',
  /** Made by `vmctl start` or `receive`, and removed once it has stopped. */
  transient: 'vmctl.shoal.dev/transient',
  /** Waits for its turn in a staggered start. */
  queued: 'vmctl.shoal.dev/queued',
  /** `spec.boot` as it was before `vmctl start` changed it for one boot. */
  usualBoot: 'vmctl.shoal.dev/usual-boot',
  /** On a Disk: the uid of the VM that it was adopted for. */
  adoptedFor: 'vmctl.shoal.dev/adopted-for',
  /** On a Disk: what its file was like then. */
  file: 'vmctl.shoal.dev/file',
  /** On a Host: its control socket and its global settings. */
  host: 'vmctl.shoal.dev/host',
} as const;

interface Marked {
  metadata?: { [F in 'name' | 'annotations']?: Partial<ObjectMeta[F]> | undefined } | undefined;
}

export function markOf({ metadata }: Marked, mark: keyof typeof marks): string | undefined {
  return metadata?.annotations?.[marks[mark]];
}

export function vmdName(object: Marked): string {
  return markOf(object, 'name') ?? object.metadata?.name ?? '';
}
