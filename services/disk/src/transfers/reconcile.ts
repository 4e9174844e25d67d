import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { lostWrites } from '@shoal/image/errors';
import { type Disk, finalizers, type ImageTransfer, type MergePatch } from '@shoal/resources';
import { isFinished, isWithdrawn } from '@shoal/resources/transfer';
import type { Host } from '../host.ts';
import { type Problem, patchStatus, problemOf } from '../status.ts';
import type { Outcome, TransferRecord, VolumeRecord } from '../volumes/record.ts';
import type { Volume } from '../volumes/volume.ts';
import { amend, cleanUp, conclude, finalize, pauses, prepare } from './steps.ts';

type Status = MergePatch<ImageTransfer['status']>;

const tickMs = 1000;
const activeForMs = 3000;
const keepFinishedMs = 15 * 60_000;
const uploadsRemembered = 256;
const requested: Outcome = { phase: 'Cancelled', reason: 'Requested' };

async function setStatus(host: Host, transfer: ImageTransfer, status: Status): Promise<ImageTransfer> {
  return host.informers.transfers.observe(await patchStatus(host.inventory, transfer, status));
}

function remembering({ pastUploads = [] }: VolumeRecord, uid: string): string[] {
  return [...pastUploads, uid].slice(-uploadsRemembered);
}

/** Whether it has had its turn, and is back with an inventory from a backup. To begin again would destroy data. */
function isStale({ pastUploads }: VolumeRecord, { metadata, status }: ImageTransfer): boolean {
  return (status.phase ?? 'Initializing') !== 'Initializing' || (pastUploads?.includes(metadata.uid) ?? false);
}

/** What keeps a transfer from locking the disk: for now, or for good if it is a `Problem`. */
function obstacle(host: Host, volume: Volume, disk: Disk, given: ImageTransfer): Problem | string | undefined {
  const { uid, leases, content, transfer, format } = volume.record;
  const { spec } = given;
  const upload = spec.direction === 'Upload';
  if (isStale(volume.record, given)) {
    return { reason: 'Stale', message: "It is over on the disk's host, which has left the disk as it is" };
  }
  if (transfer) return `Transfer "${transfer.name}" has locked the disk`;
  const [user] = [...(disk.status.attachments ?? []), ...leases];
  if (user) return `The disk is attached to VM "${user.vm}"`;
  if (volume.task) return 'The disk is busy';
  if (upload && host.volumes.clonesOf(uid) > 0)
    return { reason: 'BaseInUse', message: 'The disk is the base of others' };
  if (spec.format === 'cow' && format !== 'qcow2') return { reason: 'WrongFormat', message: 'The disk is not qcow2' };
  if (upload || content === 'written' || content === 'blank') return undefined;
  return { reason: 'DiskNotReady', message: 'The disk has no complete content' };
}

/** Locks the disk for the transfer. The compare-and-swap loses to a scheduler that has attached it meanwhile. */
async function begin(host: Host, volume: Volume, disk: Disk, { metadata, spec }: ImageTransfer): Promise<Disk> {
  const { uid, name } = metadata;
  const { direction, format } = spec;
  const locked = await host.inventory.patchIfUnchanged(disk, { status: { phase: 'Locked', transfer: name } });
  await volume.update((record) => {
    const { content, exists } = record;
    if (direction === 'Upload' && host.volumes.clonesOf(disk.metadata.uid) > 0) return {};
    const disposable = !exists || content === 'blank' || content === 'awaited' || format === 'cow';
    const transfer = { uid, name, direction, format, ticket: randomUUID(), disposable, boot: host.boot };
    // From its first byte until it is verified, an upload makes the disk unfit for use.
    return direction === 'Upload'
      ? { transfer, content: 'illegal', pastUploads: remembering(record, uid) }
      : { transfer };
  });
  return locked;
}

function timeoutOf({ spec }: ImageTransfer): { seconds: number; policy: 'Pause' | 'Cancel' } {
  const upload = spec.direction === 'Upload';
  return {
    seconds: spec.inactivityTimeoutSeconds ?? (upload ? 300 : 60),
    policy: spec.timeoutPolicy ?? (upload ? 'Pause' : 'Cancel'),
  };
}

function pauseOf({ paused }: TransferRecord, { spec }: ImageTransfer): TransferRecord['paused'] {
  const { renewals = 0 } = spec;
  if (paused && paused.reason !== 'Requested' && (paused.renewals ?? renewals) === renewals)
    return { ...paused, renewals };
  return spec.paused ? { reason: 'Requested' } : undefined;
}

async function pause(host: Host, volume: Volume, paused: NonNullable<TransferRecord['paused']>): Promise<undefined> {
  await host.tickets.revoke(volume, `${pauses[paused.reason]}. Resume it to go on`);
  if (!isDeepStrictEqual(volume.record.transfer?.paused, paused)) await amend(volume, { paused });
}

/** Serves, pauses or finalizes a transfer that has the lock. Returns its outcome once it has one. */
async function run(host: Host, volume: Volume, disk: Disk, given: ImageTransfer): Promise<Outcome | undefined> {
  const current = (): TransferRecord => volume.record.transfer as TransferRecord;
  const { generation } = given.metadata;
  const paused = pauseOf(current(), given);
  const finalizing = given.spec.action === 'Finalize';
  try {
    if (current().size === undefined) await prepare(host, volume, disk, current());
    if (paused && !finalizing) return await pause(host, volume, paused);
    if (current().paused && !paused) await amend(volume, { paused, boot: host.boot });
    await host.tickets.serve(volume, current());
    if (given.spec.direction === 'Upload' && host.tickets.hasLostWrites(volume)) throw lostWrites(volume.record.key);
  } catch (error) {
    return { phase: 'Failed', ...problemOf(error) };
  }
  const progress = host.tickets.progress(volume, generation, given.status.transferred ?? 0);
  if (finalizing) {
    await setStatus(host, given, { phase: 'Finalizing', transferUrl: null, transferred: progress?.transferred });
    return finalize(host, volume, current(), given.spec.anyContent ?? false);
  }
  const { seconds, policy } = timeoutOf(given);
  if (seconds === 0 || (progress?.idleMs ?? 0) < seconds * 1000) return undefined;
  if (policy === 'Pause') return pause(host, volume, { reason: 'Inactive', renewals: given.spec.renewals ?? 0 });
  return { phase: 'Cancelled', reason: 'Inactive', message: `It expired after ${seconds} s without activity` };
}

/** Begins the next transfer if the disk is free, and moves on the one that has it. Returns the Disk as it then is. */
export async function advanceTransfer(host: Host, volume: Volume, given: Disk): Promise<Disk> {
  const transfers = host.transfersOf(volume.record.key).filter(({ status }) => status.diskUid === given.metadata.uid);
  const next = transfers.find((one) => !isFinished(one) && !isWithdrawn(one) && !obstacle(host, volume, given, one));
  const disk = next ? await begin(host, volume, given, next) : given;
  const held = volume.record.transfer;
  if (held && !held.outcome) {
    const object = transfers.find(({ metadata }) => metadata.uid === held.uid);
    const outcome = !object || isWithdrawn(object) ? requested : await run(host, volume, disk, object);
    if (outcome) await conclude(host, volume, volume.record.transfer ?? held, outcome);
  }
  if (volume.record.transfer?.outcome) {
    await cleanUp(volume, volume.record.transfer);
    host.queues.pools.add(volume.record.pool);
  }
  return disk;
}

function finished({ phase, reason, message }: Outcome): Status {
  return { phase, reason: reason ?? null, message: message ?? null, transferUrl: null, active: null };
}

function statusOfHolder(host: Host, volume: Volume, held: TransferRecord, transfer: ImageTransfer): Status {
  if (held.outcome) return finished(held.outcome);
  if (held.paused) {
    const { reason } = held.paused;
    const message = reason === 'Requested' ? null : `${pauses[reason]}. Raise spec.renewals to resume`;
    return { phase: 'Paused', reason, message, transferUrl: null, active: null };
  }
  host.queues.disks.addAfter(volume.record.key, tickMs);
  const progress = host.tickets.progress(volume, transfer.metadata.generation, transfer.status.transferred ?? 0);
  return {
    phase: 'Transferring',
    reason: null,
    message: progress?.failure ?? null,
    transferUrl: `${host.transferUrl}/images/${held.ticket}`,
    size: held.size,
    transferred: progress?.transferred,
    active: progress && progress.idleMs < activeForMs,
  };
}

function statusOf(host: Host, transfer: ImageTransfer, disk: Disk | undefined, volume: Volume | undefined): Status {
  const held = volume?.record.transfer;
  if (volume && held?.uid === transfer.metadata.uid) return statusOfHolder(host, volume, held, transfer);
  if (isFinished(transfer)) return {};
  if (isWithdrawn(transfer)) return finished(requested);
  if (!disk || disk.metadata.uid !== transfer.status.diskUid) {
    return finished({ phase: 'Failed', reason: 'DiskGone', message: 'The disk was deleted or has moved' });
  }
  const why = volume ? obstacle(host, volume, disk, transfer) : disk.status.conditions?.[0]?.message;
  return typeof why === 'object'
    ? finished({ phase: 'Failed', ...why })
    : { phase: transfer.status.phase ?? 'Initializing', message: why ?? null };
}

/** Runs after the Disk's status is written, so that a disk can be attached the moment its transfer shows success. */
export async function publishTransfers(host: Host, key: string, disk?: Disk, volume?: Volume): Promise<void> {
  for (const given of host.transfersOf(key)) {
    const transfer = await setStatus(host, given, statusOf(host, given, disk, volume));
    if (!isFinished(transfer)) continue;
    const { uid } = transfer.metadata;
    if (volume && transfer.spec.direction === 'Upload' && !volume.record.pastUploads?.includes(uid)) {
      await volume.update((record) => ({ pastUploads: remembering(record, uid) }));
    }
    if (transfer.status.phase === 'Failed' && !isFinished(given)) {
      host.inventory.event(transfer, 'Warning', transfer.status.reason ?? 'Failed', transfer.status.message ?? '');
    }
    if (transfer.metadata.deletionTimestamp) await host.inventory.removeFinalizer(transfer, finalizers.disk);
    else if (!host.expiring.has(uid)) expireLater(host, transfer);
  }
  if (volume?.record.transfer?.outcome) {
    await volume.update({ transfer: undefined });
    host.queues.disks.add(key);
  }
}

/** A finished transfer stays for a while, for clients that poll it. */
function expireLater({ expiring, inventory }: Host, transfer: ImageTransfer): void {
  const { uid } = transfer.metadata;
  expiring.add(uid);
  const expire = (): Promise<unknown> =>
    inventory
      .delete(transfer)
      .catch(() => {})
      .then(() => expiring.delete(uid));
  setTimeout(expire, keepFinishedMs).unref();
}
