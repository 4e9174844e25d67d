import { ShoalError } from '@shoal/core';
import type { AcquireRequest, Lease } from '@shoal/proto/disk';
import { type Attachment, type Disk, keyOf } from '@shoal/resources';
import type { Host } from './host.ts';
import type { Granted } from './leases.ts';
import { prepareIncoming } from './moves.ts';
import type { Volume } from './volumes/volume.ts';

function attachmentFor(caller: string, { uid, epoch, name }: AcquireRequest, disk: Disk | undefined): Attachment {
  if (disk?.metadata.uid !== uid)
    throw new ShoalError('NotFound', 'NO_SUCH_DISK', `Disk "${name}" is not on this host`);
  const attachment = disk.status.attachments?.find((listed) => listed.epoch === epoch);
  if (!attachment)
    throw new ShoalError('Conflict', 'STALE_EPOCH', `Disk "${name}" has no attachment with epoch ${epoch}`);
  if (attachment.hosts.includes(caller)) return attachment;
  throw new ShoalError('Forbidden', 'NOT_ATTACHED', `Disk "${name}" is not attached on host ${caller}`);
}

/** The volume that a fresh read of the Disk entitles the caller to. */
async function entitlement(host: Host, caller: string, request: AcquireRequest): Promise<[Volume, Attachment]> {
  const key = keyOf(request);
  const disk = await host.readDisk(key);
  const attachment = attachmentFor(caller, request, disk);
  const volume = host.volumes.get(request.uid);
  if (disk?.status.host === host.name) {
    if (volume) return [volume, attachment];
    throw new ShoalError('Unavailable', 'DISK_NOT_READY', `Disk "${request.name}" has no volume here yet`);
  }
  return host.turns.run(key, async () => {
    const latest = await host.readDisk(key);
    const still = attachmentFor(caller, request, latest);
    if (latest?.status.move?.host === host.name) return [(await prepareIncoming(host, latest)).volume, still];
    if (latest?.status.host === host.name && volume) return [volume, still];
    throw new ShoalError('NotFound', 'NO_SUCH_DISK', `Disk "${request.name}" is on host ${latest?.status.host}`);
  });
}

/** The lease that the caller holds already. A move adds hosts to an attachment after its lease was stored. */
function held(host: Host, caller: string, request: AcquireRequest): Promise<Granted> | undefined {
  const volume = host.volumes.get(request.uid);
  const stored = volume?.record.leases.find(({ epoch }) => epoch === request.epoch);
  const listed = host.informers.disks.get(request)?.status.attachments?.find(({ epoch }) => epoch === request.epoch);
  return stored && (listed ?? stored).hosts.includes(caller) ? host.leases.describe(stored) : undefined;
}

async function grant(host: Host, caller: string, request: AcquireRequest): Promise<Granted> {
  try {
    return await host.leases.grant(...(await entitlement(host, caller, request)));
  } finally {
    // The attachment may have gone since it was read, or the inventory's epoch may be behind.
    host.queues.disks.addAfter(keyOf(request), 200);
  }
}

export async function acquire(host: Host, caller: string, request: AcquireRequest): Promise<Lease> {
  const { lease, size } = await ((request.renew && held(host, caller, request)) || grant(host, caller, request));
  return {
    exportName: request.uid,
    unixSocket: caller === host.name ? host.leases.socketOf(lease) : '',
    ip: host.address,
    port: host.nbdPort,
    pskIdentity: lease.id,
    pskKey: Buffer.from(lease.key, 'hex'),
    size,
  };
}
