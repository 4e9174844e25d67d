import type { ShoalClient } from '@shoal/client';
import { explain, ShoalError } from '@shoal/core/errors';
import { keyOf, type Migration, type VirtualMachine } from '@shoal/resources';
import { describeMove, type MoveRequest, migrateVm } from './migration.ts';

export interface DrainReport {
  line(text: string): void;
  /** Why a VM has not begun to move. */
  waiting(text: string): void;
  progress(doneBytes: number, totalBytes: number): void;
}

/** Enough to keep the scheduler's slots for one host full, without a watch for each of a thousand VMs. */
const movesInQueue = 16;

function nameOf({ metadata }: VirtualMachine): string {
  return metadata.namespace === 'default' ? metadata.name : keyOf(metadata);
}

/**
 * Cordons a host and tries once to move each of its VMs away. Throws, naming them, if any are left.
 * Aborting the signal cancels the moves, and leaves the cordon.
 */
export async function drainHost(
  client: ShoalClient,
  host: string,
  request: MoveRequest,
  report: DrainReport,
  signal: AbortSignal,
): Promise<void> {
  await client.patch('Host', host, { spec: { unschedulable: true } });
  const isCordoned = async (): Promise<boolean> => (await client.get('Host', host)).spec.unschedulable;
  const residents = (): Promise<VirtualMachine[]> =>
    client.list('VirtualMachine', { allNamespaces: true, fields: `status.host=${host}` });
  const tried = new Map<string, string | undefined>();
  const figures = new Map<string, Migration['status']>();
  const onProgress = ({ metadata, status }: Migration): void => {
    figures.set(metadata.uid, status);
    const sum = (field: 'transferredBytes' | 'remainingBytes'): number =>
      figures.values().reduce((total, one) => total + (one[field] ?? 0), 0);
    report.progress(sum('transferredBytes'), sum('transferredBytes') + sum('remainingBytes'));
  };

  async function moveEach(line: VirtualMachine[]): Promise<void> {
    for (let vm = line.shift(); vm && !signal.aborted; vm = line.shift()) {
      const { name, namespace = 'default', uid } = vm.metadata;
      const label = nameOf(vm);
      const watch = { onProgress, signal, onWait: (why: string) => report.waiting(`${label} waits: ${why}`) };
      try {
        const done = await migrateVm(client.inNamespace(namespace), name, { ...request, drain: host }, watch);
        tried.set(uid, undefined);
        report.line(describeMove(label, done));
      } catch (error) {
        tried.set(uid, explain(error).replace(`${name} did not move: `, ''));
      }
    }
  }

  // A VM may arrive just as the cordon takes effect, so look again until there is none that is new.
  let left = await residents();
  for (let line = [...left]; line.length > 0; line = left.filter(({ metadata }) => !tried.has(metadata.uid))) {
    await Promise.all(Array.from({ length: movesInQueue }, () => moveEach(line)));
    if (signal.aborted) {
      const remedy = `\`shoal uncordon ${host}\` lets VMs back.`;
      throw new ShoalError('Conflict', 'DRAIN_CANCELLED', `The drain was cancelled, and ${host} stays cordoned`, {
        remedy,
      });
    }
    if (!(await isCordoned()))
      throw new ShoalError('Conflict', 'DRAIN_UNDONE', `${host} was uncordoned, which ended the drain`);
    left = await residents();
  }
  if (left.length === 0) return;
  const reasons = left.map((vm) => `\n  ${nameOf(vm)}: ${tried.get(vm.metadata.uid) ?? 'It came back.'}`);
  const count = left.length === 1 ? '1 VM' : `${left.length} VMs`;
  throw new ShoalError(
    'Conflict',
    'DRAIN_INCOMPLETE',
    `${host} is cordoned, but ${count} could not move:${reasons.join('')}`,
  );
}

/** The disks on a host that running VMs still depend on. */
export async function disksInUseOn(client: ShoalClient, host: string): Promise<string[]> {
  const disks = await client.list('Disk', { allNamespaces: true, fields: `status.host=${host}` });
  return disks.filter(({ status }) => status.attachments?.length).map(({ metadata }) => keyOf(metadata));
}
