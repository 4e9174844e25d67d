import { codeOf, explain } from '@shoal/core';
import type { Lease } from '@shoal/proto/disk';
import type { PlacedDisk } from '@shoal/resources';
import type { Agent } from './agent.ts';
import type { Guest } from './guest.ts';
import { acquire } from './leases.ts';
import { endRun } from './power.ts';
import { diskNames } from './qemu/command-line.ts';
import { addConnection, frontNode, nodeNames } from './qemu/nbd.ts';

/** Asks for a running guest's leases again, to learn of a disk that has grown, is out of reach or is lost for good. */
export async function checkDisks(agent: Agent, guest: Guest): Promise<void> {
  const { guests, vms, changes } = agent;
  const settled = (): boolean => {
    const { status } = vms.get(guest.uid) ?? {};
    const ours = status?.host === agent.host && status.placement?.run === guest.record.run;
    const busy = status?.migration || guest.streaming;
    return ours && !busy && !guest.over.aborted && guest.qemu?.alive === true;
  };
  if (!settled()) return;
  const disks = vms.get(guest.uid)?.status.placement?.disks ?? [];
  let trouble: string | undefined;
  for (const [index, disk] of disks.entries()) {
    const lease = await leaseOrError(agent, guest, disk);
    if (codeOf(lease) === 'STALE_EPOCH') {
      const message = `The lease on disk "${disk.name}" is over: ${explain(lease)}`;
      await guests.exclusive(guest.uid, async () => settled() && endRun(agent, guest, { reason: 'Crashed', message }));
      return changes.announce(guest.uid);
    }
    if (lease instanceof Error)
      trouble ??= `The guest waits for disk "${disk.name}" on ${disk.host}: ${explain(lease)}`;
    else if (disk.role === 'disk' && lease.size > (guest.record.diskSizes[index] ?? Infinity)) {
      await guests.exclusive(guest.uid, async () => settled() && !guest.record.outgoing && grow(guest, index, lease));
    }
  }
  if (agent.signal.aborted || Boolean(trouble) === Boolean(guest.diskTrouble)) return;
  guest.diskTrouble = trouble;
  changes.announce(guest.uid);
}

function leaseOrError(agent: Agent, guest: Guest, disk: PlacedDisk): Promise<Lease | Error> {
  return acquire(agent, guest.record.namespace, disk, { renew: true }).catch((error: Error) => error);
}

/** QEMU learns an export's size only as it connects, so the disk is put on a new connection. */
async function grow(guest: Guest, index: number, lease: Lease): Promise<void> {
  const qemu = guest.live;
  const { front, connection } = diskNames(index);
  const name = `${connection}-${lease.size.toString(36)}`;
  const older = (await nodeNames(qemu)).filter((node) => node !== name && node.split('-')[0] === connection);
  await addConnection(qemu, name, lease);
  await qemu.monitor.execute('blockdev-reopen', { options: [frontNode(front, name, false)] });
  await qemu.monitor.execute('block_resize', { 'node-name': front, size: lease.size });
  for (const node of older) await qemu.monitor.execute('blockdev-del', { 'node-name': node });
  await guest.note({ diskSizes: guest.record.diskSizes.with(index, lease.size) });
}
