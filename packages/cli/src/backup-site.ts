// Where `shoal backup` and `shoal restore` find a cluster's database and keys.
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { ShoalError } from '@shoal/core/errors';
import type { Layout } from '@shoal/lab/layout';
import { type Command, Option } from 'commander';
import { stateOption } from './cluster-options.ts';

export interface SiteFlags {
  state: string;
  databaseUrl?: string;
  caDir?: string;
  adminTokenFile?: string;
}

interface Site {
  databaseUrl: string;
  keyFiles: Record<'ca.crt' | 'ca.key' | 'admin-token', string | undefined>;
}

export function withSiteOptions(command: Command): Command {
  return command
    .addOption(stateOption())
    .addOption(new Option('--database-url <url>', "the api's Postgres, if not the embedded one").env('DATABASE_URL'))
    .option('--ca-dir <dir>', "the api's --ca-dir, for a cluster that `shoal up` did not start")
    .option('--admin-token-file <file>', 'its --admin-token-file, likewise');
}

/** Runs a stopped cluster's Postgres alone. */
async function startPostgres(layout: Layout, cleanup: AsyncDisposableStack): Promise<string> {
  const { preparePostgres } = await import('@shoal/lab/postgres');
  layout.createRuntimeDirectory();
  cleanup.defer(() => rmSync(layout.runtime, { recursive: true, force: true }));
  const postgres = await preparePostgres(layout.path('postgres'), join(layout.runtime, 'postgres'));
  const log = openSync(layout.logOf('postgres'), 'a');
  const server = postgres.spawn(log);
  closeSync(log);
  const exited = once(server, 'exit');
  // It is in a process group of its own, which Ctrl-C does not reach.
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => server.kill('SIGINT'));
  cleanup.defer(async () => void (server.kill('SIGINT') && (await exited)));
  while (!(await postgres.isReady(server.pid ?? 0))) {
    if (server.exitCode !== null) {
      throw new ShoalError(
        'Unavailable',
        'DATABASE_UNAVAILABLE',
        `Postgres did not start: see ${layout.logOf('postgres')}`,
      );
    }
    await setTimeout(20);
  }
  return postgres.url;
}

export async function openSite(
  flags: SiteFlags,
  purpose: 'backup' | 'restore',
  cleanup: AsyncDisposableStack,
): Promise<Site> {
  const [{ Layout }, { isRunning, lockPath }, { findMembers }, { tryLockFile }] = await Promise.all([
    import('@shoal/lab/layout'),
    import('@shoal/lab/down'),
    import('@shoal/lab/processes'),
    import('@shoal/sys/flock'),
  ]);
  const { state, databaseUrl, caDir, adminTokenFile } = flags;
  const keyFiles = (ca: string | undefined, token: string | undefined): Site['keyFiles'] => ({
    'ca.crt': ca && join(ca, 'ca.crt'),
    'ca.key': ca && join(ca, 'ca.key'),
    'admin-token': token,
  });
  const isLab = existsSync(join(state, 'cluster.json'));
  if (databaseUrl && (caDir || adminTokenFile || !isLab))
    return { databaseUrl, keyFiles: keyFiles(caDir, adminTokenFile) };
  if (!isLab && purpose === 'backup') {
    throw new ShoalError('NotFound', 'NO_CLUSTER', `No cluster was found in ${state}`, {
      remedy: 'Give --state or --database-url.',
    });
  }

  const layout = Layout.create(state);
  const files = keyFiles(caDir ?? layout.path('pki'), adminTokenFile ?? layout.path('admin-token'));
  const remembered = (): string => databaseUrl ?? readFileSync(layout.path('database-url'), 'utf8').trim();
  const lock = isRunning(layout) || findMembers(layout).length > 0 ? undefined : tryLockFile(lockPath(layout));
  if (!lock) {
    if (purpose === 'backup') return { databaseUrl: remembered(), keyFiles: files };
    throw new ShoalError('Conflict', 'ALREADY_RUNNING', `The cluster in ${state} is running`, {
      remedy: 'Stop it with `shoal down` first.',
    });
  }
  cleanup.use(lock);
  if (!databaseUrl && purpose === 'backup' && !existsSync(layout.path('postgres'))) {
    throw new ShoalError('NotFound', 'NO_INVENTORY', `${state} has no database of its own`, {
      remedy: 'Give --database-url.',
    });
  }
  return { databaseUrl: databaseUrl ?? (await startPostgres(layout, cleanup)), keyFiles: files };
}

export function describeSummary({ objects, keys }: { objects: number; keys: string[] }): string {
  return `${objects} objects and ${keys.length > 0 ? keys.join(', ') : 'no keys (give --ca-dir and --admin-token-file for those)'}`;
}
