import { uptime } from 'node:os';
import { codeOf, explain, isKind } from '@shoal/core';
import { conditionOf, type VirtualMachine } from '@shoal/resources';
import type { Agent } from './agent.ts';
import { beginRun, type Devices, gatherDevices, type Placement, startQemu } from './boot.ts';
import type { Guest, Streaming } from './guest.ts';
import type { Departures } from './moves/departures.ts';
import {
  beginStop,
  defaultGraceSeconds,
  describe,
  endingOf,
  endRun,
  nudgeIntervalMs,
  pressPowerButton,
  setPaused,
} from './power.ts';
import type { RunState } from './qemu/qemu.ts';
import type { Ending } from './record.ts';
import { rendezvousLimitMs } from './saved-state.ts';
import { publish, type Report } from './status.ts';

/** Closes the gap between one VM and what this host has of it. */
export class VmController {
  readonly #agent: Agent;
  readonly #departures: Departures;
  readonly #lookAgain: (uid: string, afterMs: number) => void;

  constructor(agent: Agent, departures: Departures, lookAgain: (uid: string, afterMs: number) => void) {
    this.#agent = agent;
    this.#departures = departures;
    this.#lookAgain = lookAgain;
  }

  async reconcile(uid: string): Promise<void> {
    const { guests, vms, signal } = this.#agent;
    const { vm, report } = await guests.exclusive(uid, async () => {
      const vm = vms.get(uid);
      return { vm, report: signal.aborted ? undefined : await this.#converge(uid, vm) };
    });
    // Outside the lock: a slow api must not hold up a hand-over.
    if (vm && report) await publish(this.#agent, vm, report);
  }

  async #converge(uid: string, vm: VirtualMachine | undefined): Promise<Report | undefined> {
    const { guests, host } = this.#agent;
    const guest = guests.get(uid);
    const placement = vm && vm.status.placement?.run !== vm.status.ended?.run ? vm.status.placement : undefined;
    if (vm && placement && vm.status.host === host) {
      return guest?.record.run === placement.run ? this.#steer(vm, guest) : this.#start(vm, placement);
    }
    const incoming = guest?.record.incoming;
    if (vm && placement && guest && incoming && incoming.attempt === vm.status.migration?.attempt) {
      return this.#await(vm, guest, incoming.attempt);
    }
    const keepsLog = vm !== undefined && (vm.status.host ?? vm.status.lastHost) === host;
    if (guest && keepsLog) await endRun(this.#agent, guest, { reason: 'Stopped' });
    else {
      if (guest) await guests.remove(guest);
      await this.#agent.network.unplug(uid);
    }
    return undefined;
  }

  async #start(vm: VirtualMachine, placement: Placement): Promise<Report | undefined> {
    const agent = this.#agent;
    const { uid } = vm.metadata;
    const neverRan = async (ending: Ending): Promise<Report> =>
      this.#end(await beginRun(agent, vm, placement.run), ending);
    if (wantsStop(vm)) return neverRan({ reason: 'Stopped' });
    if (agent.goingDown) return undefined;
    const stale = agent.guests.get(uid);
    if (stale?.qemu) await endRun(agent, stale, { reason: 'Stopped' });

    const began = performance.now();
    let devices: Devices;
    try {
      devices = await gatherDevices(agent, vm, placement.disks);
    } catch (error) {
      if (agent.signal.aborted) return undefined;
      if (!mayPass(error)) return neverRan({ reason: 'StartFailed', message: explain(error) });
      this.#lookAgain(uid, 500);
      // Said once: the wording of a failure to connect changes with every try.
      if (conditionOf(vm, 'Ready')?.reason === 'Waiting') return undefined;
      return { phase: 'Starting', reason: 'Waiting', message: explain(error) };
    }
    const devicesMs = Math.round(performance.now() - began);
    const guest = await beginRun(agent, vm, placement.run);
    try {
      await startQemu(agent, guest, vm, { ...placement, ...devices, incoming: Boolean(placement.spec.awaitState) });
      if (placement.spec.awaitState) guest.streaming = { direction: 'awaited', since: performance.now() };
      else agent.guests.markSetUp(guest);
    } catch (error) {
      if (agent.signal.aborted) return undefined;
      return this.#end(guest, { reason: agent.goingDown ? 'HostShutdown' : 'StartFailed', message: explain(error) });
    }
    const qemuMs = Math.round(performance.now() - began) - devicesMs;
    agent.log.info({ vm: uid, name: vm.metadata.name, run: placement.run, devicesMs, qemuMs }, 'run started');
    agent.changes.announce(uid);
    if (guest.streaming) return undefined;
    return describe(vm, guest, await setPaused(guest, 'prelaunch', vm.spec.power === 'Paused'));
  }

  /** For a guest whose VM is bound here. */
  async #steer(vm: VirtualMachine, guest: Guest): Promise<Report | undefined> {
    const { incoming, outgoing, ended } = guest.record;
    if (ended) return this.#end(guest, ended);
    if (outgoing) return this.#watchDeparture(vm, guest, outgoing.attempt);
    if (incoming) {
      if (this.#agent.verdicts.get(incoming.attempt) !== 'accepted') {
        return this.#end(guest, { reason: 'Crashed', message: 'The guest never arrived from its previous host' });
      }
      await guest.note({ incoming: undefined });
    }
    const cut = this.#cutOff(vm, guest);
    if (cut) return this.#end(guest, cut);
    if (guest.streaming) return this.#watchStream(vm, guest, guest.streaming);
    // A stop that has begun goes through, even if the VM is wanted again; the scheduler then starts a new run.
    if (guest.record.stopping || wantsStop(vm)) return this.#stop(vm, guest);
    const state = await stateOf(guest);
    const ending = endingOf(this.#agent, guest, state);
    if (ending || !state) return this.#end(guest, ending ?? { reason: 'Crashed' });
    const now = await setPaused(guest, state, vm.spec.power === 'Paused');
    if (now === 'io-error') this.#lookAgain(guest.uid, nudgeIntervalMs);
    return describe(vm, guest, now);
  }

  async #stop(vm: VirtualMachine, guest: Guest): Promise<Report> {
    try {
      const state = await stateOf(guest);
      const ending = endingOf(this.#agent, guest, state);
      if (ending || !state || state === 'prelaunch') return await this.#end(guest, ending ?? { reason: 'Stopped' });
      await pressPowerButton(guest, state, 'Stopped');
      return await this.#awaitStop(vm, guest, 'Waiting for the guest to obey the power button');
    } catch (error) {
      if (codeOf(error) !== 'QEMU_BUSY') throw error;
      return this.#awaitStop(vm, guest, 'QEMU does not answer; it may be waiting for a disk');
    }
  }

  /** The grace period runs whether or not the guest could be told, so that `#cutOff` ends any guest in time. */
  async #awaitStop(vm: VirtualMachine, guest: Guest, message: string): Promise<Report> {
    await beginStop(guest, 'Stopped');
    this.#lookAgain(guest.uid, Math.min(nudgeIntervalMs, graceLeftSeconds(vm, guest) * 1000));
    return { phase: 'Stopping', reason: 'Stopping', message, guest };
  }

  /** Whether the power is to be cut without another word with QEMU, which may not be able to answer. */
  #cutOff(vm: VirtualMachine, guest: Guest): Ending | undefined {
    const { stopping } = guest.record;
    if (!stopping && !wantsStop(vm)) return undefined;
    const reason = stopping?.reason ?? 'Stopped';
    const nothingToLose =
      vm.metadata.deletionTimestamp && !vm.status.placement?.disks.some(({ role }) => role === 'disk');
    if ((wantsStop(vm) && vm.spec.forceStop) || nothingToLose) return { reason };
    if (graceLeftSeconds(vm, guest) > 0) return undefined;
    return { reason, message: `The guest did not shut down in ${graceSeconds(vm)} s, so its power was cut` };
  }

  /** While a move is undecided, nothing but the move may resume or end the guest. */
  async #watchDeparture(vm: VirtualMachine, guest: Guest, attempt: string): Promise<Report | undefined> {
    const departure = this.#departures.of(guest);
    if (vm.status.migration?.attempt !== attempt) {
      if (this.#agent.verdicts.get(attempt) === 'accepted') {
        return this.#end(guest, { reason: 'Crashed', message: 'The move was undone after the guest had left' });
      }
      // The guest is this host's again, though QEMU lets go of the move only once it can reach its disks.
      departure?.undo('The move was called off');
      const cut = this.#cutOff(vm, guest);
      if (cut) return this.#end(guest, cut);
      if (!guest.qemu?.alive) return undefined;
      if (guest.record.stopping || wantsStop(vm)) return this.#awaitStop(vm, guest, 'A move is being undone first');
    } else if (wantsStop(vm)) departure?.cancel('The VM is being stopped');
    return describe(vm, guest, guest.record.outgoing?.stayPaused ? 'paused' : 'running');
  }

  async #watchStream(vm: VirtualMachine, guest: Guest, { direction, since }: Streaming): Promise<Report> {
    if (direction === 'out') return { phase: 'Paused', reason: 'Sending', message: 'Its state is being sent', guest };
    if (wantsStop(vm)) return this.#end(guest, { reason: 'Stopped' });
    if (direction === 'awaited') {
      const leftMs = since + rendezvousLimitMs - performance.now();
      const message = 'No saved state came for it. Remove spec.awaitState to boot it instead.';
      if (leftMs <= 0) return this.#end(guest, { reason: 'StartFailed', message });
      this.#lookAgain(guest.uid, leftMs);
    }
    return { phase: 'Starting', reason: 'Receiving', message: 'Waiting for its saved state', guest };
  }

  /** For the target of a move, until the VM is bound here. */
  async #await(vm: VirtualMachine, guest: Guest, attempt: string): Promise<undefined> {
    const { verdicts, guests, network } = this.#agent;
    if (verdicts.get(attempt) === 'accepted') {
      const state = await stateOf(guest);
      if (state && !guest.record.stopping) await setPaused(guest, state, vm.spec.power === 'Paused');
    } else if (!guest.qemu?.alive) {
      await verdicts.set(attempt, 'refused');
      await guests.remove(guest);
      await network.unplug(guest.uid);
    }
    return undefined;
  }

  async #end(guest: Guest, ending: Ending): Promise<Report> {
    await endRun(this.#agent, guest, ending);
    // The scheduler writes the last phase, once the disks are free.
    return { phase: 'Stopping', ...(guest.record.ended ?? ending), guest };
  }
}

/** Whether a failure to get a guest's devices can go away by itself, as when another service is behind. */
function mayPass(error: unknown): boolean {
  const final = ['STALE_EPOCH', 'TAP_IN_USE'].includes(codeOf(error) ?? '');
  return !final && isKind(error, 'Unavailable', 'NotFound', 'Conflict', 'Forbidden');
}

/** It does not wait long, since the pass holds the VM's lock and a stop may be next. */
async function stateOf({ qemu }: Guest): Promise<RunState | undefined> {
  try {
    return await qemu?.state(nudgeIntervalMs);
  } catch (error) {
    if (qemu?.alive) throw error;
    return undefined;
  }
}

function wantsStop(vm: VirtualMachine): boolean {
  return vm.spec.power === 'Stopped' || vm.metadata.deletionTimestamp !== undefined;
}

function graceSeconds(vm: VirtualMachine): number {
  return vm.spec.stopGraceSeconds ?? defaultGraceSeconds;
}

function graceLeftSeconds(vm: VirtualMachine, { record: { stopping } }: Guest): number {
  return graceSeconds(vm) - (stopping ? uptime() - stopping.since : 0);
}
