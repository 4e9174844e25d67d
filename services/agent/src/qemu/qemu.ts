import { existsSync, readFileSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, ShoalError } from '@shoal/core';
import { kill, launch } from './launcher.ts';
import { Monitor } from './monitor.ts';

/** The run states that the agent tells apart; QEMU has more. */
export type RunState =
  | 'prelaunch'
  | 'running'
  | 'paused'
  | 'io-error'
  | 'inmigrate'
  | 'finish-migrate'
  | 'postmigrate'
  | 'shutdown'
  | 'guest-panicked'
  | 'internal-error';

const startLimitMs = 120_000;
const quitLimitMs = 1000;
const killLimitMs = 10_000;

/** Escapes a value inside a QEMU option list. */
export function optionValue(value: string | number): string {
  return String(value).replaceAll(',', ',,');
}

/** One QEMU process, with a directory of its own for sockets and keys. */
export class Qemu {
  readonly directory: string;
  readonly monitor: Monitor;

  private constructor(directory: string, monitor: Monitor) {
    this.directory = directory;
    this.monitor = monitor;
  }

  /** Resolves once QEMU answers. A failure carries QEMU's own message. */
  static async start(program: string, args: readonly string[], directory: string): Promise<Qemu> {
    const control = ['-chardev', `socket,id=qmp,server=on,wait=off,path=${optionValue(join(directory, 'qmp'))}`];
    control.push('-mon', 'chardev=qmp,mode=control', '-pidfile', join(directory, 'pid'));
    const { exited } = await launch({ program, args: [...args, ...control], messages: join(directory, 'messages') });
    let ended = false;
    void exited.then(() => {
      ended = true;
    });
    const deadline = performance.now() + startLimitMs;
    let qemu: Qemu | undefined;
    while (!qemu && !ended && performance.now() < deadline) {
      await sleep(5);
      qemu = await Qemu.find(directory);
    }
    if (await qemu?.monitor.execute('query-status', {}, startLimitMs).catch(() => undefined)) return qemu as Qemu;
    await qemu?.destroy();
    throw new ShoalError('Internal', 'QEMU_FAILED', lastWords(directory) || 'QEMU did not start, and gave no reason');
  }

  /** Takes up a QEMU that an earlier agent started, if it still runs. */
  static async find(directory: string): Promise<Qemu | undefined> {
    const monitor = await Monitor.connect(join(directory, 'qmp'));
    return monitor && new Qemu(directory, monitor);
  }

  /** Removes a directory that nobody has a monitor for, and the QEMU that may be in it. */
  static async reap(directory: string): Promise<void> {
    // Renamed first: a QEMU that is still starting can then no longer make its socket, and exits.
    const aside = directory.endsWith('~') ? directory : `${directory}~`;
    if (existsSync(directory)) await rename(directory, aside);
    await (await Qemu.find(aside))?.destroy();
    await rm(aside, { recursive: true, force: true });
  }

  get alive(): boolean {
    return !this.monitor.closed;
  }

  /** As QEMU itself knows it, which may be in another namespace than the agent's. */
  get pid(): number | undefined {
    return Number.parseInt(readIfThere(join(this.directory, 'pid')), 10) || undefined;
  }

  async state(limitMs?: number): Promise<RunState> {
    return (await this.monitor.execute<{ status: RunState }>('query-status', {}, limitMs)).status;
  }

  /** Cuts the power. Resolves once QEMU is gone. */
  async destroy(): Promise<void> {
    const { monitor, pid } = this;
    monitor.execute('quit', {}, quitLimitMs).catch(() => {});
    await monitor.nextEvent([], quitLimitMs);
    if (monitor.closed) return;
    // QEMU flushes its disks as it quits, which takes for ever if their service is out of reach.
    if (pid) await kill(pid, basename(this.directory).replace('~', ''));
    await monitor.nextEvent([], killLimitMs);
    if (!monitor.closed) throw new ShoalError('Unavailable', 'QEMU_STUCK', `QEMU (process ${pid}) does not end`);
  }
}

/** The end of what the QEMU in a directory has said, on one line. */
export function lastWords(directory: string): string {
  return readIfThere(join(directory, 'messages'))
    .slice(-1500)
    .split('\n')
    .filter((line) => line.trim() && !line.includes('warning: '))
    .map((line) => line.replace(/^\S*qemu-system-x86_64:/, 'QEMU:').trim())
    .slice(-3)
    .join('; ');
}

function readIfThere(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return '';
    throw error;
  }
}
