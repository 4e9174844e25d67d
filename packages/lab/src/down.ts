import { existsSync, readFileSync } from 'node:fs';
import { readdir, rm } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { ShoalError } from '@shoal/core';
import { tryLockFile } from '@shoal/sys/flock';
import { Layout } from './layout.ts';
import { removeUnderlay } from './namespaces.ts';
import { findMembers, stopAll } from './processes.ts';

const stopLimitMs = 180_000;

/** The supervisor holds this lock while it lives, and writes its pid into the file. */
export function lockPath(layout: Layout): string {
  return layout.path('lock');
}

export function isRunning(layout: Layout): boolean {
  if (!existsSync(lockPath(layout))) return false;
  using lock = tryLockFile(lockPath(layout));
  return lock === undefined;
}

function stop(layout: Layout, names: RegExp, signal: NodeJS.Signals, graceMs: number): Promise<void> {
  return stopAll(
    findMembers(layout).filter(({ name }) => names.test(name)),
    signal,
    graceMs,
  );
}

/** Ends the services and Postgres, and leaves guests running. */
export async function stopServices(layout: Layout): Promise<void> {
  await stop(layout, /^(scheduler|overlay|h\d+-(agent|disk))$/, 'SIGTERM', 15_000);
  await stop(layout, /^api$/, 'SIGTERM', 15_000);
  await stop(layout, /^postgres$/, 'SIGINT', 60_000);
  // Those of a killed server hold its shared memory, and no new one starts until they are gone.
  await stop(layout, /^backend$/, 'SIGQUIT', 5000);
}

/** Removes everything but the data. Guests go before their disks, so that their last writes arrive. */
export async function dismantle(layout: Layout): Promise<void> {
  // First the scheduler, or it would start the guests again.
  await stop(layout, /^scheduler$/, 'SIGTERM', 15_000);
  await stop(layout, /^h\d+-agent$/, 'SIGUSR2', 30_000);
  await stop(layout, /^guest$/, 'SIGTERM', 10_000);
  await stopServices(layout);
  await stop(layout, /./, 'SIGTERM', 2000);
  await removeUnderlay(layout);
  await rm(layout.runtime, { recursive: true, force: true });
  for (const file of await readdir(layout.path('run')).catch(() => []))
    await rm(layout.path('run', file), { force: true });
}

/** Stops the cluster in a state directory, even if its supervisor was killed. False if nothing was running. */
export async function down(state: string): Promise<boolean> {
  const layout = new Layout(state);
  const wasRunning = isRunning(layout) || findMembers(layout).length > 0;
  let asked = 0;
  for (const deadline = performance.now() + stopLimitMs; performance.now() < deadline; await sleep(50)) {
    using lock = existsSync(lockPath(layout)) ? tryLockFile(lockPath(layout)) : null;
    if (lock !== undefined) {
      await dismantle(layout);
      return wasRunning;
    }
    const supervisor = Number(readFileSync(lockPath(layout), 'utf8'));
    if (supervisor <= 1 || supervisor === asked || !existsSync(`/proc/${supervisor}`)) continue;
    process.kill(supervisor, 'SIGTERM');
    process.kill(supervisor, 'SIGCONT');
    asked = supervisor;
  }
  throw new ShoalError('Unavailable', 'STOP_FAILED', `The cluster in ${layout.state} is still stopping`, {
    remedy: `See ${layout.logOf('supervisor')}`,
  });
}
