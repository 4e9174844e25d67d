// From vmd's terms to Shoal's resources. Nothing here looks at a host.
import { ShoalError } from '@shoal/core/errors';
import { formatQuantity } from '@shoal/core/quantity';
import type { Disk, InterfaceSpec, NetworkSpec, VmSpec } from '@shoal/resources';
import { apiVersion } from '@shoal/resources/kinds';
import { markOf, marks, vmdName } from './marks.ts';
import type {
  DiskFile,
  Globals,
  InstanceOption,
  InstanceRule,
  InterfaceSettings,
  SwitchDefinition,
  VmSettings,
} from './model.ts';
import { resourceName, shortHash } from './names.ts';

export interface Manifest<Kind extends string, Spec> {
  apiVersion: string;
  kind: Kind;
  metadata: { name: string; labels?: Record<string, string>; annotations?: Record<string, string> };
  spec: Spec;
}

export type DiskManifest = Manifest<'Disk', Disk['spec']>;

/** A VM and the Disks that adopt its files. */
export interface Bundle {
  vm: Manifest<'VirtualMachine', VmSpec>;
  disks: DiskManifest[];
}

const defaultMemory = '512Mi';

function defined<T extends object>(fields: T): { [F in keyof T]: Exclude<T[F], undefined> } {
  return JSON.parse(JSON.stringify(fields));
}

function manifest<Kind extends string, Spec>(
  kind: Kind,
  name: string,
  spec: Spec,
  marked: object = {},
): Manifest<Kind, Spec> {
  const annotations = defined({ [marks.name]: resourceName(name) === name ? undefined : name, ...marked });
  const metadata = { name: resourceName(name), ...(Object.keys(annotations).length > 0 && { annotations }) };
  return { apiVersion, kind, metadata, spec };
}

export function switchManifest({
  name,
  bridge,
  up,
  locked,
  group,
}: SwitchDefinition): Manifest<'Network', Partial<NetworkSpec>> {
  return manifest('Network', name, defined({ mode: 'Bridge' as const, bridge, up, locked, group }));
}

/** The path is part of the name, so that a VM with another file never finds the Disk of the old one. */
function diskManifest(vm: string, slot: string, { path, format }: DiskFile): DiskManifest {
  const iso = slot === 'cdrom' && { format: 'raw' as const, contentType: 'iso' as const };
  return manifest(
    'Disk',
    `${resourceName(vm)}-${slot}-${shortHash(path)}`,
    defined({ source: { path }, format, ...iso }),
  );
}

function interfaceSpec(nic: InterfaceSettings, { localPrefix, localInet6, localPrefix6 }: Globals): InterfaceSpec {
  const { local, tap, mac, locked, group, up } = nic;
  const network = nic.switch === undefined ? undefined : resourceName(nic.switch);
  const link = local ? { local, localPrefix, localInet6, localPrefix6, routingTable: nic.rdomain } : { network };
  return defined({ ...link, tap, mac, locked, group, up });
}

/** A template's interfaces, less what only one VM can have. Where the instance names neither, it keeps their links. */
function inheritInterfaces(own: InterfaceSpec[], template: InterfaceSpec[]): InterfaceSpec[] {
  const shared = template.map(({ mac, tap, address, address6, ...rest }) => rest);
  if (own.length === 0) return shared;
  return own.map((nic, index) => (nic.local || nic.network ? nic : { ...shared[index], ...nic }));
}

export function instanceRuleOf(vm: Bundle['vm']): InstanceRule | undefined {
  const options = markOf(vm, 'allowInstance');
  if (options === undefined) return undefined;
  return { options: options.split(',').filter(Boolean) as InstanceOption[], owner: markOf(vm, 'instanceOwner') };
}

/** The clash, if an instance names a disk of its template. */
export function templateDiskClash(path: string, template: Bundle): ShoalError {
  const message = `Device busy: ${path} is a disk of the template "${vmdName(template.vm)}"`;
  return new ShoalError('Conflict', 'DISK_IN_USE', message, {
    remedy: 'Give the instance its own, such as one from `vmctl create -b`.',
  });
}

function pathsOf({ vm, disks }: Bundle): { disks: string[]; cdrom: string | undefined } {
  const pathOf = (name?: string): string | undefined =>
    disks.find(({ metadata }) => metadata.name === name)?.spec.source?.path;
  return { disks: vm.spec.disks.flatMap(({ name }) => pathOf(name) ?? []), cdrom: pathOf(vm.spec.cdrom) };
}

/** The resources of one VM, stopped. An instance takes what it leaves out from its template. */
export function vmBundle(settings: VmSettings, globals: Globals, template?: Bundle): Bundle {
  const { name, boot, bootDevice } = settings;
  const templateFiles = template && pathsOf(template);
  const reused = settings.disks.find(({ path }) => templateFiles?.disks.includes(path));
  if (template && reused) throw templateDiskClash(reused.path, template);

  const base = template?.vm.spec;
  const disks = settings.disks.map((file, index) => diskManifest(name, `disk${index}`, file));
  const cdromPath = settings.cdrom ?? templateFiles?.cdrom;
  const cdrom = cdromPath === undefined ? undefined : diskManifest(name, 'cdrom', { path: cdromPath });
  const image = boot === undefined ? base?.boot : { kernel: boot, device: base?.boot?.device };
  const interfaces = settings.interfaces.map((nic) => interfaceSpec(nic, globals));
  const spec = defined({
    power: 'Stopped' as const,
    cpus: settings.cpus ?? base?.cpus ?? 1,
    cpuModel: base?.cpuModel,
    memory: settings.memory === undefined ? (base?.memory ?? defaultMemory) : formatQuantity(settings.memory),
    boot: bootDevice ? { ...image, device: bootDevice, stopOnReboot: true } : image,
    disks: disks.map(({ metadata }) => ({ name: metadata.name })),
    cdrom: cdrom?.metadata.name ?? base?.cdrom,
    interfaces: inheritInterfaces(interfaces, base?.interfaces ?? []),
    restartPolicy: 'Never' as const,
    cloudInit: base?.cloudInit,
  }) as VmSpec;

  const inherited = template && instanceRuleOf(template.vm);
  const rule = settings.allowInstance ?? (inherited?.options.includes('instance') ? inherited : undefined);
  const vm = manifest('VirtualMachine', name, spec, {
    [marks.owner]: settings.owner ?? (template && markOf(template.vm, 'owner')),
    [marks.allowInstance]: rule?.options.join(','),
    [marks.instanceOwner]: rule?.owner,
  });
  return { vm, disks: cdrom ? [...disks, cdrom] : disks };
}

/** The same VM under another name. Its files get Disks of that name, and other Disks stay as they are. */
export function renamed({ vm, disks }: Bundle, name: string): Bundle {
  const made: DiskManifest[] = [];
  const follow = (old: string, slot: string): string => {
    const { source, format } = disks.find(({ metadata }) => metadata.name === old)?.spec ?? {};
    if (source?.path === undefined) return old;
    const disk = diskManifest(name, slot, { path: source.path, format });
    made.push(disk);
    return disk.metadata.name;
  };
  const spec = {
    ...vm.spec,
    disks: vm.spec.disks.map((disk, index) => ({ name: follow(disk.name, `disk${index}`) })),
    ...(vm.spec.cdrom && { cdrom: follow(vm.spec.cdrom, 'cdrom') }),
  };
  return { vm: manifest('VirtualMachine', name, spec, { [marks.owner]: markOf(vm, 'owner') }), disks: made };
}

export function hasNothingToBoot({ boot, disks, cdrom, interfaces }: VmSpec): boolean {
  const fromNetwork = boot?.device === 'net' && interfaces.length > 0;
  return !boot?.kernel && !boot?.firmware && disks.length === 0 && !cdrom && !fromNetwork;
}
