import { spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { clientOf } from '@shoal/lab/credentials';
import { Layout } from '@shoal/lab/layout';
import { Ports } from '@shoal/lab/ports';
import { exec, scratch, shoalBin, vmctlBin } from './paths.ts';

export interface ClusterOptions {
  hosts?: number;
  /** Settings for the services, as `SHOAL_*` variables. */
  env?: Record<string, string>;
}

export type Cluster = Awaited<ReturnType<typeof startCluster>>;

/** The variables in a state directory's `env` file, as a shell reads them. */
export async function environmentOf(state: string): Promise<Record<string, string>> {
  const { stdout } = await exec('env', ['-i', 'sh', '-c', '. "$1/env"; env -0', 'sh', state]);
  const variables = stdout.split('\0').filter((line) => line.startsWith('SHOAL_'));
  return Object.fromEntries(variables.map((line) => line.split(/=(.*)/s)));
}

/** For a cluster that is started twice: another test's could take the default port in between. */
export const ownPortFlag = () => `--port=${new Ports({}).reserve('rest')}`;

/** A real cluster from `shoal up`. It is removed on disposal, or when the test process dies. */
export async function startCluster({ hosts = 2, env: settings = {} }: ClusterOptions = {}) {
  const directory = scratch();
  const state = directory.file('state');
  const layout = new Layout(state);
  const janitor = spawn('sh', ['-c', 'read _; "$0" down --state "$1/state"; rm -rf "$1"', shoalBin, directory.path], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const cleaned = new Promise((resolve) => janitor.on('exit', resolve));

  async function mustRun(...args: string[]) {
    const result = await exec(shoalBin, args, { env: { DATABASE_URL: undefined, SHOAL_STATE: state, ...settings } });
    if (result.code !== 0) throw new Error(`shoal ${args.join(' ')}: ${result.stderr}`);
  }
  const port = ownPortFlag();
  const up = () => mustRun('up', '--detach', '--hosts', String(hosts), port);
  await up().catch(async (error) => {
    janitor.stdin.end();
    await cleaned;
    throw error;
  });
  const env = await environmentOf(state);
  const client = clientOf(layout);
  const pid = (name: string) => Number(readFileSync(layout.pidFileOf(name), 'utf8'));
  const nft = async (input: string) => {
    const result = await exec('ip', ['netns', 'exec', layout.namespaceOf('ctl'), 'nft', '-f', '-'], { input });
    if (result.code !== 0) throw new Error(result.stderr);
  };

  return {
    state,
    layout,
    env,
    client,
    /** A scratch file that goes with the cluster. */
    file: directory.file,
    up,
    down: () => mustRun('down'),
    shoal: (...args: string[]) => exec(shoalBin, args, { env }),
    vmctl: (...args: string[]) => exec(vmctlBin, args, { env }),
    /** Runs a command in the namespace of a host, or of `ctl`. */
    onHost: (host: string, ...command: string[]) =>
      exec('ip', ['netns', 'exec', layout.namespaceOf(host), ...command], { env }),
    pid,
    /** Signals a service, which the supervisor restarts if it dies. SIGSTOP keeps it out of action until SIGCONT. */
    kill: (name: string, signal: NodeJS.Signals = 'SIGKILL') => void process.kill(pid(name), signal),
    /** Silently drops everything on a host's link. */
    cut: (host: string) =>
      nft(`table bridge cut_${host} {
        chain from { type filter hook prerouting priority 0; iifname ${host} drop; }
        chain to { type filter hook postrouting priority 0; oifname ${host} drop; }
      }`),
    heal: (host: string) => nft(`table bridge cut_${host}\ndelete table bridge cut_${host}`),
    /** The end of every service's log, for a failure message. */
    logs: (lines = 20) =>
      readdirSync(layout.path('log'))
        .map((file) => {
          const tail = readFileSync(layout.path('log', file), 'utf8').trimEnd().split('\n').slice(-lines);
          return `== ${file}\n${tail.join('\n')}`;
        })
        .join('\n'),
    async [Symbol.asyncDispose]() {
      client[Symbol.dispose]();
      janitor.stdin.end();
      await cleaned;
    },
  };
}
