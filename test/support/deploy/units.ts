// Runs what a unit file says, without systemd: its command and its environment, but none of its confinement.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { vi } from 'vitest';
import { root } from '../paths.ts';
import { answers } from './namespace.ts';

export const unitDirectory = join(root, 'deploy/systemd');
/** Where docs/operations.md installs the package. */
export const installedPackage = '/usr/local/lib/node_modules/shoal-vm';

export interface Machine {
  /** The file of its network namespace. */
  network: string;
  /** Stands for its root directory. */
  directory: string;
}

function readUnit(name: string, { directory }: Machine) {
  const text = readFileSync(join(unitDirectory, `${name}.service`), 'utf8')
    .replace(/\/(etc|var\/lib)\/shoal/g, `${directory}$&`)
    .replaceAll(installedPackage, root)
    .replaceAll('/usr/local/bin', join(root, 'bin'));
  const values = (key: string) => [...text.matchAll(new RegExp(`^${key}=(.*)$`, 'gm'))].map(([, value]) => value!);
  const files = values('EnvironmentFile')
    .filter((path) => !path.startsWith('-') || existsSync(path.slice(1)))
    .map((path) => readFileSync(path.replace(/^-/, ''), 'utf8'));
  return {
    command: values('ExecStart')[0]!.split(' '),
    env: parseEnv([...values('Environment'), ...files].join('\n')),
  };
}

/** Starts a unit's service, and waits until it is ready. Its guests end with it. */
export async function startUnit(name: string, machine: Machine, cleanup: AsyncDisposableStack) {
  const { command, env } = readUnit(name, machine);
  const { directory, network } = machine;
  const own = { SHOAL_STATE_DIR: `${directory}/var/lib/shoal`, SHOAL_RUN_DIR: `${directory}/run` };
  const PATH = `${join(import.meta.dirname, 'fake-systemd')}:${process.env.PATH}`;
  const isolated = [`--net=${network}`, 'unshare', '--pid', '--mount-proc', '--kill-child', ...command];
  const child = spawn('setpriv', ['--pdeathsig=KILL', 'nsenter', ...isolated], { env: { PATH, ...own, ...env } });
  const output: Buffer[] = [];
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (data) => output.push(data));
  const closed = once(child, 'close');
  cleanup.defer(async () => {
    child.kill('SIGKILL');
    await closed;
  });
  const ready = async () => {
    if (!(await answers(network, `http://${env.SHOAL_HEALTH_LISTEN}/readyz`)))
      throw new Error(`${name}: ${output.join('')}`);
  };
  await vi.waitFor(ready, { timeout: 120_000, interval: 250 });
}
