import { realpath } from 'node:fs/promises';
import { parseQuantity, ShoalError } from '@shoal/core';
import { type ImageFormat, measureImage, openImage } from '@shoal/image';
import { roundUp } from '@shoal/image/bytes';
import { type Disk, keyOf } from '@shoal/resources';
import type { Host } from './host.ts';
import { openerFor } from './volumes/layers.ts';
import type { VolumeRecord } from './volumes/record.ts';
import type { Volume } from './volumes/volume.ts';

const defaultInitialSize = 2 ** 30;

export function sizeIn(format: ImageFormat, bytes: number): number {
  return format === 'qcow2' ? roundUp(bytes, 512) : bytes;
}

export function newRecord(disk: Disk, { format, size }: Pick<VolumeRecord, 'format' | 'size'>): VolumeRecord {
  return {
    uid: disk.metadata.uid,
    key: keyOf(disk.metadata),
    pool: disk.status.pool ?? '',
    format,
    sparse: disk.spec.sparse ?? true,
    size: sizeIn(format, size),
    exists: false,
    content: 'blank',
    moves: disk.status.moves ?? 0,
    epoch: 0,
    writerEpoch: 0,
    leases: [],
  };
}

export function initialSizeOf({ spec }: Disk): number | undefined {
  return spec.initialSize === undefined ? undefined : parseQuantity(spec.initialSize);
}

/** The space that a new volume must find free, and that a Block pool sets aside for it. */
export function roomFor({ record: { sparse, size }, pool }: Volume, initialSize: number | undefined): number {
  if (!sparse) return size;
  if (pool.kind === 'File') return initialSize ?? 0;
  const { required, fullyAllocated } = measureImage({ size, extents: [] });
  return Math.max(required, initialSize ?? Math.min(defaultInitialSize, fullyAllocated));
}

async function adopt(host: Host, disk: Disk, path: string): Promise<Volume> {
  // Ours is the file that the path names now, wherever a link points later. A user's is judged at every open.
  const { openAs } = disk.spec.source ?? {};
  const adopted = openAs ? path : await realpath(path);
  const { format, size } = (() => {
    using image = openImage(adopted, {
      format: disk.status.format ?? disk.spec.format,
      readOnly: true,
      ...openerFor(openAs),
    });
    return { format: image.format, size: image.size };
  })();
  return host.volumes.add({ ...newRecord(disk, { format, size }), adopted, openAs, exists: true, content: 'written' });
}

/** The volume under a new disk. It must hold still from now on. */
function baseOf(host: Host, { metadata: { namespace } }: Disk, name: string, mustBeIdle: boolean): Volume {
  const base = host.informers.disks.get({ namespace, name });
  const volume = base?.status.host === host.name ? host.volumes.get(base.metadata.uid) : undefined;
  const waiting = (why: string): ShoalError =>
    new ShoalError('Conflict', 'BASE_NOT_READY', `Its base "${name}" ${why}`);
  if (!base || !volume) throw waiting('is not on this host');
  if (!mustBeIdle) return volume;
  const { exists, content, transfer, leases, incoming } = volume.record;
  if (base.metadata.deletionTimestamp) throw waiting('is being deleted');
  if (!exists || incoming || content === 'awaited' || content === 'illegal') throw waiting('is not Ready');
  const writer = [...leases, ...(base.status.attachments ?? [])].find(({ readOnly }) => !readOnly);
  if (writer) throw waiting(`is attached to VM "${writer.vm}"`);
  if (transfer?.direction === 'Upload' || volume.isOpenForWriting) throw waiting('is being changed');
  return volume;
}

/** Whether a pool has anything of a Disk. A volume that has no record may be the only copy of its data. */
export async function isInPool(host: Host, pool: string, { metadata, spec, status }: Disk): Promise<boolean> {
  const format = status.format ?? spec.format ?? 'qcow2';
  return (await host.pools.get(pool).usage({ uid: metadata.uid, format })) !== undefined;
}

/** The record was lost, as with a new state directory, but the inventory or the pool shows that the volume was made. */
async function recover(host: Host, disk: Disk): Promise<Volume> {
  const { format = disk.spec.format ?? 'qcow2', size = disk.spec.size ?? 0, phase, moves } = disk.status;
  const base = disk.spec.base && !moves ? baseOf(host, disk, disk.spec.base, false).record.uid : undefined;
  // Nothing says any more which uploads have had their turn, so none that is known now may begin.
  const pastUploads = host.transfersOf(keyOf(disk.metadata)).map(({ metadata }) => metadata.uid);
  const record = { ...newRecord(disk, { format, size: parseQuantity(size) }), base, exists: true, pastUploads };
  if (phase === 'Ready') return host.volumes.add({ ...record, content: 'written' });
  const problem = { reason: 'RecordLost', message: 'Nothing shows that its content is complete' };
  return host.volumes.add({ ...record, content: 'illegal', problem });
}

/** Makes the record of a Disk whose home is here, and its volume unless an import will. */
export async function provision(host: Host, disk: Disk): Promise<Volume> {
  const { source = {}, base, format = 'qcow2' } = disk.spec;
  let volume = host.volumes.get(disk.metadata.uid);
  if (!volume && source.path && !disk.status.moves) return adopt(host, disk, source.path);
  if (!volume && (disk.status.size || (await isInPool(host, disk.status.pool ?? '', disk)))) return recover(host, disk);
  if (!volume) {
    // A clone reads its base's file alone. The base is judged again after the wait.
    if (base !== undefined) await baseOf(host, disk, base, true).replayJournal();
    const under = base === undefined ? undefined : baseOf(host, disk, base, true).record;
    const size = Math.max(parseQuantity(disk.spec.size ?? 0), under?.size ?? 0);
    const content = source.upload || source.url ? 'awaited' : 'blank';
    volume = await host.volumes.add({ ...newRecord(disk, { format, size }), base: under?.uid, content });
    if (under) host.queues.disks.add(under.key);
  }
  const { exists, content } = volume.record;
  if (!exists && (content === 'blank' || (content === 'awaited' && !source.url))) {
    await volume.create(roomFor(volume, initialSizeOf(disk)));
    host.queues.pools.add(volume.record.pool);
  }
  return volume;
}
