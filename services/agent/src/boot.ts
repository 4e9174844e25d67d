import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ShoalError } from '@shoal/core';
import type { Nic } from '@shoal/hostnet';
import { keyOf, type PlacedDisk, type VirtualMachine, type VmStatus } from '@shoal/resources';
import type { Agent } from './agent.ts';
import { withPermittedBootFiles } from './boot-files.ts';
import type { Guest } from './guest.ts';
import { acquire } from './leases.ts';
import { commandLine, type LeasedDisk } from './qemu/command-line.ts';
import { Qemu } from './qemu/qemu.ts';
import { seedImage } from './seed.ts';

export type Placement = NonNullable<VmStatus['placement']>;

/** What a guest needs from other services before its QEMU can start. */
export interface Devices {
  disks: LeasedDisk[];
  nics: Nic[];
}

export async function gatherDevices(agent: Agent, vm: VirtualMachine, placed: readonly PlacedDisk[]): Promise<Devices> {
  const { namespace = '' } = vm.metadata;
  const leasing = Promise.all(placed.map(async (disk) => ({ ...disk, lease: await acquire(agent, namespace, disk) })));
  const plugging = agent.network.plug(vm);
  // Both must be over before a failure is passed on, or its clean-up could come too early.
  await Promise.allSettled([leasing, plugging]);
  return { disks: await leasing, nics: await plugging };
}

export function beginRun({ guests }: Agent, vm: VirtualMachine, run: number): Promise<Guest> {
  return guests.begin({ uid: vm.metadata.uid, namespace: vm.metadata.namespace ?? '', run });
}

/** Starts a guest's QEMU, paused, and stores its record. */
export async function startQemu(
  agent: Agent,
  guest: Guest,
  vm: VirtualMachine,
  { spec, accelerator, disks, nics, incoming }: Omit<Placement, 'disks'> & Devices & { incoming: boolean },
): Promise<Qemu> {
  const { guests, installation } = agent;
  if (agent.goingDown) throw new ShoalError('Unavailable', 'HOST_GOING_DOWN', `Host ${agent.host} is shutting down`);
  const { name, uid } = vm.metadata;
  const directory = guests.makeHome(guest);
  const seed = spec.cloudInit && join(directory, 'seed.iso');
  if (seed && spec.cloudInit) writeFileSync(seed, seedImage(name, uid, spec.cloudInit), { mode: 0o600 });
  const { sandbox, program } = installation;
  const paths = { directory, seed, serialLog: guest.serial.path };
  const args = commandLine({
    name: keyOf(vm.metadata),
    uid,
    spec: await withPermittedBootFiles(spec, directory),
    accelerator,
    disks,
    nics,
    sandbox,
    incoming,
    ...paths,
  });

  const starting = Qemu.start(program, args, directory).then((qemu) => guests.attach(guest, qemu));
  const storing = guests.store(guest, {
    startedAt: (incoming && vm.status.startedAt) || new Date().toISOString(),
    diskSizes: disks.map(({ lease }) => lease.size),
    taps: nics.flatMap(({ netdev }) => netdev.ifname ?? []),
  });
  await Promise.allSettled([starting, storing]);
  await Promise.all([storing, starting]);
  const qemu = guest.live;
  for (const [index, { linkUp }] of nics.entries()) {
    if (!linkUp) await qemu.monitor.execute('set_link', { name: `nic${index}`, up: false });
  }
  return qemu;
}
