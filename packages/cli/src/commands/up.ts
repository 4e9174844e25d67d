import { explain, ShoalError } from '@shoal/core/errors';
import type { StartReport } from '@shoal/lab/detach';
import { maxHosts } from '@shoal/lab/namespaces';
import type { ClusterInfo, UpOptions } from '@shoal/lab/up';
import type { Command } from 'commander';
import { interruption, stateOption } from '../cluster-options.ts';
import { wholeNumber } from '../whole-number.ts';

function announce({ state, url, hosts, limitedBecause }: ClusterInfo): void {
  console.log(`Shoal is up at ${url}, with ${hosts.length === 1 ? 'host' : 'hosts'} ${hosts.join(', ')}.`);
  if (limitedBecause) console.log(`There is one host, with user-mode networking: ${limitedBecause}.`);
  console.log(`  shell:    . ${state}/env
  kubectl:  export KUBECONFIG=${state}/kubeconfig
  browser:  open ${url} and sign in with the token in ${state}/admin-token
  stop:     shoal down --state ${state}`);
}

/** A detached supervisor has a channel to the command that started it. */
function tellStarter(report: StartReport): Promise<unknown> {
  return new Promise((resolve) => (process.connected ? process.send?.(report, resolve) : resolve(undefined)));
}

async function supervise(options: UpOptions, signal: AbortSignal): Promise<void> {
  // A closed terminal or pipe must not cut the clean-up short.
  for (const stream of [process.stdout, process.stderr]) stream.removeAllListeners('error').on('error', () => {});
  try {
    const { up } = await import('@shoal/lab/up');
    await up(options, {
      signal,
      report: (line) => console.log(`${new Date().toISOString()} ${line}`),
      onReady(ready) {
        announce(ready);
        void tellStarter({ ready });
      },
    });
  } catch (error) {
    await tellStarter({ failed: explain(error) });
    throw error;
  }
  console.log('Stopped. The data is kept.');
  process.exit(0);
}

async function detach(options: UpOptions, signal: AbortSignal): Promise<void> {
  const [{ upDetached }, { isRunning }, { Layout }] = await Promise.all([
    import('@shoal/lab/detach'),
    import('@shoal/lab/down'),
    import('@shoal/lab/layout'),
  ]);
  const layout = new Layout(options.state);
  const settings = isRunning(layout) ? layout.readSettings() : undefined;
  if (!settings) return announce(await upDetached(options, signal));
  const { hosts = settings.hosts, port = settings.ports.rest } = options;
  if (hosts !== settings.hosts || port !== settings.ports.rest) {
    throw new ShoalError('Conflict', 'ALREADY_RUNNING', `A cluster with other settings is running in ${layout.state}`, {
      remedy: 'Stop it first with `shoal down`.',
    });
  }
  console.log(`Shoal is already running at https://127.0.0.1:${port}.`);
}

export function register(program: Command): void {
  program
    .command('up')
    .description('start and supervise a cluster on this machine, or resume the one in its directory')
    .option('--hosts <n>', 'how many hosts (default: 2, or as before)', wholeNumber(1, maxHosts))
    .addOption(stateOption())
    .option('--port <port>', "the REST API's port on loopback (default: 8443 if free)", wholeNumber(1, 65535))
    .option('-d, --detach', 'return once every host is Ready')
    .action((options: UpOptions & { detach?: true }) => (options.detach ? detach : supervise)(options, interruption()));
}
