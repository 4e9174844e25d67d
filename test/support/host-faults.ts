import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { findMembers } from '@shoal/lab/processes';
import { isReady } from '@shoal/resources';
import { expect, vi } from 'vitest';
import type { Cluster } from './cluster.ts';
import { markOf } from './hand-over-trap.ts';

/** The process ids of the cluster's QEMUs, on one host or on all. */
export function guestsOn({ layout }: Cluster, host?: string): number[] {
  const namespace = host && statSync(`/run/netns/${layout.namespaceOf(host)}`).ino;
  return findMembers(layout)
    .filter(({ name }) => name === 'guest')
    .map(({ pid }) => pid)
    .filter((pid) => !host || statSync(`/proc/${pid}/ns/net`, { throwIfNoEntry: false })?.ino === namespace);
}

/** Signals a process of the cluster that may have ended just now. */
export function signal(pid: number, name: NodeJS.Signals = 'SIGKILL'): void {
  try {
    process.kill(pid, name);
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}

/** Kills everything on a host at once. Its services come back, as after a reboot. */
export function crashHost(cluster: Cluster, host: string): void {
  for (const pid of [cluster.pid(`${host}-agent`), cluster.pid(`${host}-disk`), ...guestsOn(cluster, host)])
    signal(pid);
}

/** For the NODE_OPTIONS of a cluster on which `trapHandOver` is used. */
export const withTraps = `--import=${new URL('./hand-over-trap.ts', import.meta.url)}`;

/** Makes a host's agent freeze when it is next asked to run a guest that has been sent to it. */
export function trapHandOver(cluster: Cluster, host: string) {
  const pid = cluster.pid(`${host}-agent`);
  writeFileSync(markOf(pid), '');
  return {
    pid,
    hasSprung: () => /^State:\s+T/m.test(readFileSync(`/proc/${pid}/status`, 'utf8')),
    [Symbol.dispose]: () => rmSync(markOf(pid), { force: true }),
  };
}

/** Waits until every service answers its readiness check and every host is Ready. */
export async function allWell({ layout, client }: Cluster): Promise<void> {
  const { ports } = JSON.parse(readFileSync(layout.path('cluster.json'), 'utf8'));
  const unwell = async () => {
    const names: string[] = [];
    for (const [purpose, port] of Object.entries(ports).filter(([purpose]) => purpose.endsWith('-health'))) {
      const reply = await fetch(`http://127.0.0.1:${port}/readyz`, { signal: AbortSignal.timeout(5000) });
      if ((await reply.text()) !== 'ok\n') names.push(purpose);
    }
    return [
      ...names,
      ...(await client.list('Host')).filter((host) => !isReady(host)).map(({ metadata }) => metadata.name),
    ];
  };
  await vi.waitFor(async () => expect(await unwell()).toEqual([]), { interval: 200, timeout: 600_000 });
}
