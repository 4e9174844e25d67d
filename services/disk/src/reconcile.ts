import { formatQuantity } from '@shoal/core';
import { type Condition, type Disk, keyOf, type MergePatch } from '@shoal/resources';
import type { Host } from './host.ts';
import { leave, reconcileCopy, settleIn } from './moves.ts';
import { publishSpace } from './pools/reconcile.ts';
import { provision } from './provision.ts';
import { patchStatus, problemOf, ready } from './status.ts';
import { advanceTransfer, publishTransfers } from './transfers/reconcile.ts';
import { compactIfAsked, grow, importIfAsked } from './upkeep.ts';
import { percentOf } from './volumes/gauge.ts';
import type { Volume } from './volumes/volume.ts';

type Phase = NonNullable<Disk['status']['phase']>;

const retryMs = 2000;

function phaseOf({ record, task }: Volume, present: boolean): [Phase, Condition] {
  const { transfer, content, problem } = record;
  if (transfer && !transfer.outcome)
    return ['Locked', ready(false, 'Transferring', `Locked by transfer "${transfer.name}"`)];
  if (content === 'illegal') return ['Illegal', ready(false, problem?.reason ?? 'Illegal', problem?.message)];
  if (content === 'awaited' && task) return ['Locked', ready(false, 'Importing', `${percentOf(task.gauge)}% done`)];
  if (content === 'awaited') return ['Pending', ready(false, 'AwaitingUpload', 'It has no content yet')];
  if (present) return ['Ready', ready(true, 'Ready')];
  return ['Illegal', ready(false, 'VolumeMissing', `${record.adopted ?? 'Its volume'} is gone`)];
}

function compactionOf({ record, task }: Volume, { spec }: Disk): MergePatch<Disk['status']['compaction']> {
  const cleared = {
    percent: null,
    message: null,
    clustersCopied: null,
    referencesUpdated: null,
    oldSize: null,
    newSize: null,
  };
  if (!task || record.content === 'awaited') return record.compaction && { ...cleared, ...record.compaction };
  return { ...cleared, request: spec.compact, phase: 'Running', percent: percentOf(task.gauge) };
}

async function publish(host: Host, volume: Volume, disk: Disk, conditions: Condition[]): Promise<Disk> {
  const usage = await volume.usage();
  const { record } = volume;
  const [phase, readiness] = phaseOf(volume, usage !== undefined);
  const status = {
    phase,
    size: record.exists ? formatQuantity(volume.size) : undefined,
    format: record.format,
    // After a move, this tells the scheduler that `moves` is current and the next may begin.
    actualSize: formatQuantity(usage ?? 0),
    transfer: record.transfer && !record.transfer.outcome ? record.transfer.name : null,
    clones: host.volumes.clonesOf(record.uid) || null,
    compaction: compactionOf(volume, disk),
    copies: { [host.name]: record.pool },
    moves: record.moves || undefined,
    // The inventory is behind after a restore from a backup.
    epoch: record.epoch > (disk.status.epoch ?? 0) ? record.epoch : undefined,
  };
  if (readiness.reason === 'VolumeMissing') host.queues.disks.addAfter(record.key, retryMs);
  return patchStatus(host.inventory, disk, status, [readiness, ...conditions]);
}

async function remove(host: Host, disk: Disk): Promise<void> {
  const volume = host.volumes.get(disk.metadata.uid);
  if (volume) await host.leases.follow(volume, disk);
  if (volume) await host.tickets.withdraw(volume, 'The disk is being deleted');
  if (disk.status.attachments?.length || host.volumes.clonesOf(disk.metadata.uid) > 0) return;
  if (volume) await host.destroy(volume);
  else if (disk.status.size && disk.status.pool) await host.pools.get(disk.status.pool).remove(disk.metadata.uid);
  // Whoever waits for the deletion finds the space free. The pool's own pass makes up for a lost race.
  if (volume) await publishSpace(host, volume.record.pool).catch(() => {});
  await leave(host, disk);
}

/** Returns the Disk as it then is, and its volume unless that cannot be made now. */
async function reconcileHome(host: Host, given: Disk): Promise<[Disk, Volume?]> {
  const known = host.volumes.get(given.metadata.uid);
  if (known) await host.leases.follow(known, given);
  if (known) await settleIn(known, given);
  let volume: Volume;
  try {
    volume = await provision(host, given);
    if (volume.record.adopted === undefined) host.pools.get(volume.record.pool);
  } catch (error) {
    host.queues.disks.addAfter(keyOf(given.metadata), retryMs);
    const { reason, message } = problemOf(error);
    const phase = given.status.size ? undefined : 'Pending';
    return [await patchStatus(host.inventory, given, { phase }, [ready(false, reason, message)])];
  }
  importIfAsked(host, volume, given);
  const disk = await advanceTransfer(host, volume, given);
  const resized = await grow(host, volume, disk);
  compactIfAsked(host, volume, disk);
  return [await publish(host, volume, disk, resized), volume];
}

/** One pass over a Disk and its transfers. It reads the Disk afresh, since what it does cannot be undone. */
export function reconcileDisk(host: Host, key: string): Promise<void> {
  return host.turns.run(key, async () => {
    const disk = await host.readDisk(key);
    if (disk?.status.host === host.name && !disk.metadata.deletionTimestamp) {
      return publishTransfers(host, key, ...(await reconcileHome(host, disk)));
    }
    await publishTransfers(host, key);
    if (disk) await (disk.status.host === host.name ? remove(host, disk) : reconcileCopy(host, disk));
  });
}
