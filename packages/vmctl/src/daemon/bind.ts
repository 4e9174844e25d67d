// Ties a VM's resources to one host and its files.
import { isKind, ShoalError } from '@shoal/core/errors';
import type { OpenAs, VmSpec } from '@shoal/resources';
import { definedOnLabel } from '@shoal/resources/helpers';
import { marks } from '@shoal/vmconf/marks';
import { resourceName } from '@shoal/vmconf/names';
import type { Bundle, DiskManifest, Manifest } from '@shoal/vmconf/resources';
import type { Store } from './context.ts';
import { bootImage, examine, FileError, type FileFacts, type FileRole, formatOf, signatureOf } from './files.ts';
import type { Site } from './site.ts';

export interface Binding {
  site: Pick<Site, 'host' | 'pool'>;
  rights: OpenAs | undefined;
  /** May let a file that cannot be opened pass, by returning. */
  excuse?(error: FileError, role: FileRole): void;
}

export function marked<M extends Manifest<string, unknown>>(manifest: M, annotations: Record<string, string>): M {
  const { metadata } = manifest;
  return { ...manifest, metadata: { ...metadata, annotations: { ...metadata.annotations, ...annotations } } };
}

export function definedOn<M extends Manifest<string, unknown>>(host: string, manifest: M): M {
  return { ...manifest, metadata: { ...manifest.metadata, labels: { [definedOnLabel]: host } } };
}

async function look(path: string, role: FileRole, { rights, excuse }: Binding): Promise<FileFacts | undefined> {
  try {
    return await examine(path, role, rights);
  } catch (error) {
    if (!excuse || !(error instanceof FileError)) throw error;
    excuse(error, role);
    return undefined;
  }
}

export async function bindDisk(disk: DiskManifest, binding: Binding): Promise<DiskManifest> {
  const { site, rights } = binding;
  const { format: given, contentType, source: { path = '' } = {} } = disk.spec;
  if (!site.pool)
    throw new ShoalError('Unavailable', 'NO_POOL', `host ${site.host} has no storage pool to adopt ${path}`);
  const facts = await look(path, contentType === 'iso' ? 'cdrom' : 'disk', binding);
  const format = given ?? (facts && formatOf(facts));
  const spec = {
    source: { path, ...(rights && { openAs: rights }) },
    pool: site.pool,
    ...(format && { format }),
    ...(contentType && { contentType }),
  };
  const file = facts && format ? signatureOf(facts, format) : '';
  return definedOn(site.host, marked({ ...disk, spec }, { [marks.file]: file }));
}

export async function bindBoot(boot: VmSpec['boot'], binding: Binding): Promise<Pick<VmSpec, 'boot'>> {
  if (!boot) return {};
  const { kernel, firmware, openAs, ...rest } = boot;
  const path = kernel ?? firmware;
  if (path === undefined) return { boot: rest };
  const facts = await look(path, 'boot', binding);
  // With an initrd or a command line, somebody has said already what the file is.
  const isKnown = !facts || firmware || rest.initrd || rest.cmdline;
  const image = isKnown ? { ...(kernel && { kernel }), ...(firmware && { firmware }) } : bootImage(path, facts);
  return { boot: { ...rest, ...image, ...(binding.rights && { openAs: binding.rights }) } };
}

/** Checks the files, and says who opens them and where the VM starts. */
export async function bind({ vm, disks }: Bundle, binding: Binding): Promise<Bundle> {
  const { host } = binding.site;
  const spec = { ...vm.spec, ...(await bindBoot(vm.spec.boot, binding)), startHost: host };
  const bound: DiskManifest[] = [];
  for (const disk of disks) bound.push(await bindDisk(disk, binding));
  return { vm: definedOn(host, { ...vm, spec }), disks: bound };
}

/** Whether a switch, or any other Network, has this name. A host is refused the sight of others' but learns that much. */
export async function hasSwitch(store: Store, name: string): Promise<boolean> {
  return store
    .get('Network', resourceName(name))
    .then(Boolean, (error) => isKind(error, 'Forbidden') || Promise.reject(error));
}

export function missingSwitch(name: string): string {
  return `switch "${name}" not found, so the interface is a tap that is connected to nothing`;
}
