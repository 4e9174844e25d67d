import { type Condition, conditionOf, type VirtualMachine, type VmStatus } from '@shoal/resources';
import type { Agent } from './agent.ts';
import type { Guest } from './guest.ts';

/** What this host has to say about a VM that is bound to it. */
export interface Report {
  phase: NonNullable<VmStatus['phase']>;
  /** That of the Ready condition, which is true only for `Running`. */
  reason: string;
  message?: string | undefined;
  guest?: Guest;
}

const warnings = new Set(['NoSpace', 'DiskError', 'DiskUnreachable']);

/** Writes the report unless the VM says so already. It fails if the VM has changed, and so may be another host's. */
export async function publish(
  agent: Agent,
  vm: VirtualMachine,
  { phase, reason, message, guest }: Report,
): Promise<void> {
  const { status, metadata } = vm;
  const ready: Condition = { type: 'Ready', status: reason === 'Running' ? 'True' : 'False', reason, message };
  const before = conditionOf(vm, 'Ready');
  const ended = guest?.record.ended && { run: guest.record.run, ...guest.record.ended };
  const pid = guest?.qemu?.pid;
  const startedAt = ended ? undefined : guest?.record.startedAt;
  const same =
    !ended &&
    status.phase === phase &&
    status.pid === pid &&
    status.startedAt === startedAt &&
    status.observedGeneration === metadata.generation &&
    before?.status === ready.status &&
    before.reason === reason &&
    (before.message || undefined) === message;
  if (same) return;
  const updated = await agent.inventory.patchIfUnchanged(vm, {
    status: {
      phase,
      pid: pid ?? null,
      startedAt: startedAt ?? null,
      observedGeneration: metadata.generation,
      conditions: [{ ...ready, observedGeneration: metadata.generation }],
      ...(ended && { ended: { ...ended, message: ended.message ?? null } }),
    },
  });
  agent.vms.observe(updated);
  if (warnings.has(reason) && before?.reason !== reason) agent.inventory.event(vm, 'Warning', reason, message ?? '');
}
