import { uptime } from 'node:os';
import { explain } from '@shoal/core';
import { pause } from '@shoal/service';
import type { Agent } from './agent.ts';
import type { Guest } from './guest.ts';
import type { Departures } from './moves/departures.ts';
import { endingOf, endRun, pressPowerButton } from './power.ts';

const graceMs = 10_000;

/** Ends every guest because the host is going down: the power button first, and the plug after ten seconds. */
export async function stopAllGuests(agent: Agent, departures: Departures): Promise<void> {
  agent.goingDown = true;
  const late = AbortSignal.timeout(graceMs);
  await Promise.all(
    agent.guests.all().map(async (guest) => {
      departures.of(guest)?.cancel('The host is shutting down');
      await stopGuest(agent, guest, late).catch((error) => agent.log.warn({ vm: guest.uid }, explain(error)));
    }),
  );
}

async function stopGuest(agent: Agent, guest: Guest, late: AbortSignal): Promise<void> {
  const { guests, verdicts, changes } = agent;
  const tooLate = new Promise<true>((resolve) => late.addEventListener('abort', () => resolve(true)));
  /** True once there is nothing left to wait for. */
  const nudge = async (): Promise<boolean> => {
    const { incoming, outgoing } = guest.record;
    if (guest.over.aborted || guest.streaming || !guest.qemu?.alive) return true;
    // A copy that is not the running one must stay paused.
    if (incoming && verdicts.get(incoming.attempt) !== 'accepted') return true;
    if (outgoing) return verdicts.get(outgoing.attempt) === 'accepted';
    const state = await guest.qemu.state();
    const ending = endingOf(agent, guest, state);
    if (ending) await endRun(agent, guest, ending);
    else if (state !== 'prelaunch') await pressPowerButton(guest, state, 'HostShutdown');
    return ending !== undefined || state === 'prelaunch';
  };
  while (!(await Promise.race([guests.exclusive(guest.uid, nudge).catch(() => false), tooLate]))) await pause(50, late);

  // Without the lock, whose holder may be waiting for this very QEMU.
  const running = guest.qemu?.alive ? guest.qemu : undefined;
  if (running) guest.record.stopping ??= { reason: 'HostShutdown', since: uptime() };
  await running?.destroy();
  await guests.exclusive(guest.uid, async () => {
    // The run of a guest that may have moved away is not this host's to end.
    if (guest.record.outgoing) await guest.note({});
    else if (!guest.over.aborted)
      await endRun(agent, guest, endingOf(agent, guest, undefined) ?? { reason: 'HostShutdown' });
  });
  changes.announce(guest.uid);
}
