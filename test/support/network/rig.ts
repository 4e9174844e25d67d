import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type InterfaceSpec, keyOf, type Network, type NetworkSpec, type VirtualMachine } from '@shoal/resources';
import { AddressBook } from '../../../services/overlay/src/address-book.ts';
import { Planner } from '../../../services/overlay/src/planner.ts';
import { Namespace } from './namespace.ts';
import { hostObject, networkObject, vmObject } from './objects.ts';

/** The outside machine's addresses. It is on the underlay, and is no host. */
export const outsideAddress = '192.0.2.100';
export const outsideAddress6 = '2001:db8::100';

/** Applies a lease, and prints it. */
const leaseScript = `#!/bin/sh
case $1 in bound | renew)
  ip link set $interface mtu \${mtu:-1500}
  ip address replace $ip/$mask dev $interface
  [ -z "$router" ] || ip route replace default via $router
  echo "$1 ip=$ip/$mask router=$router dns=$dns mtu=$mtu lease=$lease domain=$domain hostname=$hostname file=$boot_file"
esac
`;

/** A namespace with the real host networking in a process of its own, fed by the real planner. */
export class RigHost {
  readonly name: string;
  readonly address: string;
  readonly address6: string;
  readonly ns: Namespace;
  readonly runDir: string;
  log = '';
  #process!: ChildProcess;
  #following = new AbortController();
  #lastCall = 0;
  readonly #planner: Planner;
  readonly #calls = new Map<number, PromiseWithResolvers<unknown>>();

  constructor(number: number, ns: Namespace, directory: string, planner: Planner) {
    this.name = `h${number}`;
    this.address = `192.0.2.${number}`;
    this.address6 = `2001:db8::${number}`;
    this.ns = ns;
    this.runDir = join(directory, this.name);
    this.#planner = planner;
  }

  async start() {
    const settings = { host: this.name, address: this.address, runDir: this.runDir, guestDns: [outsideAddress] };
    const entry = join(import.meta.dirname, 'host-process.ts');
    this.#process = this.ns.spawn(
      [process.execPath, entry, JSON.stringify(settings)],
      ['ignore', 'ignore', 'pipe', 'ipc'],
    );
    const started = Promise.withResolvers();
    this.#calls.set(0, started);
    this.#process.stderr!.on('data', (text) => {
      this.log += text;
    });
    this.#process.on('message', ({ id, result, error }: { id: number; result?: unknown; error?: string }) => {
      if (error) this.#calls.get(id)?.reject(new Error(error));
      else this.#calls.get(id)?.resolve(result);
    });
    this.#process.on('close', () => {
      for (const call of this.#calls.values()) call.reject(new Error(`${this.name} ended: ${this.log}`));
    });
    await started.promise;
  }

  async kill() {
    this.unfollow();
    this.#process.kill('SIGKILL');
    await once(this.#process, 'close');
  }

  follow() {
    this.#following = new AbortController();
    const { signal } = this.#following;
    void (async () => {
      using subscription = this.#planner.subscribe(this.name);
      for await (const delta of subscription.feed.deltas(signal)) await this.call('plan', delta);
    })().catch(() => {});
  }

  /** From here on the host hears nothing of the overlay service. */
  unfollow() {
    this.#following.abort();
  }

  call(method: 'plan' | 'plug' | 'unplug' | 'adopt' | 'arrived' | 'inspect' | 'probe', argument: unknown) {
    const call = Promise.withResolvers<unknown>();
    this.#calls.set(++this.#lastCall, call);
    this.#process.send({ id: this.#lastCall, method, argument });
    return call.promise;
  }

  /** Returns once the kernel holds the plan as it is now. */
  async settle() {
    await new Promise(setImmediate);
    await this.call('adopt', [...this.vms]);
  }

  /** The uids of the VMs that are plugged here. */
  readonly vms = new Set<string>();
}

export interface Guest {
  vm: VirtualMachine;
  host: RigHost;
  ns: Namespace;
  mac: string;
  tap: string;
  address: string;
  address6: string;
  /** What DHCP gave it. */
  lease: string;
}

export interface GuestOptions extends InterfaceSpec {
  name?: string;
  /** With a prefix length, in place of DHCP; empty for no address. */
  staticAddress?: string;
}

/** Hosts and an outside machine on one underlay. Namespaces stand in for guests, each behind a veth named like its tap. */
export class Rig implements AsyncDisposable {
  readonly planner = new Planner();
  readonly hosts: RigHost[] = [];
  outside!: Namespace;
  leaseScript!: string;
  readonly #cleanup = new AsyncDisposableStack();
  readonly #networks = new Map<string, Network>();
  readonly #book = new AddressBook((key) => this.#networks.get(key));
  readonly #guests: Guest[] = [];
  #count = 0;

  static async start(hosts: number) {
    const rig = new Rig();
    const directory = await mkdtemp(join(tmpdir(), 'shoal-net-'));
    rig.#cleanup.defer(() => rm(directory, { recursive: true, force: true, maxRetries: 3 }));
    rig.leaseScript = join(directory, 'lease');
    await writeFile(rig.leaseScript, leaseScript, { mode: 0o755 });
    const wire = await rig.namespace();
    await wire.sh('ip link add wire up type bridge mcast_snooping 0');
    const connect = async (number: number) => {
      const ns = await rig.namespace();
      await wire.sh(
        `ip link add p${number} type veth peer eth0 netns ${ns.pid}; ip link set p${number} master wire up`,
      );
      await ns.sh(`ip address add 192.0.2.${number}/24 dev eth0; ip address add 2001:db8::${number}/64 dev eth0 nodad
        ip link set eth0 up; until ip link show eth0 | grep -q 'state UP'; do sleep 0.05; done`);
      return ns;
    };
    rig.outside = await connect(100);
    const started = Array.from({ length: hosts }, async (_, index) => {
      const host = new RigHost(index + 1, await connect(index + 1), directory, rig.planner);
      rig.planner.setHost(host.name, hostObject(host.name, host.address, host.address6));
      await host.start();
      host.follow();
      return host;
    });
    rig.hosts.push(...(await Promise.all(started)));
    await rig.settle();
    return rig;
  }

  async namespace() {
    return this.#cleanup.use(await Namespace.create());
  }

  /** A network in a tenant of its own. */
  network(spec: Partial<NetworkSpec>) {
    const network = networkObject('lan', spec, `tenant${++this.#count}`);
    this.#networks.set(keyOf(network.metadata), network);
    this.planner.setNetwork(keyOf(network.metadata), network);
    return network;
  }

  async edit(network: Network, spec: Partial<NetworkSpec>) {
    network.spec = { ...network.spec, ...spec };
    this.planner.setNetwork(keyOf(network.metadata), network);
    await this.settle();
  }

  /** Assigns the VM's addresses, and plans it. */
  publish(vm: VirtualMachine) {
    vm.status.interfaces = this.#book.assign(vm);
    this.planner.setVm(keyOf(vm.metadata), vm);
    return vm;
  }

  async guest(host: RigHost, network: Network | undefined, { name, staticAddress, ...nic }: GuestOptions = {}) {
    const interfaces = [{ ...(network && { network: network.metadata.name }), ...nic }];
    const vm = this.publish(vmObject(name ?? `vm${++this.#count}`, interfaces, host.name, network?.metadata.namespace));
    return this.run(vm, host, staticAddress);
  }

  /** Plugs a VM on a host, and puts a namespace in its place. */
  async run(vm: VirtualMachine, host: RigHost, staticAddress?: string) {
    const { mac, tap = '', mtu, address = '', address6 = '' } = vm.status.interfaces![0]!;
    const guest: Guest = { vm, host, ns: await Namespace.create(), mac, tap, address, address6, lease: '' };
    this.#guests.push(guest);
    host.vms.add(vm.metadata.uid);
    await host.call('plug', vm);
    // Drift repair may put the tap back first.
    const swap = `ip link delete ${tap} && ip link add ${tap} type veth peer eth0 address ${mac} netns ${guest.ns.pid}`;
    await host.ns.sh(`for try in 1 2 3; do ${swap} && exit; done; exit 1`);
    await host.call('plug', vm);
    const quiet = 'cd /proc/sys/net/ipv6/conf/eth0; echo 0 > accept_dad; echo 0 > router_solicitation_delay';
    await guest.ns.sh(`${quiet}; ip link set eth0 mtu ${staticAddress === undefined ? 1500 : mtu} up`);
    if (staticAddress) await guest.ns.sh(`ip address add ${staticAddress} dev eth0`);
    if (staticAddress === undefined) guest.lease = await this.dhcp(guest);
    return guest;
  }

  dhcp({ ns }: Guest) {
    return ns.sh(`busybox udhcpc -fqn -t 20 -T 1 -O mtu -i eth0 -s ${this.leaseScript}`);
  }

  async settle() {
    await Promise.all(this.hosts.map((host) => host.settle()));
  }

  /** Removes every guest. */
  async clear() {
    for (const { vm, host, ns } of this.#guests.splice(0)) {
      this.planner.setVm(keyOf(vm.metadata), undefined);
      host.vms.delete(vm.metadata.uid);
      ns[Symbol.dispose]();
    }
    await this.settle();
  }

  [Symbol.asyncDispose]() {
    for (const host of this.hosts) host.unfollow();
    for (const { ns } of this.#guests) ns[Symbol.dispose]();
    return this.#cleanup.disposeAsync();
  }
}
