// A disk's copies on hosts other than its home. Each is removed only on evidence from a fresh read of the Disk.
import { isKind, parseQuantity, ShoalError } from '@shoal/core';
import { isLostWrites } from '@shoal/image/errors';
import { type Disk, type DiskMove, finalizers } from '@shoal/resources';
import type { Host } from './host.ts';
import { isInPool, newRecord, roomFor } from './provision.ts';
import { problemOf } from './status.ts';
import type { Volume } from './volumes/volume.ts';

/** An attempt that was given up leaves a worthless copy. A former home's goes once a later home has confirmed. */
function isObsolete({ record }: Volume, { status }: Disk): boolean {
  return record.incoming === undefined ? (status.moves ?? 0) > record.moves : record.incoming !== status.move?.id;
}

/** Makes the empty volume that the Disk's move is to fill, unless it is there. Returns the Disk as it then is. */
export async function prepareIncoming(host: Host, given: Disk): Promise<{ volume: Volume; disk: Disk }> {
  const { id, pool } = given.status.move as DiskMove;
  const { uid, name } = given.metadata;
  const present = host.volumes.get(uid);
  if (present?.record.incoming === id && present.record.exists) return { volume: present, disk: given };
  if (present && present.record.incoming === undefined && !isObsolete(present, given)) {
    throw new ShoalError('Unavailable', 'MOVE_UNSETTLED', `The last move of disk "${name}" is not confirmed yet`);
  }
  if (present) await host.destroy(present);
  else if (await isInPool(host, pool, given)) {
    throw new ShoalError('Conflict', 'UNKNOWN_VOLUME', `Pool "${pool}" has an unrecorded volume of disk "${name}"`, {
      remedy: `Move the disk to another pool, or remove volume ${uid} from this one if it is not needed.`,
    });
  }
  // Listed before it exists, so that this host hears of the Disk for as long as it has anything of it.
  const disk = await host.inventory.patch(given, { status: { copies: { [host.name]: pool } } });

  const { kind } = host.pools.get(pool);
  const format = disk.status.format ?? 'qcow2';
  const size = parseQuantity(disk.status.size ?? 0);
  const sparse = format === 'qcow2' || (kind === 'File' && disk.spec.sparse !== false);
  const volume = await host.volumes.add({ ...newRecord(disk, { format, size }), pool, sparse, incoming: id });
  try {
    // What the disk takes now is the least that it will take here. Its base's data comes on top.
    const used = parseQuantity(disk.status.actualSize ?? 0);
    await volume.create(roomFor(volume, kind === 'File' ? used : Math.max(used, 2 ** 20)));
  } catch (error) {
    await host.destroy(volume);
    throw error;
  }
  return { volume, disk };
}

/** Says that this host has nothing of the Disk any more. The last host to do so completes a deletion. */
export async function leave(host: Host, disk: Disk): Promise<void> {
  const { deletionTimestamp, finalizers: held = [] } = disk.metadata;
  const last = deletionTimestamp && Object.keys(disk.status.copies ?? {}).every((name) => name === host.name);
  await host.inventory.patchIfUnchanged(disk, {
    metadata: last ? { finalizers: held.filter((name) => name !== finalizers.disk) } : {},
    status: { copies: { [host.name]: null } },
  });
}

async function receive(host: Host, disk: Disk, move: DiskMove): Promise<void> {
  if (move.error) return;
  const outcome = await prepareIncoming(host, disk).catch((error: unknown) => {
    if (isKind(error, 'Unavailable') && error.code !== 'POOL_UNAVAILABLE' && !isLostWrites(error)) throw error;
    return problemOf(error);
  });
  if ('volume' in outcome) await host.leases.follow(outcome.volume, outcome.disk);
  if ('volume' in outcome && move.ready) return;
  const latest = await host.inventory.get('Disk', disk.metadata);
  if (latest?.status.move?.id !== move.id) return;
  const answer = 'volume' in outcome ? { ready: true } : { error: outcome.message };
  await host.inventory.patchIfUnchanged(latest, { status: { move: answer } });
}

/** A pass over a Disk whose home is another host. */
export async function reconcileCopy(host: Host, disk: Disk): Promise<void> {
  const { move, attachments = [] } = disk.status;
  const deleted = disk.metadata.deletionTimestamp !== undefined && attachments.length === 0;
  if (move?.host === host.name && !deleted) return receive(host, disk, move);
  const volume = host.volumes.get(disk.metadata.uid);
  if (volume) {
    await host.leases.end(volume);
    if (!deleted && !isObsolete(volume, disk)) return;
    await host.destroy(volume);
  }
  await leave(host, disk);
}

/** Takes a copy that a committed move has filled as the good one. Publishing `moves` then frees the old home. */
export async function settleIn(volume: Volume, { status }: Disk): Promise<void> {
  const { incoming, moves } = volume.record;
  if (incoming === undefined) return;
  // It counts fewer moves if it was made before the last home had published its own.
  const published = status.moves ?? 0;
  if (moves <= published) return volume.update({ incoming: undefined, moves: published + 1 });
  const message = 'The inventory is older than this copy, which a move may not have finished filling';
  await volume.update({ incoming: undefined, content: 'illegal', problem: { reason: 'MoveUnfinished', message } });
}
