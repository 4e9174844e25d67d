// What makes the reconcilers run: changes in the inventory, and the clock.
import { isDeepStrictEqual } from 'node:util';
import { explain, parseQuantity } from '@shoal/core';
import { type AnyResource, type Disk, isReady, keyOf } from '@shoal/resources';
import { pause } from '@shoal/service';
import { diskKeyOf, type Host } from './host.ts';
import type { Volume } from './volumes/volume.ts';

const tickMs = 500;
const ticksPerRefresh = 10;

/**
 * Whether a change calls for a pass. Figures such as free space or bytes transferred differ at every pass, so a
 * pass's own report of them must not.
 */
function matters<R extends AnyResource>(
  now: R | undefined,
  before: R | undefined,
  of?: (object: R) => unknown,
): boolean {
  const essence = (object: R | undefined): unknown =>
    object && [object.metadata.uid, object.metadata.generation, object.metadata.deletionTimestamp, of?.(object)];
  return !isDeepStrictEqual(essence(now), essence(before));
}

function withoutFigures({
  status: { actualSize: _size, compaction: _compaction, conditions: _conditions, ...rest },
}: Disk): object {
  return rest;
}

export function followInventory({ informers: { disks, transfers, pools }, queues }: Host): void {
  const retryPending = (matches: (base: string | undefined) => boolean): void => {
    for (const { metadata, spec, status } of disks.values()) {
      if (status.phase === 'Pending' && matches(spec.base)) queues.disks.add(keyOf(metadata));
    }
  };
  disks.onChange((key, now, before) => {
    if (matters(now, before, withoutFigures)) queues.disks.add(key);
    if (before && now?.status.phase !== before.status.phase) retryPending((base) => base === before.metadata.name);
  });
  transfers.onChange((_key, now, before) => {
    const transfer = now ?? before;
    if (transfer && matters(now, before, ({ status }) => status.phase)) queues.disks.add(diskKeyOf(transfer));
  });
  pools.onChange((name, now, before) => {
    if (matters(now, before, ({ status }) => status.abandoned)) queues.pools.add(name);
    if (now && isReady(now) && !(before && isReady(before))) retryPending(() => true);
  });
}

async function usageHasMoved(host: Host, volume: Volume): Promise<boolean> {
  const published = host.informers.disks.get(volume.record.key)?.status.actualSize ?? 0;
  return (await volume.usage()) !== parseQuantity(published);
}

/** Keeps Block volumes ahead of their guests, and the published progress and use of space current. */
export async function followClock(host: Host, signal: AbortSignal): Promise<void> {
  const tend = async (volume: Volume, refresh: boolean): Promise<void> => {
    if (volume.task) host.queues.disks.add(volume.record.key);
    if (!volume.isOpenForWriting) return;
    // Not awaited: its storage may hang, and the other volumes need tending.
    if (volume.lostWrites) return void host.leases.endAsCrashed(volume);
    await volume.growAhead();
    if (refresh && (await usageHasMoved(host, volume))) host.queues.disks.add(volume.record.key);
  };
  for (let tick = 1; !signal.aborted; tick++) {
    const refresh = tick % ticksPerRefresh === 0;
    for (const volume of host.volumes.values()) {
      await tend(volume, refresh).catch((error: unknown) => host.log.warn({ key: volume.record.key }, explain(error)));
    }
    if (refresh) for (const name of host.pools.names()) host.queues.pools.add(name);
    await pause(tickMs, signal);
  }
}
