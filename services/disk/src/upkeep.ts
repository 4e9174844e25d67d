// Changes to a volume that its Disk's spec asks for: growing, compacting and importing.
import { mkdir, rm, statfs } from 'node:fs/promises';
import { join } from 'node:path';
import { explain, formatQuantity, parseQuantity, ShoalError } from '@shoal/core';
import type { Compaction, Condition, Disk } from '@shoal/resources';
import type { Host } from './host.ts';
import { roomFor, sizeIn } from './provision.ts';
import { problemOf } from './status.ts';
import { type Gauge, isStopped } from './volumes/gauge.ts';
import type { Volume } from './volumes/volume.ts';

/** Why the volume cannot be changed now. */
function obstacle(host: Host, { record }: Volume, disk: Disk): string | undefined {
  if (!record.exists) return 'it has no content';
  if (record.transfer) return 'a transfer has locked it';
  if (disk.status.move) return 'it is being moved';
  if (host.volumes.clonesOf(record.uid) > 0) return 'it is the base of other disks';
  if (disk.status.attachments?.some(({ readOnly }) => readOnly)) return 'it is attached read-only';
  return undefined;
}

async function resize(host: Host, volume: Volume, size: number): Promise<void> {
  await using hold = await volume.hold(false);
  const { sparse, adopted } = volume.record;
  const { place } = volume.layer;
  const preallocated = !sparse && adopted === undefined;
  if (preallocated) await volume.checkRoom(size - hold.image.size);
  if (size > hold.image.size) await host.jobs.run('resize', hold.image.share(), size);
  if (preallocated && typeof place === 'string') await host.jobs.run('preallocate', place, size);
  await volume.update({ size: hold.image.size });
  host.queues.pools.add(volume.record.pool);
}

/** Returns the condition `Resized` if there is anything to say. */
export async function grow(host: Host, volume: Volume, disk: Disk): Promise<Condition[]> {
  const size = sizeIn(volume.record.format, parseQuantity(disk.spec.size ?? 0));
  const type = 'Resized';
  const done: Condition = { type, status: 'True', reason: 'Resized', message: '' };
  if (size <= volume.record.size) return disk.status.conditions?.some((known) => known.type === type) ? [done] : [];
  const why = obstacle(host, volume, disk) ?? (volume.task && 'it is busy');
  if (why) return [{ type, status: 'False', reason: 'Waiting', message: `It cannot grow while ${why}` }];
  try {
    await resize(host, volume, size);
    host.inventory.event(disk, 'Normal', 'Resized', `Grew to ${formatQuantity(size)}`);
    return [done];
  } catch (error) {
    host.queues.disks.addAfter(volume.record.key, 5000);
    return [{ type, status: 'False', ...problemOf(error) }];
  }
}

function startTask(host: Host, volume: Volume, job: (gauge: Gauge) => Promise<void>): void {
  const { key, pool } = volume.record;
  const guarded = (gauge: Gauge): Promise<void> => job(gauge).catch((error) => host.log.warn({ key }, explain(error)));
  volume.startTask(guarded, () => {
    host.queues.disks.addAfter(key, 10);
    host.queues.pools.add(pool);
  });
}

export function compactIfAsked(host: Host, volume: Volume, disk: Disk): void {
  const request = disk.spec.compact ?? 0;
  const answered = (volume.record.compaction ?? disk.status.compaction)?.request ?? 0;
  const interrupted = !volume.record.compaction && disk.status.compaction?.phase === 'Running';
  if (volume.task || volume.record.transfer || disk.status.move || (request <= answered && !interrupted)) return;
  const compact = async (gauge: Gauge): Promise<Omit<Compaction, 'request'>> => {
    const why = obstacle(host, volume, disk);
    if (why) throw new ShoalError('Conflict', 'DISK_BUSY', `It cannot be compacted while ${why}`);
    await using hold = await volume.hold(false);
    return { phase: 'Succeeded', ...(await host.jobs.run('compact', hold.image.share(), gauge)) };
  };
  startTask(host, volume, async (gauge) => {
    const result = await compact(gauge).catch((error) => ({ phase: 'Failed' as const, message: explain(error) }));
    if (isStopped(gauge)) return;
    if (result.phase === 'Succeeded') await volume.shrink();
    await volume.update({ compaction: { request, ...result } });
  });
}

async function importImage(host: Host, volume: Volume, { spec }: Disk, url: string, gauge: Gauge): Promise<void> {
  await mkdir(host.scratchDirectory, { recursive: true, mode: 0o700 });
  const path = join(host.scratchDirectory, volume.record.uid);
  await using scratch = new AsyncDisposableStack();
  scratch.defer(() => rm(path, { force: true }));
  // Leases are stored on the same file system, so an import must never fill it.
  const { bavail, bsize } = await statfs(host.scratchDirectory);
  const request = {
    url,
    sha256: spec.source?.sha256,
    allowedHosts: host.importHosts,
    path,
    maxBytes: bavail * bsize * 0.9,
  };
  const { size, required } = await host.jobs.run('fetchImage', request, gauge);
  const declared = parseQuantity(spec.size ?? size);
  if (size > declared || size === 0) {
    throw new ShoalError('Invalid', 'WRONG_SIZE', `The image has ${size} bytes, and the disk's size is ${declared}`);
  }
  await volume.update({ size: sizeIn(volume.record.format, declared) });
  await volume.create(roomFor(volume, required));
  await using hold = await volume.hold(false);
  await host.jobs.run('fillFrom', path, hold.image.share(), gauge);
}

/** An import that a restart cut short begins again. */
export function importIfAsked(host: Host, volume: Volume, disk: Disk): void {
  const url = disk.spec.source?.url;
  if (url === undefined || volume.record.content !== 'awaited' || volume.task) return;
  startTask(host, volume, async (gauge) => {
    try {
      await importImage(host, volume, disk, url, gauge);
      await volume.shrink();
      await volume.update({ content: 'written' });
    } catch (error) {
      await volume.discard();
      if (isStopped(gauge)) return;
      await volume.update({ content: 'illegal', problem: problemOf(error) });
      host.inventory.event(disk, 'Warning', 'ImportFailed', explain(error));
    }
  });
}
