// What beginning and ending a transfer do to its volume. Each step can be run again after a crash.
import { stat, truncate } from 'node:fs/promises';
import { ShoalError } from '@shoal/core';
import { measureImage } from '@shoal/image';
import type { Disk } from '@shoal/resources';
import type { Host } from '../host.ts';
import { initialSizeOf, roomFor } from '../provision.ts';
import { problemOf } from '../status.ts';
import type { Outcome, TransferRecord } from '../volumes/record.ts';
import type { Volume } from '../volumes/volume.ts';
import { failIfLost } from './tickets.ts';

export const pauses = {
  Requested: 'The transfer is paused',
  Inactive: 'The transfer expired for lack of activity, and is paused',
  HostRestarted: 'The host restarted during the upload, and may have lost what was not flushed',
} as const;

/** Serves again what was being served. An upload's client must notice a reboot, so that one is paused instead. */
export async function restore(host: Host, volume: Volume): Promise<void> {
  const { transfer } = volume.record;
  if (transfer?.size === undefined || transfer.paused || transfer.outcome) return;
  if (transfer.direction === 'Upload' && transfer.boot !== host.boot) {
    return amend(volume, { paused: { reason: 'HostRestarted' } });
  }
  await host.tickets.serve(volume, transfer).catch(async (error: unknown) => {
    await failIfLost(volume, error);
    throw error;
  });
}

export function amend(volume: Volume, change: Partial<TransferRecord>): Promise<void> {
  return volume.update(({ transfer }) => ({ transfer: transfer && { ...transfer, ...change } }));
}

async function prepareUpload(host: Host, volume: Volume, disk: Disk, transfer: TransferRecord): Promise<number> {
  volume.checkWritable();
  const initialSize = initialSizeOf(disk);
  const room = roomFor(volume, initialSize);
  const { place, size } = volume.layer;
  const extents = volume.thinExtents;
  const missing = volume.record.adopted === undefined && (await volume.usage()) === undefined;
  if (missing || !volume.record.exists || transfer.format === 'cow') await volume.create(room);
  else if (extents) await host.jobs.run('grow', extents, room);
  if (transfer.format === 'raw') return size;
  // The file's own bytes replace the empty image, none of which may show through.
  if (typeof place === 'string') {
    await truncate(place);
    // Snapshots and unused clusters can make a file longer than its image.
    return Math.max(initialSize ?? 0, 2 * measureImage({ size }).fullyAllocated + 2 ** 26);
  }
  await volume.pool.remove(volume.record.uid);
  await host.jobs.run('grow', volume.thinExtents ?? place, room);
  return initialSize ?? room;
}

async function downloadSize(host: Host, volume: Volume, { format }: TransferRecord): Promise<number> {
  await volume.replayJournal();
  const { layer } = volume;
  if (format === 'cow')
    return typeof layer.place === 'string' ? (await stat(layer.place)).size : host.jobs.run('endOffset', layer);
  await using hold = await volume.hold(true);
  return hold.image.size;
}

/** Makes the volume ready for the transfer's first request. */
export async function prepare(host: Host, volume: Volume, disk: Disk, transfer: TransferRecord): Promise<void> {
  const upload = transfer.direction === 'Upload';
  const size = await (upload ? prepareUpload(host, volume, disk, transfer) : downloadSize(host, volume, transfer));
  await amend(volume, { size });
}

/** Flushes and verifies. A failure here is the transfer's outcome. */
export async function finalize(
  host: Host,
  volume: Volume,
  transfer: TransferRecord,
  anyContent: boolean,
): Promise<Outcome> {
  try {
    // Serving it, if a pause or a restart came between, makes the flush below cover all that was written.
    await host.tickets.serve(volume, transfer);
    await host.tickets.revoke(volume, 'The transfer was finalized');
    if (transfer.direction === 'Download') return { phase: 'Succeeded' };
    if (transfer.paused?.reason === 'HostRestarted') {
      throw new ShoalError('Conflict', 'HOST_RESTARTED', pauses.HostRestarted, { remedy: 'Upload it again.' });
    }
    if (transfer.format === 'cow') await host.jobs.run('verifyImageFile', volume.layer);
    else if (!anyContent) await host.jobs.run('verifyGuestBytes', volume.layer);
    await volume.shrink();
    return { phase: 'Succeeded' };
  } catch (error) {
    return { phase: 'Failed', ...problemOf(error) };
  }
}

/** Records the outcome together with what it means for the disk. */
export async function conclude(host: Host, volume: Volume, transfer: TransferRecord, outcome: Outcome): Promise<void> {
  const ended = `The transfer ${outcome.phase === 'Cancelled' ? 'was cancelled' : 'has ended'}`;
  const why = outcome.message ? `${ended}: ${outcome.message}` : ended;
  await host.tickets.withdraw(volume, why);
  const decided = { transfer: { ...transfer, outcome } };
  if (transfer.direction === 'Download') return volume.update(decided);
  if (outcome.phase === 'Succeeded') return volume.update({ ...decided, content: 'written', problem: undefined });
  const problem = { reason: `Upload${outcome.phase}`, message: `Its upload did not succeed. ${why}` };
  await volume.update({ ...decided, problem });
}

/** Gives back the space of an upload that did not succeed. Data from before the upload is never thrown away. */
export async function cleanUp(volume: Volume, { direction, disposable, outcome }: TransferRecord): Promise<void> {
  if (direction === 'Upload' && disposable && outcome?.phase !== 'Succeeded') await volume.discard();
}
