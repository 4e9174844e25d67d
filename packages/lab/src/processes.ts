import { readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Layout } from './layout.ts';
import { namespacesOf } from './namespaces.ts';

/** A process of one cluster. `name` is a service's, `postgres`, its `backend`, `guest`, or `other`. */
export interface Member {
  pid: number;
  name: string;
}

/** Variables by which a cluster's processes are found again, even after the supervisor was killed. */
export function marksOf(layout: Layout, name: string): Record<string, string> {
  return { SHOAL_LAB_MEMBER: `${layout.id}/${name}` };
}

/** A process can vanish at any moment, and those of other users are closed to us. */
function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

export function isAlive(pid: number): boolean {
  const status = attempt(() => readFileSync(`/proc/${pid}/status`, 'latin1'));
  // A zombie's other threads may still hold its files.
  return status !== undefined && !(/^State:\tZ/m.test(status) && /^Threads:\t1$/m.test(status));
}

/** Pid files are not trusted, since ids are used again: each process shows by itself that it belongs here. */
export function findMembers(layout: Layout): Member[] {
  const namespaces = namespacesOf(layout).map((name) => attempt(() => `net:[${statSync(`/run/netns/${name}`).ino}]`));
  const mark = `SHOAL_LAB_MEMBER=${layout.id}/`;

  function nameOf(pid: number): string | undefined {
    const link = (name: string): string => attempt(() => readlinkSync(`/proc/${pid}/${name}`)) ?? '';
    const words = (name: string): string[] =>
      attempt(() => readFileSync(`/proc/${pid}/${name}`, 'utf8'))?.split('\0') ?? [];
    const program = basename(link('exe'));
    if (/^(postgres|initdb)\b/.test(program)) {
      if (![link('fd/3'), link('cwd')].some((path) => path.startsWith(layout.path('postgres')))) return undefined;
      return words('cmdline').includes('-D') ? 'postgres' : 'backend';
    }
    const marked = words('environ').find((variable) => variable.startsWith(mark));
    const ours = marked !== undefined || namespaces.includes(link('ns/net'));
    if (program.startsWith('qemu-system')) {
      return ours || words('cmdline').some((word) => word.includes(`${layout.runtime}/`)) ? 'guest' : undefined;
    }
    if (!ours) return undefined;
    return marked && words('cmdline').includes('serve') ? marked.slice(mark.length) : 'other';
  }

  return readdirSync('/proc')
    .map(Number)
    .filter((pid) => pid > 1 && pid !== process.pid)
    .flatMap((pid) => {
      const name = nameOf(pid);
      return name ? [{ pid, name }] : [];
    });
}

/** Asks with `signal`, and kills whatever is still there after the grace period. */
export async function stopAll(members: Member[], signal: NodeJS.Signals, graceMs: number): Promise<void> {
  let left = members.map(({ pid }) => pid);
  for (const [sent, limitMs] of [
    [signal, graceMs],
    ['SIGKILL', 10_000],
  ] as const) {
    for (const pid of left) attempt(() => process.kill(pid, sent) && process.kill(pid, 'SIGCONT'));
    const deadline = performance.now() + limitMs;
    for (; left.length > 0 && performance.now() < deadline; left = left.filter(isAlive)) await sleep(20);
  }
}
