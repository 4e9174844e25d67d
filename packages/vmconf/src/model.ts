// What a vm.conf says. `vmctl start` describes a VM in the same terms.

/** vmd's limits for one VM. */
export const most = { disks: 4, interfaces: 4, cpus: 64, nameLength: 63 } as const;

export const bootDevices = ['disk', 'cdrom', 'net'] as const;
export type BootDevice = (typeof bootDevices)[number];
export type DiskFormat = 'raw' | 'qcow2';

export interface DiskFile {
  /** Absolute. */
  path: string;
  format?: DiskFormat | undefined;
}

export interface InterfaceSettings {
  local?: boolean | undefined;
  switch?: string | undefined;
  tap?: string | undefined;
  mac?: string | undefined;
  locked?: boolean | undefined;
  group?: string | undefined;
  rdomain?: number | undefined;
  up?: boolean | undefined;
}

export const instanceOptions = ['boot', 'cdrom', 'cpus', 'disk', 'display', 'instance', 'interface', 'memory'] as const;
export type InstanceOption = (typeof instanceOptions)[number];

/** Who may use a VM as a template, and what they may change. */
export interface InstanceRule {
  options: InstanceOption[];
  owner?: string | undefined;
}

export interface VmSettings {
  name: string;
  /** The VM that this one is an instance of. */
  template?: string | undefined;
  memory?: number | undefined;
  cpus?: number | undefined;
  /** A kernel or a BIOS image. */
  boot?: string | undefined;
  bootDevice?: BootDevice | undefined;
  cdrom?: string | undefined;
  disks: DiskFile[];
  interfaces: InterfaceSettings[];
  /** `user`, `user:group` or `:group`. */
  owner?: string | undefined;
  allowInstance?: InstanceRule | undefined;
}

/** A statement's place, as `FILE:LINE`. */
export type Place = string;

export interface VmDefinition extends VmSettings {
  enabled: boolean;
  place: Place;
  /** Where each path, owner and switch was named, by its text. */
  mentions: [text: string, place: Place][];
}

export interface SwitchDefinition {
  name: string;
  bridge: string;
  /** Interfaces to put in the bridge, which is then made if it is missing. */
  members: string[];
  enabled: boolean;
  up?: boolean | undefined;
  locked?: boolean | undefined;
  group?: string | undefined;
  place: Place;
}

export interface Globals {
  localPrefix?: string | undefined;
  localInet6?: boolean | undefined;
  localPrefix6?: string | undefined;
  socketOwner?: string | undefined;
  stagger?: { parallel: number; delaySeconds: number } | undefined;
}

export interface Config {
  globals: Globals;
  socketOwnerPlace?: Place | undefined;
  switches: SwitchDefinition[];
  vms: VmDefinition[];
  warnings: string[];
}

export function emptyConfig(): Config {
  return { globals: {}, switches: [], vms: [], warnings: [] };
}
