import { isDeepStrictEqual } from 'node:util';
import { isKind } from '@shoal/core';
import {
  type Attachment,
  conditionOf,
  type Disk,
  type MergePatch,
  type PlacedDisk,
  refOf,
  type VirtualMachine,
} from '@shoal/resources';
import { keyBeside } from '../cluster.ts';
import type { Context } from '../context.ts';

/** Why a VM cannot start yet. */
export interface Obstacle {
  reason: string;
  message: string;
}

/** A disk that is free for a VM, as it was when that was checked. */
export interface FreeDisk {
  disk: Disk;
  placed: Omit<PlacedDisk, 'epoch'>;
}

export function disksWantedBy({ spec }: VirtualMachine): Pick<PlacedDisk, 'name' | 'role'>[] {
  const disks = spec.disks.map(({ name }) => ({ name, role: 'disk' as const }));
  return spec.cdrom ? [...disks, { name: spec.cdrom, role: 'cdrom' }] : disks;
}

/** All of the VM's disks, or what stands in the way of the first that is not free. */
export function findDisks({ cluster, monitor }: Context, vm: VirtualMachine): FreeDisk[] | Obstacle {
  const found: FreeDisk[] = [];
  for (const { name, role } of disksWantedBy(vm)) {
    const refuse = (reason: string, what: string): Obstacle => ({ reason, message: `Disk ${name} ${what}.` });
    const disk = cluster.disks.get(keyBeside(vm, name));
    if (!disk) return refuse('DiskNotFound', 'does not exist');
    if (found.some((other) => other.disk === disk)) return refuse('DiskInUse', 'is named twice');
    if (disk.metadata.deletionTimestamp) return refuse('DiskNotReady', 'is being deleted');
    const { phase = 'Pending', attachments = [], host, pool = '' } = disk.status;
    const rival = attachments.find((other) => other.vmUid !== vm.metadata.uid && (role === 'disk' || !other.readOnly));
    if (rival) return refuse('DiskInUse', `is attached to VM ${rival.vm}`);
    if (role === 'disk' && disk.status.clones)
      return refuse('DiskInUse', 'is the base of other disks, so it cannot be written');
    if (host && !monitor.healthOf(host).diskServiceUp) {
      return refuse('DiskUnavailable', `is on host ${host}, whose disk service is silent`);
    }
    const address = cluster.pools.get(pool)?.status.address;
    if (phase !== 'Ready' || !host || !address || disk.status.move) {
      const why = conditionOf(disk, 'Ready')?.message?.replace(/\.$/, '');
      const state = phase === 'Ready' ? 'not available yet' : phase;
      return refuse('DiskNotReady', `is ${state}${why && phase !== 'Ready' ? `: ${why}` : ''}`);
    }
    found.push({ disk, placed: { name, role, host, address, uid: disk.metadata.uid } });
  }
  return found;
}

/** Takes the disk by compare-and-swap, so it fails if another VM or a transfer came first. */
export async function attach(
  { cluster, inventory }: Context,
  { disk, placed }: FreeDisk,
  holder: Pick<Attachment, 'vm' | 'vmUid' | 'run' | 'hosts'>,
): Promise<PlacedDisk> {
  const { attachments = [], epoch: highest = 0 } = disk.status;
  const readOnly = placed.role === 'cdrom';
  const own = attachments.find(({ vmUid }) => vmUid === holder.vmUid);
  // An earlier try may have bound this run without our learning of it, so the run keeps its epoch.
  const epoch = own?.run === holder.run && own.readOnly === readOnly ? own.epoch : highest + 1;
  const attachment = { ...holder, epoch, readOnly };
  if (!isDeepStrictEqual(own, attachment)) {
    const others = attachments.filter((other) => other !== own);
    const status = { epoch: Math.max(epoch, highest), attachments: [...others, attachment] };
    cluster.disks.observe(await inventory.patchIfUnchanged(disk, { status }));
  }
  return { ...placed, epoch };
}

export function hasEnded({ status: { placement, ended } }: VirtualMachine): boolean {
  return placement !== undefined && ended?.run === placement.run;
}

/**
 * The change that makes a disk agree with the VM named `name`, if any is needed. The VM's status is the
 * record of every decision, written in one step; attachments and disk moves follow from it after any crash.
 */
export function followVm(
  disk: Disk,
  name: string,
  vm: VirtualMachine | undefined,
): MergePatch<Disk['status']> | undefined {
  const { attachments = [], move } = disk.status;
  const { host, placement, migration } = vm?.status ?? {};
  const isThis = ({ uid }: PlacedDisk): boolean => uid === disk.metadata.uid;
  const placed = placement?.disks.find(isThis);
  const change: MergePatch<Disk['status']> = {};

  const wanted = attachments.flatMap((attachment) => {
    if (attachment.vm !== name) return [attachment];
    // Until a move is decided the attachment stays, even if the guest has ended: it is how the disk is found again.
    const isLive =
      vm?.metadata.uid === attachment.vmUid && (migration || !hasEnded(vm)) && placed?.epoch === attachment.epoch;
    return isLive && host ? [{ ...attachment, hosts: migration ? [host, migration.target] : [host] }] : [];
  });
  if (!isDeepStrictEqual(wanted, attachments)) change.attachments = wanted;

  const destination = migration?.disks?.find(isThis)?.host;
  if (move && placed?.host === move.host) {
    // The new home reports a size again as it confirms the move. Until then the disk must not move on.
    Object.assign(change, { pool: move.pool, host: move.host, move: null, actualSize: null });
  } else if (migration?.pool && destination && destination !== placed?.host) {
    const { attempt, pool } = migration;
    if (move?.id !== attempt) change.move = { id: attempt, pool, host: destination, ready: null, error: null };
  } else if (move) {
    change.move = null;
  }
  return Object.keys(change).length > 0 ? change : undefined;
}

/** Brings every disk that names the VM into line with it. */
export async function syncDisks({ cluster, inventory }: Context, vmKey: string): Promise<void> {
  const pending = (): { disk: Disk; status: MergePatch<Disk['status']> }[] =>
    cluster.disksAttachedTo(vmKey).flatMap((disk) => {
      const status = followVm(disk, refOf(vmKey).name, cluster.vms.get(vmKey));
      return status ? [{ disk, status }] : [];
    });
  // A commit may be followed at once by the next move, which is a second step.
  for (let changes = pending(); changes.length > 0; changes = pending()) {
    await Promise.all(
      changes.map(async ({ disk, status }) => {
        try {
          cluster.disks.observe(await inventory.patchIfUnchanged(disk, { status }));
        } catch (error) {
          const fresh = isKind(error, 'Conflict') ? await inventory.get('Disk', disk.metadata) : undefined;
          if (
            fresh?.metadata.uid !== disk.metadata.uid ||
            fresh.metadata.resourceVersion === disk.metadata.resourceVersion
          )
            throw error;
          cluster.disks.observe(fresh);
        }
      }),
    );
  }
}
