import { join } from 'node:path';
import { parseQuantity } from '@shoal/core';
import type { Nic } from '@shoal/hostnet/types';
import type { Lease } from '@shoal/proto/disk';
import type { PlacedDisk, VmSpec } from '@shoal/resources';
import { machineType, sandboxOptions } from './installation.ts';
import { frontNode, nbdNode } from './nbd.ts';
import { optionValue } from './qemu.ts';

export interface LeasedDisk extends PlacedDisk {
  lease: Lease;
}

/** Everything that decides a guest's hardware. The two ends of a move must agree on all but the paths. */
export interface Machine {
  name: string;
  uid: string;
  spec: VmSpec;
  accelerator: 'kvm' | 'tcg';
  disks: readonly LeasedDisk[];
  nics: readonly Nic[];
  /** QEMU's own directory. */
  directory: string;
  serialLog: string;
  /** A cloud-init seed image. */
  seed: string | undefined;
  sandbox: boolean;
  /** Wait for a guest's state in place of booting. */
  incoming: boolean;
}

// The x86-64-v2 level with AES: what current distributions need, and what any host of the last decade has.
const defaultCpu = 'qemu64,+aes,+pclmulqdq,+popcnt,+sse4.1,+sse4.2,+ssse3';

/** QEMU's arguments for a guest that stays paused until it is told to run. */
export function commandLine(machine: Machine): string[] {
  const { spec, accelerator, directory } = machine;
  const hasCdrom = machine.disks.some(({ role }) => role === 'cdrom');
  return [
    ['-name', `guest=${optionValue(machine.name)}`],
    ['-uuid', machine.uid],
    // The BIOS spends a tenth of a second on SMM and on controllers that nothing is attached to.
    ['-machine', `${machineType},smm=off,smbus=off,sata=${hasCdrom ? 'on' : 'off'}`],
    ['-accel', accelerator],
    ['-cpu', spec.cpuModel ? optionValue(spec.cpuModel) : defaultCpu],
    ['-smp', `${spec.cpus},sockets=1`],
    ['-m', `${ramBytes(spec.memory, accelerator)}B`],
    ['-nodefaults', '-no-user-config', '-S'],
    // QEMU stays after the guest has ended, so that the way it ended can be read at any time.
    ['-action', 'shutdown=pause,panic=pause'],
    spec.boot?.stopOnReboot ? ['-action', 'reboot=shutdown'] : [],
    spec.boot?.firmware ? ['-bios', spec.boot.firmware] : [],
    machine.sandbox ? ['-sandbox', sandboxOptions] : [],
    machine.incoming ? ['-incoming', 'defer'] : [],
    // Output goes straight to the log, so no reader can hold the guest up or miss a byte.
    [
      '-chardev',
      options('pipe', { id: 'serial', path: join(directory, 'serial'), logfile: machine.serialLog, logappend: 'on' }),
    ],
    device('isa-serial', { chardev: 'serial' }),
    device('VGA', { vgamem_mb: 8 }),
    ['-display', 'none', '-vnc', `unix:${optionValue(join(directory, 'vnc'))}`],
    device('pvpanic'),
    device('virtio-rng-pci'),
    kernelArguments(spec),
    ...machine.disks.map((disk, index) => diskArguments(machine, disk, index)),
    seedArguments(machine),
    ...machine.nics.map((nic, index) => nicArguments(spec, nic, index)),
  ].flat();
}

/** Under TCG, QEMU before 9.0 loses writes in a live move if the RAM is a multiple of 256 KiB. */
export function ramBytes(memory: string, accelerator: 'kvm' | 'tcg'): number {
  const step = 8192;
  const bytes = Math.ceil(parseQuantity(memory) / step) * step;
  return accelerator === 'tcg' && bytes % (256 * 1024) === 0 ? bytes + step : bytes;
}

/** The names of a disk's device, its front node and its first connection, by its place in the placement. */
export function diskNames(index: number): { device: string; front: string; connection: string } {
  return { device: `disk${index}`, front: `front${index}`, connection: `nbd${index}` };
}

function kernelArguments({ boot }: VmSpec): string[] {
  if (!boot?.kernel) return [];
  return [
    '-kernel',
    boot.kernel,
    ...(boot.initrd ? ['-initrd', boot.initrd] : []),
    '-append',
    boot.cmdline ?? 'console=ttyS0',
  ];
}

/** The chosen kind of device comes first, then disks, then the CD-ROM. A kernel takes place 0. */
function bootIndex({ boot }: VmSpec, kind: 'disk' | 'cdrom' | 'net', index: number): number {
  return (boot?.device === kind ? 1 : { disk: 100, cdrom: 200, net: 300 }[kind]) + index;
}

function diskArguments({ directory, spec }: Machine, { role, lease }: LeasedDisk, index: number): string[] {
  const { device: id, front, connection } = diskNames(index);
  const readOnly = role === 'cdrom';
  const { object, blockdev } = nbdNode(directory, connection, lease, readOnly);
  // A failed request pauses the guest and is tried again, so a full pool costs no write.
  const drive = { id, drive: front, werror: 'stop', rerror: 'stop', bootindex: bootIndex(spec, role, index) };
  return [
    object ? ['-object', JSON.stringify(object)] : [],
    ['-blockdev', JSON.stringify(blockdev)],
    ['-blockdev', JSON.stringify(frontNode(front, connection, readOnly))],
    readOnly ? device('ide-cd', { ...drive, bus: 'ide.0' }) : device('virtio-blk-pci', drive),
  ].flat();
}

function seedArguments({ seed }: Machine): string[] {
  if (!seed) return [];
  const blockdev = { driver: 'file', 'node-name': 'seed', filename: seed, 'read-only': true };
  // A virtio disk, because the kernels of cloud images have no CD-ROM driver.
  return ['-blockdev', JSON.stringify(blockdev), ...device('virtio-blk-pci', { drive: 'seed', serial: 'cidata' })];
}

function nicArguments(spec: VmSpec, { mac, mtu, netdev: { type = 'tap', ...netdev } }: Nic, index: number): string[] {
  const id = `net${index}`;
  // The network boot ROM costs time at every start, so it is there only when asked for.
  const boot = spec.boot?.device === 'net' ? { bootindex: bootIndex(spec, 'net', index) } : { romfile: '' };
  return [
    ['-netdev', options(type, { id, ...netdev })],
    device('virtio-net-pci', { id: `nic${index}`, netdev: id, mac, host_mtu: mtu, ...boot }),
  ].flat();
}

function device(driver: string, properties: object = {}): string[] {
  return ['-device', JSON.stringify({ driver, ...properties })];
}

function options(type: string, values: Record<string, string>): string {
  return [type, ...Object.entries(values).map(([name, value]) => `${name}=${optionValue(value)}`)].join(',');
}
