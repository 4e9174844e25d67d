import { boundHosts, type Disk, finalizers, type ImageTransfer } from '@shoal/resources';
import { Reconciler } from '@shoal/service';
import type { Context } from '../context.ts';
import { Multimap } from '../multimap.ts';

interface Followed<R> {
  get(key: string): R | undefined;
  onChange(listener: (key: string, now: R | undefined) => void): void;
}

/** Completes the deletion of disks and transfers whose host is down, and so cannot do it. */
export function watchAbandoned(context: Context): Reconciler[] {
  const { cluster, inventory } = context;
  return [
    whenStranded(context, cluster.disks, (disk) => abandonDisk(context, disk)),
    whenStranded(context, cluster.transfers, (transfer) => inventory.removeFinalizer(transfer, finalizers.disk)),
  ];
}

function whenStranded<R extends Disk | ImageTransfer>(
  context: Context,
  informer: Followed<R>,
  release: (object: R) => Promise<void>,
): Reconciler {
  const deletedByHost = new Multimap();
  const awaitedHosts = (object: R | undefined): string[] =>
    object?.metadata.deletionTimestamp && object.metadata.finalizers?.includes(finalizers.disk)
      ? boundHosts(object)
      : [];
  const reconciler = new Reconciler('deletion on a lost host', context, async (key) => {
    const object = informer.get(key);
    if (!object || !awaitedHosts(object).some((host) => context.monitor.isDown(host))) return;
    // What still needs the object may go away without touching it.
    reconciler.addAfter(key, 2000);
    await release(object);
  });
  informer.onChange((key, object) => {
    const hosts = awaitedHosts(object);
    deletedByHost.set(key, hosts);
    if (hosts.length > 0) reconciler.add(key);
  });
  context.monitor.onChange((host) => {
    for (const key of deletedByHost.get(host)) reconciler.add(key);
  });
  return reconciler;
}

async function abandonDisk({ cluster, inventory, monitor }: Context, disk: Disk): Promise<void> {
  const { name, namespace, uid } = disk.metadata;
  const { attachments = [], move, host, pool, copies } = disk.status;
  if (attachments.length > 0 || move || [...cluster.disks.values()].some((other) => cluster.baseOf(other) === disk))
    return;
  const volumes = Object.entries({ ...(host && pool && monitor.isDown(host) ? { [host]: pool } : {}), ...copies });
  const stranded = volumes.filter(([holder]) => monitor.isDown(holder));

  // The note comes first: without it, the returning host could not tell the volume from one to keep.
  for (const [, poolName] of stranded) {
    const holder = cluster.pools.get(poolName);
    const abandoned = holder?.status.abandoned ?? [];
    if (!holder || abandoned.includes(uid)) continue;
    cluster.pools.observe(await inventory.patchIfUnchanged(holder, { status: { abandoned: [...abandoned, uid] } }));
    inventory.event(holder, 'Warning', 'DiskAbandoned', `Disk ${namespace}/${name} is removed when its host returns.`);
  }
  if (stranded.length === volumes.length) return inventory.removeFinalizer(disk, finalizers.disk);
  await inventory.patch(disk, { status: { copies: Object.fromEntries(stranded.map(([holder]) => [holder, null])) } });
}
