import type { ShoalClient, VirtualMachine } from '@shoal/client';
import { formatQuantity, ShoalError } from '@shoal/core';
import { conditionOf } from '@shoal/resources';
import { awaitGuest } from '@shoal/vmctl/daemon/progress';
import { restStore } from '@shoal/vmctl/rest';
import { createDisk, deleteDisk } from '../disk/manage.ts';
import { formatTable } from '../table.ts';
import { cloudConfig, readKeys, readUserFile, usualKeyFiles } from './cloud-config.ts';

export interface NewVm {
  /** The Disk to make a thin copy of. */
  image: string;
  size?: number;
  cpus?: number;
  memory?: number;
  network?: string[];
  user: string;
  sshKey?: string[];
  userData?: string;
}

async function userDataOf({ user, sshKey, userData }: NewVm): Promise<string> {
  if (userData !== undefined) return readUserFile(userData);
  if (!/^[a-z_][-\w.]{0,31}$/.test(user)) {
    throw new ShoalError('Invalid', 'BAD_USER', `${JSON.stringify(user)} is not a user name that a guest would take`);
  }
  return cloudConfig(user, (await Promise.all((sshKey ?? usualKeyFiles()).map(readKeys))).flat());
}

/** Resolves once the guest runs. If it cannot, neither the VM nor its disk is left. */
export async function createVm(
  client: ShoalClient,
  name: string,
  wanted: NewVm,
  signal: AbortSignal,
): Promise<VirtualMachine> {
  const { image, size, cpus, memory, network } = wanted;
  const disk = `${name}-root`;
  const spec = {
    cpus,
    memory: memory === undefined ? '1Gi' : formatQuantity(memory),
    disks: [{ name: disk }],
    interfaces: network?.map((each) => ({ network: each })) ?? [{ local: true, nat: true }],
    cloudInit: { userData: await userDataOf(wanted) },
  };
  for (const each of network ?? []) await client.get('Network', each);
  await client.create('VirtualMachine', { metadata: { name }, spec }, { dryRun: true });

  await using undo = new AsyncDisposableStack();
  await createDisk(client, disk, { base: image, size: size === undefined ? undefined : formatQuantity(size) });
  undo.defer(() => deleteDisk(client, disk));
  const vm = await client.create('VirtualMachine', { metadata: { name }, spec });
  undo.defer(async () => {
    await client.power(name, 'stop', { force: true });
    await deleteVm(client, name);
  });
  await awaitGuest(restStore(client), vm, signal);
  undo.move();
  return client.get('VirtualMachine', name);
}

/** Shuts the guest down first. Returns the names of its disks, which stay. */
export async function deleteVm(client: ShoalClient, name: string): Promise<string[]> {
  const { metadata, spec } = await client.get('VirtualMachine', name);
  await client.delete('VirtualMachine', name, { uid: metadata.uid });
  await client.waitFor('VirtualMachine', name, (now) => now?.metadata.uid !== metadata.uid);
  return spec.disks.map((disk) => disk.name);
}

export function tableOf(vms: VirtualMachine[]): string {
  const rows = vms.map((vm) => {
    const { phase = '-', host = '-', interfaces = [] } = vm.status;
    const addresses = interfaces.flatMap(({ address, address6 }) => address ?? address6 ?? []).join(',') || '-';
    const cause = phase === 'Pending' || phase === 'Failed' ? conditionOf(vm, 'Ready')?.message : undefined;
    return [vm.metadata.name, phase, host, `${vm.spec.cpus}`, vm.spec.memory, addresses, cause ?? ''];
  });
  return formatTable([['NAME', 'PHASE', 'HOST', 'CPUS', 'MEMORY', 'ADDRESSES', ''], ...rows]);
}
