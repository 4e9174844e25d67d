import { isDeepStrictEqual } from 'node:util';
import { ShoalError } from '@shoal/core';
import { tunnelOverhead, underlayFamily, wasSent } from '@shoal/hostnet/conventions';
import { type Condition, conditionOf, keyOf, type Network, type VirtualMachine } from '@shoal/resources';
import { type Informer, type Inventory, Reconciler, type ServiceContext } from '@shoal/service';
import { AddressBook } from './address-book.ts';
import { Claims } from './claims.ts';
import { awaitsRestart, usesNetwork } from './interfaces.ts';

export interface Caches {
  vms: Informer<'VirtualMachine'>;
  networks: Informer<'Network'>;
  hosts: Informer<'Host'>;
}

/** Above the VLAN ids, which is where people who number by hand tend to stay. */
const firstVni = 4096;
const ethernetMtu = 1500;

function isSet(object: Network | VirtualMachine, wanted: Condition): boolean {
  const { lastTransitionTime: _, ...present } = conditionOf(object, wanted.type) ?? {};
  return isDeepStrictEqual(present, wanted);
}

/** The leader's work: writes the status of Networks, and the interfaces of VMs. */
export class Allocator {
  readonly #inventory: Inventory;
  readonly #caches: Caches;
  readonly #book: AddressBook;
  readonly #vnis = new Claims();
  /** VMs that wait for another to give something up. */
  readonly #blocked = new Set<string>();
  readonly #vmQueue: Reconciler;
  readonly #networkQueue: Reconciler;
  #nextVni = firstVni;

  /** The caches must not have been started yet. */
  constructor(inventory: Inventory, caches: Caches, running: Pick<ServiceContext, 'log' | 'signal'>) {
    this.#inventory = inventory;
    this.#caches = caches;
    this.#book = new AddressBook((key) => caches.networks.get(key));
    this.#vmQueue = new Reconciler('assigning addresses', running, (key) => this.#reconcileVm(key));
    this.#networkQueue = new Reconciler('preparing a network', running, (key) => this.#reconcileNetwork(key));

    caches.vms.onChange((key, vm, before) => {
      if (this.#book.record(key, vm)) for (const blocked of this.#blocked) this.#vmQueue.add(blocked);
      this.#vmQueue.add(key);
      if (!vm?.spec.awaitState || before) return;
      for (const other of caches.vms.values()) if (wasSent(other)) this.#vmQueue.add(keyOf(other.metadata));
    });
    caches.networks.onChange((key, network) => {
      const vnis = [network?.spec.vni, network?.status.vni].filter((vni) => vni !== undefined);
      if (this.#vnis.replace(key, vnis.map(String))) this.#queueNetworks();
      if (!network) this.#book.forgetNetwork(key);
      this.#networkQueue.add(key);
      for (const vm of caches.vms.values()) if (usesNetwork(vm, key)) this.#vmQueue.add(keyOf(vm.metadata));
    });
    caches.hosts.onChange((_, now, before) => {
      if (now?.status.mtu !== before?.status.mtu || now?.status.address6 !== before?.status.address6)
        this.#queueNetworks();
    });
  }

  /** Call once the caches are in sync. */
  start(): void {
    this.#networkQueue.start();
    this.#vmQueue.start();
  }

  #queueNetworks(): void {
    for (const { metadata } of this.#caches.networks.values()) this.#networkQueue.add(keyOf(metadata));
  }

  async #reconcileVm(key: string): Promise<void> {
    const vm = this.#caches.vms.get(key);
    this.#blocked.delete(key);
    if (!vm) return;
    const condition: Condition = {
      type: 'NetworkReady',
      status: 'True',
      reason: 'Assigned',
      observedGeneration: vm.metadata.generation,
    };
    let interfaces = vm.status.interfaces;
    try {
      interfaces = this.#book.assign(vm);
      if (awaitsRestart(vm)) {
        // An older generation keeps the scheduler from starting the next run on this run's interfaces.
        condition.observedGeneration = vm.metadata.generation - 1;
        condition.reason = 'RestartNeeded';
        condition.message = 'The changes to its interfaces apply at the next start';
      }
    } catch (error) {
      if (!(error instanceof ShoalError)) throw error;
      Object.assign(condition, { status: 'False', reason: error.code, message: error.message });
      this.#blocked.add(key);
    }
    if (isSet(vm, condition) && isDeepStrictEqual(interfaces, vm.status.interfaces)) return;
    this.#caches.vms.observe(
      await this.#inventory.patchIfUnchanged(vm, { status: { interfaces, conditions: [condition] } }),
    );
  }

  async #reconcileNetwork(key: string): Promise<void> {
    const network = this.#caches.networks.get(key);
    if (!network) return;
    const { spec, status, metadata } = network;
    const observedGeneration = metadata.generation;
    const condition: Condition = { type: 'Ready', status: 'True', reason: 'Ready', observedGeneration };
    let vni = spec.mode === 'Bridge' ? undefined : (spec.vni ?? status.vni ?? this.#chooseVni(key));
    let mtu: number | undefined = spec.mtu ?? this.#mtuOf(network);
    const rival = vni !== undefined && vni !== status.vni && this.#vnis.rival(key, String(vni));
    if (rival) {
      Object.assign(condition, { status: 'False', reason: 'VniTaken', message: `Another network has VNI ${vni}` });
      vni = mtu = undefined;
    }
    if (isSet(network, condition) && vni === status.vni && mtu === status.mtu) return;
    const change = { observedGeneration, vni: vni ?? null, mtu: mtu ?? null, conditions: [condition] };
    this.#caches.networks.observe(await this.#inventory.patchIfUnchanged(network, { status: change }));
  }

  #chooseVni(key: string): number {
    while (this.#vnis.rival(key, String(this.#nextVni))) this.#nextVni++;
    const vni = this.#nextVni;
    this.#nextVni = vni < 2 ** 24 - 1 ? vni + 1 : firstVni;
    this.#vnis.add(key, [String(vni)]);
    return vni;
  }

  /** What fits through every host that could carry the network. */
  #mtuOf({ spec }: Network): number {
    if (spec.mode === 'Bridge') return ethernetMtu;
    const carriers = [...this.#caches.hosts.values()].filter(
      ({ status }) => underlayFamily(spec) === 4 || status.address6,
    );
    const mtus = carriers.flatMap(({ status }) => status.mtu ?? []);
    return Math.min(mtus.length > 0 ? Math.min(...mtus) : ethernetMtu, 65000) - tunnelOverhead(spec);
  }
}
