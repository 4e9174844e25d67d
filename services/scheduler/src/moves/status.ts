import type { Migration } from '@shoal/resources';
import { keyBeside } from '../cluster.ts';
import type { Context } from '../context.ts';
import { hasEnded } from '../vms/attachments.ts';

export interface Conclusion {
  phase: 'Succeeded' | 'Failed' | 'Cancelled';
  message: string;
}

export function isFinished({ status: { phase } }: Migration): boolean {
  return phase === 'Succeeded' || phase === 'Failed' || phase === 'Cancelled';
}

/** Why the Migration must not go on, if anything has happened to it or to its VM. */
export function reasonToStop({ cluster }: Context, migration: Migration): Conclusion | undefined {
  const { spec, metadata } = migration;
  const cancelled = (message: string): Conclusion => ({ phase: 'Cancelled', message });
  const failed = (message: string): Conclusion => ({ phase: 'Failed', message });
  if (spec.cancel || metadata.deletionTimestamp) return cancelled('It was cancelled.');
  if (spec.drain && !cluster.hosts.get(spec.drain)?.spec.unschedulable) {
    return cancelled(`Host ${spec.drain} is no longer being drained.`);
  }
  const vm = cluster.vms.get(keyBeside(migration, spec.vm));
  const interrupted = migration.status.attempts ? cancelled : failed;
  if (!vm) return interrupted(`VM ${spec.vm} does not exist.`);
  if (vm.metadata.deletionTimestamp) return interrupted(`VM ${spec.vm} is being deleted.`);
  if (vm.spec.power === 'Stopped') return interrupted(`VM ${spec.vm} is stopped, so there is nothing to move.`);
  if (!vm.status.host || hasEnded(vm)) return failed(`VM ${spec.vm} is not running.`);
  return undefined;
}

export async function writeStatus(
  { cluster, inventory }: Context,
  migration: Migration,
  status: Partial<Migration['status']>,
): Promise<Migration> {
  return cluster.migrations.observe(await inventory.patch(migration, { status }));
}

export async function finish(
  context: Context,
  migration: Migration,
  { phase, message }: Conclusion,
  figures: Partial<Migration['status']> = {},
): Promise<void> {
  await writeStatus(context, migration, { ...figures, phase, message });
  context.metrics.migrations.inc({ phase });
  announce(context, migration, phase === 'Failed' ? 'Warning' : 'Normal', `Migration${phase}`, message);
}

/** Records a decision on the Migration and on its VM, which is where people look. */
export function announce(
  { cluster, inventory, log }: Context,
  migration: Migration,
  type: 'Normal' | 'Warning',
  reason: string,
  message: string,
): void {
  const key = keyBeside(migration, migration.spec.vm);
  const vm = cluster.vms.get(key);
  inventory.event(migration, type, reason, message);
  if (vm) inventory.event(vm, type, reason, message);
  log.info({ vm: key, migration: migration.metadata.name, reason }, message);
}
