import { formatQuantity, parseQuantity, ShoalError } from '@shoal/core';
import type { AnyResource, ResourceQuota, VirtualMachine } from '@shoal/resources';
import type { Stored } from '../store/stored.ts';
import type { Transaction } from '../store/transaction.ts';

type Measure = keyof ResourceQuota['spec']['hard'];
type Usage = Partial<Record<Measure, number>>;

const countedKinds = ['VirtualMachine', 'Disk', 'Network'];

/** A guest that runs counts with its present hardware or that of its next start, whichever is more. */
function vmUsage({ spec, status }: VirtualMachine): Usage {
  const specs = [spec.power === 'Stopped' ? undefined : spec, status.placement?.spec].filter((s) => s !== undefined);
  return {
    'count/virtualmachines.shoal.dev': 1,
    cpu: Math.max(0, ...specs.map(({ cpus }) => cpus)),
    memory: Math.max(0, ...specs.map(({ memory }) => parseQuantity(memory))),
  };
}

function usageOf(stored: Stored | undefined): Usage {
  const object = stored as AnyResource | undefined;
  switch (object?.kind) {
    case 'VirtualMachine':
      return vmUsage(object);
    case 'Disk':
      return {
        'count/disks.shoal.dev': 1,
        'requests.storage': Math.max(
          ...[object.spec.size, object.spec.initialSize, object.status.size].map((size) => parseQuantity(size ?? 0)),
        ),
      };
    case 'Network':
      return { 'count/networks.shoal.dev': 1 };
    default:
      return {};
  }
}

function format(measure: Measure, amount: number): string {
  const bounded = Math.min(Math.max(amount, 0), Number.MAX_SAFE_INTEGER);
  return measure === 'memory' || measure === 'requests.storage' ? formatQuantity(bounded) : String(bounded);
}

function measuresOf(quota: ResourceQuota): Measure[] {
  return Object.keys(quota.spec.hard) as Measure[];
}

/** Counts what a namespace uses, for a quota that is new or changed. From then on each write keeps the count. */
export async function recount(transaction: Transaction, quota: ResourceQuota): Promise<void> {
  const usages: Usage[] = [];
  for (const kind of countedKinds) {
    for (const object of await transaction.find({ kind, namespace: quota.metadata.namespace })) {
      usages.push(usageOf(object));
    }
  }
  const total = (measure: Measure): number => usages.reduce((sum, usage) => sum + (usage[measure] ?? 0), 0);
  const used = Object.fromEntries(measuresOf(quota).map((measure) => [measure, format(measure, total(measure))]));
  quota.status = { hard: { ...quota.spec.hard } as Record<string, string>, used };
}

/** An adopted file takes nothing from a pool, and is counted once its size is known. */
function isSizeless(stored: Stored | undefined): boolean {
  const object = stored as AnyResource | undefined;
  return object?.kind === 'Disk' && object.spec.size === undefined && object.spec.source?.path === undefined;
}

/** Books one write on the quotas of its namespace. With `enforce`, growth past a limit is refused. */
export async function charge(
  transaction: Transaction,
  { before, after }: { before?: Stored | undefined; after?: Stored },
  enforce: boolean,
): Promise<void> {
  const [was, is] = [usageOf(before), usageOf(after)];
  const growth = (measure: Measure): number => (is[measure] ?? 0) - (was[measure] ?? 0);
  if ((Object.keys({ ...was, ...is }) as Measure[]).every((measure) => growth(measure) === 0)) return;
  const namespace = (after ?? before)?.metadata.namespace;
  for (const quota of await transaction.find<ResourceQuota>({ kind: 'ResourceQuota', namespace })) {
    if (enforce && !before && isSizeless(after) && quota.spec.hard['requests.storage'] !== undefined) {
      const message = `Quota "${quota.metadata.name}" limits storage, so a Disk must give its spec.size`;
      throw new ShoalError('Forbidden', 'QUOTA_EXCEEDED', message);
    }
    const changed = measuresOf(quota).filter((measure) => growth(measure) !== 0);
    for (const measure of changed) {
      const [used, limit] = [quota.status.used?.[measure] ?? '0', quota.spec.hard[measure] ?? '0'];
      const total = parseQuantity(used) + growth(measure);
      if (enforce && growth(measure) > 0 && total > parseQuantity(limit)) {
        const amounts = `${format(measure, growth(measure))} more is asked for, ${used} is used, ${limit} is the limit`;
        throw new ShoalError(
          'Forbidden',
          'QUOTA_EXCEEDED',
          `Quota "${quota.metadata.name}" on ${measure}: ${amounts}`,
          {
            remedy: 'Stop or delete something, or ask a cluster admin to raise the quota.',
          },
        );
      }
      quota.status.used = { ...quota.status.used, [measure]: format(measure, total) };
    }
    if (changed.length > 0) await transaction.put(quota);
  }
}
