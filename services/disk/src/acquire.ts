import { isKind, ShoalError } from '@shoal/core';
import type { AcquireRequest, Lease } from '@shoal/proto/disk';
import { type Attachment, type Disk, keyOf } from '@shoal/resources';
import type { Host } from './host.ts';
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

export async function acquire(host: Host, caller: string, request: AcquireRequest): Promise<Lease> {
  try {
    const [volume, attachment] = await entitlement(host, caller, request).catch((error: unknown) => {
      // Without the api nothing new is granted, but a holder can still ask for what it has.
      const held = host.volumes.get(request.uid);
      const lease = held?.record.leases.find(({ epoch, hosts }) => epoch === request.epoch && hosts.includes(caller));
      if (!held || !lease || !isKind(error, 'Unavailable')) throw error;
      return [held, lease] as const;
    });
    const { lease, size } = await host.leases.grant(volume, attachment);
    return {
      exportName: request.uid,
      unixSocket: caller === host.name ? host.leases.socketOf(lease) : '',
      ip: host.address,
      port: host.nbdPort,
      pskIdentity: lease.id,
      pskKey: Buffer.from(lease.key, 'hex'),
      size,
    };
  } finally {
    // The attachment may have gone since it was read, or the inventory's epoch may be behind.
    host.queues.disks.addAfter(keyOf(request), 200);
  }
}
