import { explain, formatQuantity, isKind } from '@shoal/core';
import type { MergePatch, StoragePool } from '@shoal/resources';
import type { Host } from '../host.ts';
import { patchStatus, ready } from '../status.ts';
import type { VolumeRecord } from '../volumes/record.ts';
import type { Pool } from './pool.ts';

const mebibyte = 2 ** 20;

/** Creates the File pool that is named after the host, and follows its directory if that has moved. */
export async function registerPool({ name, inventory }: Host, path: string, isDefault: boolean): Promise<void> {
  const existing = await inventory.get('StoragePool', { name });
  if (existing) {
    if (existing.spec.path !== path) await inventory.patch(existing, { spec: { path } });
    return;
  }
  const spec = { host: name, path, kind: 'File', default: isDefault } as const;
  await inventory.create('StoragePool', { metadata: { name }, spec }).catch((error: unknown) => {
    if (!isKind(error, 'AlreadyExists')) throw error;
  });
}

/** Returns the uids that have to stay for now, since they are other disks' bases. */
async function removeAbandoned(host: Host, pool: Pool, uids: string[]): Promise<string[]> {
  const left: string[] = [];
  for (const uid of uids) {
    const volume = host.volumes.get(uid);
    if (host.volumes.clonesOf(uid) > 0) left.push(uid);
    else if (volume) await host.turns.run(volume.record.key, () => host.destroy(volume));
    else if (/^[\w-]+$/.test(uid)) await pool.remove(uid);
  }
  return left;
}

function volumesIn(host: Host, pool: string): VolumeRecord[] {
  return [...host.volumes.values()].map(({ record }) => record).filter((record) => record.pool === pool);
}

async function spaceOf(host: Host, name: string): Promise<MergePatch<StoragePool['status']>> {
  const { capacity, free } = await host.pools.get(name).space();
  return {
    capacity: formatQuantity(capacity),
    free: formatQuantity(free - (free % mebibyte)),
    provisioned: formatQuantity(volumesIn(host, name).reduce((sum, { size }) => sum + size, 0)),
  };
}

export async function publishSpace(host: Host, name: string): Promise<void> {
  const object = host.informers.pools.get(name);
  if (object) host.informers.pools.observe(await host.inventory.patch(object, { status: await spaceOf(host, name) }));
}

export async function reconcilePool(host: Host, name: string): Promise<void> {
  const object = host.informers.pools.get(name);
  const volumes = volumesIn(host, name);
  if (!object) return volumes.length === 0 ? host.pools.forget(name) : undefined;

  const { kind, path } = object.spec;
  let status: MergePatch<StoragePool['status']> = {};
  let condition = ready(true, 'Open');
  try {
    const hasDisks = volumes.some(({ adopted }) => adopted === undefined);
    const pool = await host.pools.ensure({ uid: object.metadata.uid, name, kind, path }, hasDisks);
    host.pools.checkWritable(name);
    const left = await removeAbandoned(host, pool, object.status.abandoned ?? []);
    status = { ...(await spaceOf(host, name)), abandoned: left.length > 0 ? left : null };
  } catch (error) {
    condition = ready(false, 'Unusable', explain(error));
  }
  const address = host.grpcAddress;
  host.informers.pools.observe(await patchStatus(host.inventory, object, { ...status, address }, [condition]));
}
