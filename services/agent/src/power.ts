import { uptime } from 'node:os';
import type { VirtualMachine } from '@shoal/resources';
import type { Agent } from './agent.ts';
import type { Guest } from './guest.ts';
import { diskNames } from './qemu/command-line.ts';
import { lastWords, type Qemu, type RunState } from './qemu/qemu.ts';
import type { Ending, GuestRecord } from './record.ts';
import type { Report } from './status.ts';

export const defaultGraceSeconds = 60;
/** How often the power button is pressed (a booting guest misses it) and a failed disk request is tried again. */
export const nudgeIntervalMs = 2000;

/** Ends a run for good. The reason is stored first, so that it survives a crash of the agent. */
export async function endRun({ guests, network, log }: Agent, guest: Guest, ending: Ending): Promise<void> {
  if (!guest.record.ended) {
    await guests.store(guest, { ended: ending }).catch(() => guest.note({ ended: ending }));
    log.info({ vm: guest.uid, run: guest.record.run, ...ending }, 'run ended');
  }
  await guests.powerOff(guest);
  await network.unplug(guest.uid);
}

/** How the guest has ended, if it has. Without a state its QEMU is gone. */
export function endingOf({ guests }: Agent, guest: Guest, state: RunState | undefined): Ending | undefined {
  const { stopping } = guest.record;
  if (state === 'shutdown') return { reason: stopping?.reason ?? 'Shutdown' };
  const crash = (message: string): Ending => ({ reason: stopping?.reason ?? 'Crashed', message });
  if (state === 'guest-panicked') return crash("The guest's kernel panicked");
  if (state === 'internal-error')
    return crash(lastWords(guest.live.directory) || 'The hypervisor gave up on the guest');
  if (state === undefined) return stopping ? { reason: stopping.reason } : guests.loss(guest);
  return undefined;
}

/** Brings a guest to run or to pause, and returns its state after that. */
export async function setPaused(guest: Guest, state: RunState, paused: boolean): Promise<RunState> {
  const qemu = guest.live;
  if (state === 'io-error') return paused ? state : retryRequests(guest);
  // After a move that was undone, only `cont` gives QEMU its disks back and lets it move again.
  const resume = state === 'postmigrate' || (!paused && (state === 'paused' || state === 'prelaunch'));
  const pause = paused && (resume || state === 'running');
  if (!resume && !pause) return state;
  await Promise.all([resume && qemu.monitor.execute('cont'), pause && qemu.monitor.execute('stop')]);
  return qemu.state();
}

async function retryRequests(guest: Guest): Promise<RunState> {
  const qemu = guest.live;
  if (!mayNudge(guest)) return 'io-error';
  // Waiting for the next failure keeps a guest on a full pool from showing as Running between tries.
  await Promise.all([qemu.monitor.nextEvent(['STOP'], 500), qemu.monitor.execute('cont')]);
  return qemu.state();
}

type StopReason = NonNullable<GuestRecord['stopping']>['reason'];

/** Starts the grace period, unless it is running. That needs no word with QEMU. */
export async function beginStop(guest: Guest, reason: StopReason): Promise<void> {
  if (guest.record.stopping) return;
  await guest.note({ stopping: { reason, since: uptime() } });
  guest.nudgedAt = -Infinity;
}

export async function pressPowerButton(guest: Guest, state: RunState, reason: StopReason): Promise<void> {
  await beginStop(guest, reason);
  if (!mayNudge(guest)) return;
  const { monitor } = guest.live;
  if (state !== 'running') await monitor.execute('cont');
  await monitor.execute('system_powerdown');
}

function mayNudge(guest: Guest): boolean {
  if (performance.now() - guest.nudgedAt < nudgeIntervalMs * 0.9) return false;
  guest.nudgedAt = performance.now();
  return true;
}

/** What to say about a guest that is neither stopping nor over. */
export async function describe(vm: VirtualMachine, guest: Guest, state: RunState): Promise<Report> {
  const moving = vm.status.migration !== undefined;
  if (vm.spec.power === 'Paused' && state !== 'running') {
    return { phase: moving ? 'Migrating' : 'Paused', reason: 'Paused', guest };
  }
  if (state === 'io-error')
    return { phase: moving ? 'Migrating' : 'Paused', ...(await diskFailure(vm, guest.live)), guest };
  const phase = moving ? 'Migrating' : 'Running';
  if (guest.diskTrouble) return { phase, reason: 'DiskUnreachable', message: guest.diskTrouble, guest };
  return { phase, reason: 'Running', guest };
}

async function diskFailure(vm: VirtualMachine, { monitor }: Qemu): Promise<Pick<Report, 'reason' | 'message'>> {
  const drives = await monitor.execute<{ qdev?: string; 'io-status'?: string }[]>('query-block');
  const failed = drives.find((drive) => (drive['io-status'] ?? 'ok') !== 'ok');
  const path = failed?.qdev?.split('/') ?? [];
  const disk = vm.status.placement?.disks.find((_, index) => path.includes(diskNames(index).device));
  const named = disk ? `disk "${disk.name}" on ${disk.host}` : 'a disk';
  if (failed?.['io-status'] === 'nospace') {
    return {
      reason: 'NoSpace',
      message: `The pool of ${named} is full. Free some space; the guest then goes on by itself.`,
    };
  }
  return { reason: 'DiskError', message: `A request to ${named} failed. The guest waits while it is tried again.` };
}
