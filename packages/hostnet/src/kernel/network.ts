import { join } from 'node:path';
import { codeOf, explain, ShoalError } from '@shoal/core';
import type { VirtualMachine } from '@shoal/resources';
import type { Logger } from '@shoal/service';
import { awaitPorts } from '../await-ports.ts';
import { tunnelOverhead } from '../conventions.ts';
import { GuestLink } from '../guest/link.ts';
import { offersOf } from '../guest/offers.ts';
import { isBoundTo, type Plan, type Port } from '../plan.ts';
import type { HostNetwork, HostReport, Nic, ProbeResult, Underlay } from '../types.ts';
import { Attachments } from './attachments.ts';
import { Kernel, type Problems } from './kernel.ts';
import { devicesOf, isReservedName, tunnelMark } from './names.ts';
import { Passes } from './passes.ts';
import { Signals } from './signals.ts';
import { HostState } from './state.ts';
import { findUnderlay } from './underlay.ts';
import { type HostView, type NetworkView, tunnelEnds, viewOf } from './view.ts';
import { locationEntries } from './wanted-entries.ts';

const sweepIntervalMs = 3000;
/** An announcement can be lost, or outrun the plan. Each sweep repeats it too, until the plan has caught up. */
const announceAgainAfterMs = [10, 50, 250];
/** The bookkeeping after a move waits, so that it does not compete with the guest that has just resumed. */
const settleMs = 200;

export interface KernelSettings {
  host: string;
  address: string;
  runDir: string;
  localNat?: boolean;
  guestDns?: string[] | undefined;
  log: Logger;
}

/** A host's networking in the Linux kernel: taps, bridges, tunnels and their rules. */
export class KernelNetwork implements HostNetwork, AsyncDisposable {
  readonly underlay: Underlay;
  readonly #settings: KernelSettings;
  readonly #plan: Plan;
  readonly #state: HostState;
  readonly #parts = new DisposableStack();
  readonly #kernel: Kernel;
  readonly #signals = this.#parts.use(new Attachments<Signals>());
  readonly #guestLinks = this.#parts.use(new Attachments<GuestLink>());
  readonly #passes = new Passes(() => this.#pass());
  #view: HostView;
  /** Until it is known which VMs run here, nothing may be removed. */
  #knowsVms = false;
  #unsaved = false;
  #reported = '';

  private constructor(settings: KernelSettings, plan: Plan) {
    const { device, underlay } = findUnderlay(settings.address);
    this.underlay = underlay;
    this.#settings = settings;
    this.#plan = plan;
    this.#state = new HostState(join(settings.runDir, 'net', 'state.json'), plan);
    this.#kernel = this.#parts.use(new Kernel(device));
    this.#view = this.#currentView();
  }

  static async start(settings: KernelSettings, plan: Plan): Promise<KernelNetwork> {
    const network = new KernelNetwork(settings, plan);
    await network.#begin();
    return network;
  }

  async plug(vm: VirtualMachine): Promise<Nic[]> {
    const { uid } = vm.metadata;
    const ports = await awaitPorts(this.#plan, this.#settings.host, vm);
    if (ports.length === 0) return [];
    this.#reserveTaps(uid, ports);
    const problems = await this.#passes.next();
    for (const port of ports) {
      const network = this.#plan.networks.get(port.networkUid);
      const shared = network && network.spec.mode !== 'Bridge' ? Object.values(devicesOf(network.vni)) : [];
      const problem = [...shared, port.tap].map((device) => problems.get(device)).find(Boolean);
      if (problem) throw new ShoalError('Unavailable', 'NETWORK_FAILED', problem);
    }
    return ports.map(({ mac, mtu, tap }) => {
      return { mac, mtu, linkUp: true, netdev: { type: 'tap', ifname: tap, script: 'no', downscript: 'no' } };
    });
  }

  arrived(vmUid: string): void {
    const ports = this.#plan.portsOf(vmUid).filter(({ target }) => target === this.#settings.host);
    this.#announce(ports);
    for (const { id, attempt } of ports) this.#noteArrival(id, attempt);
    for (const delay of announceAgainAfterMs) setTimeout(() => this.#announce(ports), delay).unref();
  }

  async unplug(vmUid: string): Promise<void> {
    if (!this.#state.taps.delete(vmUid)) return;
    this.#unsaved = true;
    await this.#passes.next();
  }

  async adopt(vmUids: readonly string[]): Promise<void> {
    const { taps } = this.#state;
    const running = new Set(vmUids);
    for (const uid of taps.keys()) if (!running.has(uid)) taps.delete(uid);
    for (const uid of running) if (!taps.has(uid)) taps.set(uid, []);
    this.#knowsVms = this.#unsaved = true;
    await this.#converge();
  }

  inspect(networkUid: string): Promise<HostReport> {
    return this.#passes.between(async () => {
      const view = this.#currentView();
      const network = this.#networkIn(view, networkUid);
      const ends = network.spec.mode === 'Bridge' ? [] : tunnelEnds(network);
      return { tunnelEnds: ends, differences: await this.#kernel.differences(view, network) };
    });
  }

  async probe(networkUid: string): Promise<ProbeResult[]> {
    const { peers, spec, mtu } = this.#networkIn(this.#currentView(), networkUid);
    const signals = this.#signals.get(networkUid);
    // A larger probe would pass, but only in fragments.
    const underlayMtu = findUnderlay(this.#settings.address).underlay.mtu;
    const largest = Math.min(mtu, underlayMtu - tunnelOverhead(spec));
    return Promise.all([...peers.keys()].map((host) => signals?.probe(host, largest) ?? { host, mtu: 0 }));
  }

  /** Leaves the kernel as it is, so that guests carry on. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.#passes.close();
    this.#parts.dispose();
  }

  async #begin(): Promise<void> {
    this.#knowsVms = await this.#state.load();
    this.#parts.use(
      this.#plan.onChange(() => {
        this.#unsaved = true;
        void this.#converge();
      }),
    );
    this.#parts.use(setInterval(() => void this.#sweep(), sweepIntervalMs).unref());
    await this.#converge();
  }

  #currentView(): HostView {
    return viewOf(this.#settings.host, this.#plan, this.#state, this.#settings.localNat ?? false);
  }

  #networkIn({ overlays, switches, host }: HostView, uid: string): NetworkView {
    const network = [...overlays, ...switches].find((candidate) => candidate.uid === uid);
    if (network) return network;
    throw new ShoalError('NotFound', 'NOT_A_MEMBER', `No guest on ${host} uses this network yet`);
  }

  /** Recorded before the devices are made, so that a crash cannot leave one without an owner. */
  #reserveTaps(uid: string, ports: Port[]): void {
    const { taps, namedTaps } = this.#state;
    const named = ports.map(({ tap }) => tap).filter((tap) => !isReservedName(tap));
    for (const name of named) {
      const used = [...taps].some(([other, names]) => other !== uid && names.includes(name));
      if (used || (!namedTaps.has(name) && this.#kernel.refresh().has(name))) {
        const message = `${name} on ${this.#settings.host} belongs to ${used ? 'another VM' : 'something else'}`;
        throw new ShoalError('Conflict', 'TAP_IN_USE', message, { remedy: 'Choose another tap name, or none.' });
      }
    }
    for (const name of named) namedTaps.add(name);
    taps.set(
      uid,
      ports.map(({ tap }) => tap),
    );
    this.#state.save();
  }

  #announce(ports: Port[]): void {
    for (const port of ports) this.#signals.get(port.networkUid)?.announceArrival(port);
  }

  /** The short path of a move: one system call, with no pass to wait for. */
  #noteArrival(portId: string, attempt: string): void {
    const port = this.#plan.ports.get(portId);
    if (!attempt || port?.attempt !== attempt || this.#state.arrivals.get(portId) === attempt) return;
    this.#state.arrivals.set(portId, attempt);
    const network = this.#view.overlays.find(({ uid }) => uid === port.networkUid);
    if (network?.spec.mode === 'Endpoint') this.#kernel.put(locationEntries(this.#view, network, port));
    this.#unsaved = true;
    setTimeout(() => void this.#converge(), settleMs).unref();
  }

  async #sweep(): Promise<void> {
    const { host } = this.#settings;
    const moving = [...this.#state.arrivals.keys()].flatMap((id) => this.#plan.ports.get(id) ?? []);
    this.#announce(moving.filter((port) => port.target === host && this.#view.locate(port) === host));
    await this.#passes.between(() => this.#kernel.audit()).catch((error) => this.#report([explain(error)]));
    await this.#converge();
  }

  /** Runs a pass for nobody in particular: what fails is logged, and tried again by the next sweep. */
  async #converge(): Promise<void> {
    const problems = await this.#passes.next().then(
      (found) => [...found.values()],
      (error) => [explain(error)],
    );
    this.#report(problems);
  }

  #report(problems: string[]): void {
    const text = problems.join('; ');
    if (text && text !== this.#reported) this.#settings.log.warn(`networking: ${text}`);
    this.#reported = text;
  }

  async #pass(): Promise<Problems> {
    if (!this.#plan.known) return new Map();
    this.#refreshState();
    const view = this.#currentView();
    this.#view = view;
    if (!this.#knowsVms && this.#state.taps.size === 0) return new Map();
    const problems = await this.#kernel.build(view);
    this.#attach(view);
    const { namedTaps, taps } = this.#state;
    if (this.#knowsVms) await this.#kernel.prune(view, (name) => isReservedName(name) || namedTaps.has(name));
    const plugged = new Set([...taps.values()].flat());
    for (const name of namedTaps) {
      if (!plugged.has(name) && !this.#kernel.links.has(name)) this.#unsaved = namedTaps.delete(name);
    }
    if (this.#unsaved && this.#knowsVms) {
      this.#state.save();
      this.#unsaved = false;
    }
    return problems;
  }

  /** Forgets moves that are over, and learns the taps of VMs that were adopted without a record. */
  #refreshState(): void {
    const { arrivals, taps, namedTaps } = this.#state;
    for (const [id, attempt] of arrivals) if (this.#plan.ports.get(id)?.attempt !== attempt) arrivals.delete(id);
    for (const [uid, names] of taps) {
      if (names.length > 0) continue;
      const found = this.#plan.portsOf(uid).filter((port) => isBoundTo(port, this.#settings.host));
      names.push(...found.map(({ tap }) => tap));
      for (const name of names) if (!isReservedName(name)) namedTaps.add(name);
    }
  }

  /** Opens the sockets on which the agent hears guests and other agents. */
  #attach(view: HostView): void {
    const { host, guestDns, log } = this.#settings;
    const onDevice = (name: string, open: (deviceIndex: number) => void): void => {
      const index = this.#kernel.links.get(name)?.index;
      try {
        if (index) open(index);
      } catch (error) {
        if (codeOf(error) !== 'ENODEV') throw error;
      }
    };
    for (const { uid, vni, spec, devices } of view.overlays) {
      const mark = spec.routingTable ? tunnelMark(vni) : undefined;
      const onArrival = (id: string, attempt: string): void => {
        if (this.#plan.ports.get(id)?.networkUid === uid) this.#noteArrival(id, attempt);
      };
      onDevice(devices.tunnel, (deviceIndex) => {
        this.#signals.ensure(uid, `${deviceIndex} ${mark}`, () => new Signals({ host, deviceIndex, mark, onArrival }));
      });
    }
    this.#signals.keepOnly(view.overlays.map(({ uid }) => uid));

    const offers = offersOf(view);
    for (const [tap, { offer, names }] of offers) {
      onDevice(tap, (deviceIndex) => {
        const open = (): GuestLink => new GuestLink({ deviceIndex, offer, upstreams: guestDns, log });
        this.#guestLinks.ensure(tap, `${deviceIndex} ${JSON.stringify(offer)}`, open).names = names;
      });
    }
    this.#guestLinks.keepOnly(offers.keys());
  }
}
