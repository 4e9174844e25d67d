import type { VirtualMachine } from '@shoal/resources';
import { markOf } from '@shoal/vmconf/marks';
import type { VmRow } from '../operations.ts';

/** Whether it has a guest, or is about to. */
export function isUp({ metadata, spec, status }: VirtualMachine): boolean {
  return status.host !== undefined || (spec.power !== 'Stopped' && !metadata.deletionTimestamp);
}

/** A VM that `vmctl start` made and that has stopped. For vmd's users it no longer exists. */
export function isSpent(vm: VirtualMachine): boolean {
  return !isUp(vm) && (markOf(vm, 'transient') !== undefined || vm.metadata.deletionTimestamp !== undefined);
}

export function stateOf(vm: VirtualMachine): VmRow['state'] {
  const { metadata, spec, status } = vm;
  if (!isUp(vm)) return markOf(vm, 'queued') ? 'waiting' : 'stopped';
  if (spec.power === 'Stopped' || metadata.deletionTimestamp || status.phase === 'Stopping') return 'stopping';
  if (status.phase === 'Paused') return 'paused';
  if (status.phase === 'Migrating') return spec.power === 'Paused' ? 'paused' : 'running';
  return status.phase === 'Running' ? 'running' : 'waiting';
}
