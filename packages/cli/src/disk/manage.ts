import type { ShoalClient } from '@shoal/client';
import { ShoalError } from '@shoal/core/errors';
import { formatBytes, formatQuantity, parseQuantity } from '@shoal/core/quantity';
import type { Compaction, Disk, Draft } from '@shoal/resources';
import { conditionOf } from '@shoal/resources/helpers';
import { formatTable } from '../table.ts';
import { diskFailure, openTransferOf, Transfer, waitForDisk } from './transfer.ts';

/** Resolves once the Disk is Ready. One that cannot be made is removed again. */
export async function createDisk(client: ShoalClient, name: string, spec: Draft<'Disk'>['spec']): Promise<Disk> {
  await client.create('Disk', { metadata: { name }, spec });
  const disk = await waitForDisk(client, name, ({ status }) => status.phase !== 'Locked');
  if (disk.status.phase === 'Ready') return disk;
  await client.delete('Disk', name);
  throw diskFailure(disk);
}

export async function resizeDisk(client: ShoalClient, name: string, size: number): Promise<Disk> {
  await client.patch('Disk', name, { spec: { size: formatQuantity(size) } });
  const disk = await waitForDisk(client, name, () => true);
  if (parseQuantity(disk.status.size ?? 0) >= size) return disk;
  throw diskFailure(disk, conditionOf(disk, 'Resized') ? 'Resized' : 'Ready');
}

export async function compactDisk(
  client: ShoalClient,
  name: string,
  onPercent: (percent: number, disk: Disk) => void,
): Promise<Compaction> {
  const request = ((await client.get('Disk', name)).spec.compact ?? 0) + 1;
  await client.patch('Disk', name, { spec: { compact: request } });
  const { status } = await waitForDisk(client, name, (disk) => {
    const { compaction } = disk.status;
    if (!compaction || compaction.request < request) return false;
    if (compaction.phase === 'Running') onPercent(compaction.percent ?? 0, disk);
    return compaction.phase !== 'Running';
  });
  if (status.compaction?.phase === 'Succeeded') return status.compaction;
  throw new ShoalError('Conflict', 'COMPACTION_FAILED', `Disk "${name}": ${status.compaction?.message}`);
}

/** An upload that its client has left goes with the disk. */
export async function deleteDisk(client: ShoalClient, name: string): Promise<void> {
  const disk = await client.get('Disk', name);
  const open = await openTransferOf(client, disk);
  if (open?.spec.direction === 'Upload') {
    using transfer = new Transfer(client, open);
    await transfer.takeOver();
    await transfer.cancel();
  }
  await client.delete('Disk', name);
  await client.waitFor('Disk', name, (now) => now?.metadata.uid !== disk.metadata.uid);
}

export function tableOf(disks: Disk[]): string {
  const bytes = (quantity: string | undefined): string => (quantity ? formatBytes(parseQuantity(quantity)) : '-');
  const rows = disks.map(({ metadata, spec, status }) => [
    metadata.name,
    status.phase ?? '-',
    bytes(status.size ?? spec.size),
    bytes(status.actualSize),
    status.format ?? spec.format ?? '-',
    status.pool ?? '-',
    status.attachments?.map(({ vm }) => vm).join(',') || '-',
  ]);
  return formatTable([['NAME', 'PHASE', 'SIZE', 'USED', 'FORMAT', 'POOL', 'VMS'], ...rows]);
}
