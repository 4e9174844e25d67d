import type { PlannedPort } from '@shoal/proto/overlay';
import { activeSpec, type VirtualMachine } from '@shoal/resources';
import { interfacesInForce, networkKey } from './interfaces.ts';

/** A VM's interfaces as hosts see them: all of them, or none while it lacks a host, an address or a network. */
export function portsOf(vm: VirtualMachine, networkUid: (key: string) => string | undefined): PlannedPort[] {
  const { host, placement, migration, interfaces, id } = vm.status;
  const nics = interfacesInForce(vm);
  if (!host || !placement || interfaces?.length !== nics.length) return [];
  const move = migration?.target === host ? undefined : migration;
  const ports: PlannedPort[] = [];
  for (const [index, nic] of nics.entries()) {
    const assigned = interfaces[index];
    const uid = nic.network ? networkUid(networkKey(vm, nic.network)) : '';
    if (!assigned?.tap || assigned.network !== nic.network || uid === undefined) return [];
    ports.push({
      id: `${vm.metadata.uid}/${index}`,
      vmUid: vm.metadata.uid,
      namespace: vm.metadata.namespace ?? '',
      vmName: vm.metadata.name,
      run: placement.run,
      networkUid: uid,
      host,
      target: move?.target ?? '',
      attempt: move?.attempt ?? '',
      mac: assigned.mac,
      address: assigned.address ?? '',
      address6: assigned.address6 ?? '',
      mtu: assigned.mtu ?? 0,
      tap: assigned.tap,
      local: nic.local ?? false,
      locked: nic.locked ?? false,
      down: nic.up === false,
      group: nic.group ?? '',
      routingTable: nic.routingTable ?? 0,
      nat: nic.nat,
      netBoot: activeSpec(vm).boot?.device === 'net',
      description: `vm${id}-if${index}-${displayName(vm)}`,
    });
  }
  return ports;
}

/** A VM from vmctl keeps its name, which may have capitals and underscores, in an annotation. */
function displayName({ metadata: { annotations, name } }: VirtualMachine): string {
  const given = annotations?.['shoal.dev/name'] ?? '';
  return /^[-\w.]{1,63}$/.test(given) ? given : name;
}
