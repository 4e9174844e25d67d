// Stores and removes VMs together with the Disks that adopt their files.
import { isDeepStrictEqual } from 'node:util';
import { isKind, ShoalError } from '@shoal/core/errors';
import type { AnyResource, Disk, VirtualMachine } from '@shoal/resources';
import { definedOnLabel } from '@shoal/resources/helpers';
import { markOf, marks } from '@shoal/vmconf/marks';
import type { Bundle, DiskManifest, Manifest } from '@shoal/vmconf/resources';
import { marked } from './bind.ts';
import type { Store } from './context.ts';

const removalLimitMs = 60_000;

export function hostOf({ metadata }: AnyResource): string | undefined {
  return metadata.labels?.[definedOnLabel];
}

/** The merge patch that turns one value into another. */
export function replacing<T>(before: T, after: T): T {
  const isMap = (value: unknown): value is object =>
    typeof value === 'object' && value !== null && !Array.isArray(value);
  if (!isMap(before) || !isMap(after)) return after;
  const fields = Object.keys({ ...before, ...after }) as (keyof T)[];
  return Object.fromEntries(fields.map((field) => [field, replacing(before[field], after[field]) ?? null])) as T;
}

/** What would create the object again. */
export function manifestOf<R extends AnyResource>({
  apiVersion,
  kind,
  metadata,
  spec,
}: R): Manifest<R['kind'], R['spec']> {
  const { name, labels = {}, annotations = {} } = metadata;
  return { apiVersion, kind, metadata: { name, labels, annotations }, spec };
}

/** Those of a VM's Disks that are files of a host, as far as the store shows them. */
export async function adoptedDisksOf(store: Store, { spec }: Pick<VirtualMachine, 'spec'>): Promise<Disk[]> {
  const names = [...spec.disks.map(({ name }) => name), ...(spec.cdrom ? [spec.cdrom] : [])];
  const visible = (name: string): Promise<Disk | undefined> =>
    store.get('Disk', name).catch((error) => (isKind(error, 'Forbidden') ? undefined : Promise.reject(error)));
  return (await Promise.all(names.map(visible))).filter((disk): disk is Disk => disk !== undefined && isFile(disk));
}

/** A Disk that has moved to a pool holds writes that its file lacks, so vmctl never replaces or deletes it. */
function isFile({ spec, status }: Disk): boolean {
  return spec.source?.path !== undefined && !status.moves && !status.move;
}

export async function bundleOf(store: Store, vm: VirtualMachine): Promise<Bundle> {
  return { vm: manifestOf(vm), disks: (await adoptedDisksOf(store, vm)).map(manifestOf) };
}

/** Deletes an object, whether or not somebody else is at it too, and waits until it is gone. */
export async function erase(store: Store, object: AnyResource): Promise<void> {
  const { kind, metadata } = object;
  const isGone = (now: AnyResource | undefined): boolean => now?.metadata.uid !== metadata.uid;
  try {
    await store.delete(object);
  } catch (error) {
    if (!isKind(error, 'NotFound', 'Conflict') || !isGone(await store.get(kind, metadata.name))) throw error;
  }
  const late = AbortSignal.timeout(removalLimitMs);
  await store.waitFor(kind, metadata.name, isGone, late).catch((error: unknown) => {
    if (!late.aborted) throw error;
    throw new ShoalError('Unavailable', 'STILL_THERE', `${kind} "${metadata.name}" is still being deleted`, {
      remedy: "Check that the scheduler and the host's disk service are running.",
    });
  });
}

/** Makes the Disk for one of a VM's files, unless the one that it has still fits the file. */
export async function adopt(store: Store, vm: VirtualMachine, manifest: DiskManifest): Promise<void> {
  const wanted = marked(manifest, { [marks.adoptedFor]: vm.metadata.uid });
  const present = await store.get('Disk', wanted.metadata.name);
  if (present) {
    if (hostOf(present) === undefined) {
      throw new ShoalError('AlreadyExists', 'NAME_TAKEN', `a Disk named "${wanted.metadata.name}" exists already`);
    }
    if (!isFile(present)) return;
    const traits = (disk: DiskManifest): unknown => [
      disk.spec.source,
      disk.spec.format,
      markOf(disk, 'file'),
      markOf(disk, 'adoptedFor'),
    ];
    const isSound = present.status.phase === 'Ready' || present.status.phase === 'Locked';
    if (
      isSound &&
      !present.metadata.deletionTimestamp &&
      isDeepStrictEqual(traits(manifestOf(present)), traits(wanted))
    )
      return;
    await erase(store, present);
  }
  await store.create('Disk', wanted);
}

/** Deletes the Disks that were adopted for a VM, but for some. Their files stay. */
async function release(store: Store, vm: VirtualMachine, kept: DiskManifest[] = []): Promise<void> {
  const isSpare = (disk: Disk): boolean =>
    markOf(disk, 'adoptedFor') === vm.metadata.uid &&
    !kept.some(({ metadata }) => metadata.name === disk.metadata.name);
  await Promise.all((await adoptedDisksOf(store, vm)).filter(isSpare).map((disk) => erase(store, disk)));
}

/** Deletes the Disks that an earlier VM of this name has left, which the new one would otherwise take as they are. */
export async function clearLeftovers(store: Store, { vm }: Bundle): Promise<void> {
  const leftovers = (await adoptedDisksOf(store, vm)).filter(
    (disk) => disk.metadata.name.startsWith(`${vm.metadata.name}-`) && hostOf(disk),
  );
  if (leftovers.length === 0 || (await store.get('VirtualMachine', vm.metadata.name))) return;
  await Promise.all(leftovers.map((disk) => erase(store, disk)));
}

/** Gives a stopped VM a new definition. It keeps its id and its addresses. */
export async function redefine(store: Store, vm: VirtualMachine, bundle: Bundle): Promise<VirtualMachine> {
  const { name, resourceVersion, annotations = {} } = vm.metadata;
  const others = Object.entries(annotations).filter(([key]) => !Object.values<string>(marks).includes(key));
  const wanted = { ...Object.fromEntries(others), ...bundle.vm.metadata.annotations };
  const changed = await store.patch('VirtualMachine', name, {
    metadata: { resourceVersion, annotations: replacing(annotations, wanted) },
    spec: replacing(vm.spec, bundle.vm.spec),
  });
  await release(store, vm, bundle.disks);
  return changed;
}

/** Cuts a VM's power if need be, and removes it with its Disks. */
export async function remove(store: Store, vm: VirtualMachine): Promise<void> {
  const { name, uid } = vm.metadata;
  if (vm.status.host !== undefined || vm.spec.power !== 'Stopped') {
    await store
      .patch('VirtualMachine', name, { metadata: { uid }, spec: { power: 'Stopped', forceStop: true } })
      .catch((error) => isKind(error, 'NotFound', 'Conflict') || Promise.reject(error));
  }
  await erase(store, vm);
  await release(store, vm);
}
