import { type Condition, conditionOf, type VirtualMachine } from '@shoal/resources';
import { condition } from '../conditions.ts';
import type { HostMonitor } from '../hosts/monitor.ts';
import { wantsToRun } from './restart.ts';

type Hosts = Pick<HostMonitor, 'stateOf' | 'isDown'>;

/** Names a disk of the VM's run whose host is down. */
function strandedDisk(hosts: Hosts, { status }: VirtualMachine): string | undefined {
  const disk = status.placement?.disks.find(({ host }) => hosts.isDown(host));
  return disk && `Disk ${disk.name} is on host ${disk.host}, which is down. The VM waits for it.`;
}

/**
 * Whether to end the VM's run although `host` may still have the guest. A run that could not restart for
 * want of a disk is kept, so that the guest simply goes on if the host was only cut off.
 */
export function givesUpOn(hosts: Hosts, vm: VirtualMachine, host: string): boolean {
  return wantsToRun(vm) ? hosts.stateOf(host) === 'Lost' && !strandedDisk(hosts, vm) : hosts.isDown(host);
}

/** What a bound VM must say about the hosts that it depends on. Its agent takes `Ready` back on its return. */
export function hostConditions(hosts: Hosts, vm: VirtualMachine, host: string): Condition[] {
  const conditions: Condition[] = [];
  const stranded = strandedDisk(hosts, vm);
  if (stranded) {
    conditions.push(condition('DisksAvailable', 'False', 'DiskHostDown', stranded));
  } else if (
    conditionOf(vm, 'DisksAvailable')?.status === 'False' &&
    vm.status.placement?.disks.every((disk) => !['Unheard', 'Silent'].includes(hosts.stateOf(disk.host)))
  ) {
    conditions.push(disksAvailable);
  }

  const unknown = (reason: string, message: string) => conditions.push(condition('Ready', 'Unknown', reason, message));
  const state = hosts.stateOf(host);
  if (state === 'AgentDown') unknown('AgentDown', `The agent of host ${host} is down. The guest is left running.`);
  else if (state === 'Held') unknown('FailoverHeld', `Host ${host} is silent, but so are most hosts. The VM waits.`);
  else if (state === 'Lost' && stranded) unknown('DiskHostDown', stranded);
  return conditions;
}

export const disksAvailable: Condition = condition(
  'DisksAvailable',
  'True',
  'HostsUp',
  'The hosts of its disks are up.',
);
