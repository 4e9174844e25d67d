import { isDeepStrictEqual } from 'node:util';
import { ShoalError } from '@shoal/core';
import { canonicalIp, ipValue } from '@shoal/hostnet/addresses';
import { poolOf, reservedAddresses, wasSent } from '@shoal/hostnet/conventions';
import { type InterfaceSpec, keyOf, type Network, type VirtualMachine } from '@shoal/resources';
import { type AdmissionContext, type Admissions, InvalidField } from './hook.ts';
import { checkInterfaceFields, checkNetworkFields } from './network-fields.ts';

/** What running guests, and the hosts' devices, rest on. */
const fixedWhileInUse = ['mode', 'vni', 'subnet', 'subnet6', 'router'] as const;
/** Counting a larger pool's users would hold up every other write. The overlay service still reports its exhaustion. */
const largestCountedPool = 1024;

/** The VMs of a namespace that ask for, or still have, an interface with this value. */
async function vmsWith(
  context: AdmissionContext,
  namespace: string | undefined,
  field: 'network' | 'mac' | 'address' | 'address6',
  ...spellings: string[]
): Promise<VirtualMachine[]> {
  const found = new Map<string, VirtualMachine>();
  for (const value of new Set(spellings)) {
    for (const part of ['spec', 'status']) {
      const where = { [`${part}.interfaces.${field}`]: value };
      for (const vm of await context.find('VirtualMachine', { namespace, where })) found.set(vm.metadata.name, vm);
    }
  }
  return [...found.values()];
}

/** Names the VMs that use a network, or gives undefined if there are none. */
async function usersOf({ metadata }: Network, context: AdmissionContext): Promise<string | undefined> {
  const users = (await vmsWith(context, metadata.namespace, 'network', metadata.name)).filter(
    // A stopped VM's status may lag its spec.
    ({ spec, status }) => status.host || spec.interfaces.some(({ network }) => network === metadata.name),
  );
  if (users.length === 0) return undefined;
  const names = users.slice(0, 5).map((vm) => `"${vm.metadata.name}"`);
  return `VM ${names.join(', ')}${users.length > names.length ? ` and ${users.length - names.length} more` : ''}`;
}

async function checkNetwork(network: Network, context: AdmissionContext): Promise<void> {
  const { spec, metadata } = network;
  checkNetworkFields(spec);
  const others = async (where: Record<string, number>): Promise<Network[]> =>
    (await context.find('Network', { where })).filter((other) => keyOf(other.metadata) !== keyOf(metadata));
  // A tenant is not told what others have.
  const nameOf = (other: Network): string =>
    context.privileged || other.metadata.namespace === metadata.namespace
      ? `network ${keyOf(other.metadata)}`
      : 'another network';

  if (spec.vni !== undefined) {
    const [rival] = [...(await others({ 'spec.vni': spec.vni })), ...(await others({ 'status.vni': spec.vni }))];
    if (rival) throw new InvalidField('spec.vni', `${spec.vni} is taken by ${nameOf(rival)}`, 'VNI_TAKEN');
  }
  const forwards = spec.gateway?.forwards ?? [];
  for (const [index, { port, protocol = 'TCP' }] of forwards.entries()) {
    const isSame = (other: (typeof forwards)[number]): boolean =>
      other.port === port && (other.protocol ?? 'TCP') === protocol;
    const rivals = await others({ 'spec.gateway.forwards.port': port });
    const rival =
      forwards.findIndex(isSame) < index ? network : rivals.find((other) => other.spec.gateway?.forwards?.some(isSame));
    if (!rival) continue;
    throw new InvalidField(
      `spec.gateway.forwards[${index}].port`,
      `${protocol} port ${port} is already forwarded by ${nameOf(rival)}`,
      'PORT_TAKEN',
    );
  }
}

/** The fields of an interface that are unique in its network, each with its one spelling. */
const uniqueFields = { mac: (mac: string) => mac.toLowerCase(), address: canonicalIp, address6: canonicalIp };

async function checkUnique(
  vm: VirtualMachine,
  index: number,
  nic: InterfaceSpec,
  network: Network | undefined,
  context: AdmissionContext,
): Promise<void> {
  for (const field of ['mac', 'address', 'address6'] as const) {
    const given = nic[field];
    if (given === undefined) continue;
    const spell = uniqueFields[field];
    const isSame = (other: InterfaceSpec): boolean => {
      const value = other[field];
      return other.network === nic.network && value !== undefined && spell(value) === spell(given);
    };
    const refuse = (owner: string): never => {
      throw new InvalidField(
        `spec.interfaces[${index}].${field}`,
        `${given} is already used by ${owner}`,
        'DUPLICATE_ADDRESS',
      );
    };
    if (vm.spec.interfaces.slice(0, index).some(isSame)) refuse('another interface of this VM');
    const outside =
      field === 'mac' && network?.spec.endpoints?.find(({ macs }) => macs?.map(spell).includes(spell(given)));
    if (outside) refuse(`the tunnel end ${outside.address}`);
    // A guest that is being received has the MAC of the one that was sent.
    if (!nic.network || (vm.spec.awaitState && network?.spec.mode === 'Bridge')) continue;
    const holds = (other: VirtualMachine): boolean =>
      other.spec.interfaces.some(isSame) ||
      (!(vm.spec.awaitState && wasSent(other)) && (other.status.interfaces ?? []).some(isSame));
    const candidates = await vmsWith(context, vm.metadata.namespace, field, given, spell(given));
    const rival = candidates.find((other) => other.metadata.name !== vm.metadata.name && holds(other));
    if (rival) refuse(`VM "${rival.metadata.name}" on network "${nic.network}"`);
  }
}

async function checkRoom(
  vm: VirtualMachine,
  field: string,
  { metadata, spec }: Network,
  context: AdmissionContext,
): Promise<void> {
  if (!spec.subnet) return;
  const { first, last } = poolOf(spec.subnet, spec.range);
  if (last - first >= largestCountedPool) return;
  const inPool = (address: string): boolean => ipValue(address) >= first && ipValue(address) <= last;
  const search = { namespace: metadata.namespace, where: { 'spec.interfaces.network': metadata.name } };
  const others = (await context.find('VirtualMachine', search)).filter(
    (other) => other.metadata.name !== vm.metadata.name,
  );
  const needed = [vm, ...others]
    .flatMap((user) => user.spec.interfaces)
    .filter(({ network, address }) => network === metadata.name && (!address || inPool(address))).length;
  const size = last - first + 1 - reservedAddresses(spec).filter(inPool).length;
  if (needed <= size) return;
  throw new InvalidField(
    field,
    `network "${metadata.name}" has no free address: the ${size} in its pool are all in use`,
    'POOL_EXHAUSTED',
  );
}

async function checkInterfaces(vm: VirtualMachine, before: InterfaceSpec[], context: AdmissionContext): Promise<void> {
  const nics = vm.spec.interfaces;
  const comparisons: (() => Promise<void>)[] = [];
  for (const [index, nic] of nics.entries()) {
    const field = `spec.interfaces[${index}]`;
    if (nic.tap && nics.findIndex(({ tap }) => tap === nic.tap) < index) {
      throw new InvalidField(`${field}.tap`, `${nic.tap} is already used by another interface of this VM`);
    }
    // What was admitted once stays so, unless a change has made it one of two.
    const isSame = (other: InterfaceSpec): boolean => isDeepStrictEqual(other, nic);
    if (nics.filter(isSame).length <= before.filter(isSame).length) continue;
    if (!nic.network && !nic.local && !context.privileged) {
      throw new InvalidField(`${field}.network`, 'is required: only a cluster admin may add a bare tap device');
    }
    // A VM may come before its network, and then waits for it.
    const network = nic.network
      ? await context.get('Network', { namespace: vm.metadata.namespace, name: nic.network })
      : undefined;
    checkInterfaceFields(field, nic, network?.spec);
    comparisons.push(() => checkUnique(vm, index, nic, network, context));
    if (network) comparisons.push(() => checkRoom(vm, `${field}.network`, network, context));
  }
  // These read the VM's other interfaces, which are known to be well formed only now.
  for (const compare of comparisons) await compare();
}

export const networkAdmissions: Admissions = {
  Network: {
    create: checkNetwork,
    async update(network, before, context) {
      await checkNetwork(network, context);
      // Writing down the VNI that was chosen, or leaving it out again, changes nothing.
      const inForce = (spec: Network['spec']): Network['spec'] => ({ vni: before.status.vni, ...spec });
      const changed = fixedWhileInUse.find((field) => inForce(network.spec)[field] !== inForce(before.spec)[field]);
      const users = changed && (await usersOf(network, context));
      if (users)
        throw new InvalidField(
          `spec.${changed}`,
          `cannot be changed while the network is used by ${users}`,
          'NETWORK_IN_USE',
        );
    },
    async delete(network, context) {
      const users = await usersOf(network, context);
      if (!users) return;
      throw new ShoalError('Conflict', 'NETWORK_IN_USE', `Network "${network.metadata.name}" is in use by ${users}`, {
        remedy: 'Delete those VMs or remove their interfaces first.',
      });
    },
  },
  VirtualMachine: {
    create: (vm, context) => checkInterfaces(vm, [], context),
    update: (vm, before, context) => checkInterfaces(vm, before.spec.interfaces, context),
  },
};
