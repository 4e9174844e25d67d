import { ShoalError } from '@shoal/core';
import type { Move } from '@shoal/proto/agent';
import type { VirtualMachine, VmStatus } from '@shoal/resources';
import type { Agent } from '../agent.ts';
import type { Placement } from '../boot.ts';

export interface Attempt {
  vm: VirtualMachine;
  placement: Placement;
  migration: NonNullable<VmStatus['migration']>;
}

const watchLagLimitMs = 10_000;

/** The attempt as this host's copy of the VM shows it now, if this host is that end of it. */
export function attemptOf({ vms, host }: Agent, move: Move | undefined, end: 'source' | 'target'): Attempt | undefined {
  const vm = vms.get(move?.vm?.uid ?? '');
  const { placement, migration } = vm?.status ?? {};
  const shown = vm && placement && migration && migration.attempt === move?.attempt && migration[end] === host;
  return shown ? { vm, placement, migration } : undefined;
}

/** Waits for the watch to show the attempt. Acting sooner would make the next pass over the VM undo it. */
export async function awaitAttempt(agent: Agent, move: Move | undefined, end: 'source' | 'target'): Promise<void> {
  const look = (): Attempt | undefined => attemptOf(agent, move, end);
  if (await agent.changes.until(move?.vm?.uid ?? '', look, AbortSignal.timeout(watchLagLimitMs))) return;
  throw new ShoalError('Unavailable', 'MOVE_UNKNOWN', `Host ${agent.host} has not heard of this move from the api`);
}

export function moveIsOver(): ShoalError {
  return new ShoalError('Conflict', 'MOVE_OVER', 'This attempt to move the VM is over');
}
