import { createHash } from 'node:crypto';
import { ShoalError } from '@shoal/core';
import { canonicalIp, contains, eui64, ipFromValue, macText, prefixOf } from '@shoal/hostnet/addresses';
import {
  defaultLocalPrefix,
  defaultTapName,
  localAddresses,
  poolOf,
  reservedAddresses,
  wasSent,
} from '@shoal/hostnet/conventions';
import {
  activeSpec,
  type InterfaceSpec,
  type InterfaceStatus,
  keyOf,
  type Network,
  type VirtualMachine,
} from '@shoal/resources';
import { Claims } from './claims.ts';
import { networkKey } from './interfaces.ts';

const defaultMtu = 1500;
/** How many MACs in vmd's narrow range are tried before the wide one. */
const narrowMacTries = 8;

/** The code becomes the reason of the VM's NetworkReady condition. */
const refusal = (reason: string, message: string): ShoalError => new ShoalError('Conflict', reason, message);

/** MACs and addresses are unique within a network. Without one, the claim is on the value anywhere in the cluster. */
function claimOf(vm: VirtualMachine, network: string | undefined, value: string): string {
  return network ? `${networkKey(vm, network)} ${value}` : value;
}

function fixedValues({ mac, address, address6 }: InterfaceSpec): string[] {
  return [mac?.toLowerCase(), address, address6 && canonicalIp(address6)].filter((value) => value !== undefined);
}

function claimsOf(vm: VirtualMachine, nics: readonly InterfaceSpec[]): string[] {
  return nics.flatMap((nic) => [
    ...(nic.network ? fixedValues(nic).map((value) => claimOf(vm, nic.network, value)) : []),
    ...(nic.mac ? [nic.mac.toLowerCase()] : []),
  ]);
}

/** One VM's assignment in progress. */
interface Choices {
  /** What its spec names, and what its earlier interfaces have just been given. */
  own: Set<string>;
  isFree(claim: string): boolean;
}

/** Chooses MACs and addresses. The VMs' statuses are its only store, so a new leader carries on from them. */
export class AddressBook {
  /** What statuses hold, and what writes under way may add to them. */
  readonly #held = new Claims();
  /** What specs ask for by name. */
  readonly #wanted = new Claims();
  /** Where the search of each pool goes on, so that filling a pool takes linear time and reuse comes late. */
  readonly #cursors = new Map<string, number>();
  readonly #networkOf: (key: string) => Network | undefined;

  constructor(networkOf: (key: string) => Network | undefined) {
    this.#networkOf = networkOf;
  }

  /** Takes in a new version of a VM, which settles any write based on an older one. Returns whether it freed something. */
  record(key: string, vm: VirtualMachine | undefined): boolean {
    const held = this.#held.replace(key, vm ? claimsOf(vm, vm.status.interfaces ?? []) : []);
    return this.#wanted.replace(key, vm ? claimsOf(vm, vm.spec.interfaces) : []) || held;
  }

  forgetNetwork(key: string): void {
    this.#cursors.delete(key);
  }

  /** The VM's interfaces, keeping all that it already has. Throws a ShoalError if it cannot have them. */
  assign(vm: VirtualMachine): InterfaceStatus[] {
    const nics = activeSpec(vm).interfaces;
    const earlier = matchEarlier(nics, vm.status.interfaces ?? []);
    const own = new Set(claimsOf(vm, nics));
    const owner = keyOf(vm.metadata);
    const kept = new Set(
      claimsOf(
        vm,
        earlier.filter((status) => status !== undefined),
      ),
    );
    const isFree = (claim: string): boolean =>
      !(own.has(claim) || kept.has(claim) || this.#held.rival(owner, claim) || this.#wanted.rival(owner, claim));
    const assigned = nics.map((nic, index) => this.#assignOne(vm, nic, index, earlier[index], { own, isFree }));
    this.#held.add(owner, claimsOf(vm, assigned));
    return assigned;
  }

  #assignOne(
    vm: VirtualMachine,
    nic: InterfaceSpec,
    index: number,
    before: InterfaceStatus | undefined,
    { own, isFree }: Choices,
  ): InterfaceStatus {
    const claim = (value: string): string => claimOf(vm, nic.network, value);
    const yields = (value: string): boolean =>
      wasSent(vm) && this.#wanted.rival(keyOf(vm.metadata), claim(value)) !== undefined;
    const keep = (value: string | undefined): string | undefined =>
      value && !own.has(claim(value)) && !yields(value) ? value : undefined;
    // No plan says where a MAC is on an operator's bridge, so a guest that is sent and received can be there twice.
    const isPlanned = nic.network && this.#networkOf(networkKey(vm, nic.network))?.spec.mode !== 'Bridge';
    const take = (value: string): string => {
      const rival = isPlanned && this.#held.rival(keyOf(vm.metadata), claim(value));
      if (rival) throw refusal('Duplicate', `${value} already belongs to ${rival} on network "${nic.network}"`);
      own.add(claim(value));
      return value;
    };

    // A chosen MAC is unique in the cluster, since bridges and outside ends can join one network to another.
    const mac = take(nic.mac?.toLowerCase() ?? keep(before?.mac) ?? chooseMac(vm.metadata.uid, index, isFree));
    const tap = nic.tap ?? defaultTapName(vm.metadata.uid, index);
    if (!nic.network) return { mac, tap, mtu: defaultMtu, ...(nic.local ? localAddressesOf(vm, nic, index) : {}) };

    const network = this.#readyNetwork(networkKey(vm, nic.network), nic.network);
    const { subnet, subnet6 } = network.spec;
    // The guest's virtio device was made with this MTU, and a move needs the same one.
    const mtu = (vm.status.placement && before?.mtu) || (network.status.mtu ?? defaultMtu);
    const status: InterfaceStatus = { network: nic.network, mac, tap, mtu };
    const kept = subnet && before?.address && contains(prefixOf(subnet), before.address) ? before.address : undefined;
    const address =
      nic.address ?? keep(kept) ?? (subnet && this.#chooseAddress(network, subnet, (ip) => isFree(claim(ip))));
    if (address) status.address = take(usable(network, subnet, address));
    const address6 = nic.address6 ? canonicalIp(nic.address6) : subnet6 && eui64(subnet6, mac);
    if (address6) status.address6 = take(usable(network, subnet6, address6));
    return status;
  }

  #readyNetwork(key: string, name: string): Network {
    const network = this.#networkOf(key);
    if (!network) throw refusal('NetworkNotFound', `Network "${name}" does not exist`);
    if (network.status.mtu === undefined) throw refusal('NetworkNotReady', `Network "${name}" is not ready`);
    return network;
  }

  #chooseAddress(network: Network, subnet: string, isFree: (address: string) => boolean): string {
    const key = keyOf(network.metadata);
    const { first, last } = poolOf(subnet, network.spec.range);
    const reserved = reservedAddresses(network.spec);
    const size = last - first + 1;
    const cursor = this.#cursors.get(key) ?? 0;
    for (let step = 0; step < size; step++) {
      const offset = (cursor + step) % size;
      const address = ipFromValue(4, BigInt(first + offset));
      if (reserved.includes(address) || !isFree(address)) continue;
      this.#cursors.set(key, offset + 1);
      return address;
    }
    throw refusal('PoolExhausted', `Network "${network.metadata.name}" has no free address in ${subnet}`);
  }
}

/** Pairs each interface with the status that it had, also when others were added or removed before it. */
function matchEarlier(nics: InterfaceSpec[], statuses: InterfaceStatus[]): (InterfaceStatus | undefined)[] {
  const unused = [...statuses];
  const claim = (matches: (status: InterfaceStatus) => boolean): InterfaceStatus | undefined => {
    const found = unused.findIndex(matches);
    return found < 0 ? undefined : unused.splice(found, 1)[0];
  };
  return nics
    .map((nic) => claim(({ network, mac }) => network === nic.network && mac === nic.mac?.toLowerCase()))
    .map((byMac, index) => byMac ?? claim(({ network }) => network === nics[index]?.network));
}

function chooseMac(uid: string, index: number, isFree: (mac: string) => boolean): string {
  for (let attempt = 0; ; attempt++) {
    const random = createHash('sha256').update(`${uid}/${index}/${attempt}`).digest();
    const head = attempt < narrowMacTries ? [0xfe, 0xe1, 0xbb, 0xd1 + index] : [0xfe, 0xe1];
    const mac = macText(Buffer.concat([Buffer.from(head), random], 6));
    if (isFree(mac)) return mac;
  }
}

/** Admission checks this too, unless the VM came before its network. */
function usable({ metadata, spec }: Network, subnet: string | undefined, address: string): string {
  if (subnet && (!contains(prefixOf(subnet), address) || reservedAddresses(spec).includes(address))) {
    throw refusal('BadAddress', `${address} is not an address for guests in ${subnet} of network "${metadata.name}"`);
  }
  return address;
}

function localAddressesOf(vm: VirtualMachine, nic: InterfaceSpec, index: number): Partial<InterfaceStatus> {
  const id = vm.status.id ?? 0;
  const addresses = localAddresses(nic, id, index);
  if (addresses) return addresses;
  throw refusal('PoolExhausted', `VM id ${id} lies beyond the local prefix ${nic.localPrefix ?? defaultLocalPrefix}`);
}
