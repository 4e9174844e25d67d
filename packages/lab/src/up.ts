import { existsSync, truncateSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

import { explain, findProgram, ShoalError, writeFileDurably } from '@shoal/core';
import { isReady } from '@shoal/resources';
import { tryLockFile } from '@shoal/sys/flock';
import { isRoot } from './cache.ts';
import { clientOf, writeClientFiles, writeCredentials } from './credentials.ts';
import { relayDatabase } from './database.ts';
import { dismantle, lockPath, stopServices } from './down.ts';
import { hostNames, Layout } from './layout.ts';
import { createUnderlay, removeUnderlay } from './namespaces.ts';
import { Ports } from './ports.ts';
import { preparePostgres } from './postgres.ts';
import { servicePrograms } from './services.ts';
import { Supervisor } from './supervisor.ts';

export interface UpOptions {
  state: string;
  hosts?: number | undefined;
  port?: number | undefined;
}

export interface ClusterInfo {
  state: string;
  url: string;
  hosts: string[];
  /** Why there is only one host, with user-mode networking. */
  limitedBecause?: string | undefined;
}

export interface UpEvents {
  /** Aborting it stops the cluster. */
  signal: AbortSignal;
  onReady(info: ClusterInfo): void;
  report(line: string): void;
}

const defaultPort = 8443;

function requirePrograms(): void {
  const needed = { 'qemu-system-x86_64': 'qemu-system-x86', ...(isRoot && { ip: 'iproute2', nft: 'nftables' }) };
  const missing = Object.entries(needed).filter(([program]) => !findProgram(program));
  if (missing.length === 0) return;
  throw new ShoalError('Unavailable', 'PROGRAM_MISSING', `Not found: ${missing.map(([name]) => name).join(', ')}`, {
    remedy: `Run: ${isRoot ? '' : 'sudo '}apt-get install ${missing.map(([, name]) => name).join(' ')}`,
  });
}

async function lock(layout: Layout): Promise<Disposable> {
  // A look at whether the cluster runs holds the lock for an instant too.
  for (let tries = 0; tries < 5; tries++, await sleep(20)) {
    const held = tryLockFile(lockPath(layout));
    if (held) return held;
  }
  throw new ShoalError('Conflict', 'ALREADY_RUNNING', `A cluster is already running in ${layout.state}`, {
    remedy: 'Stop it with `shoal down`, or choose another directory with --state.',
  });
}

/** Makes the hosts' namespaces, or says why that cannot be done here. */
async function isolate(layout: Layout, hosts: string[]): Promise<string | undefined> {
  if (!isRoot) return 'network namespaces need root';
  try {
    await createUnderlay(layout, hosts);
    return undefined;
  } catch (error) {
    if (!/not permitted|Permission denied/.test(explain(error))) throw error;
    await removeUnderlay(layout);
    return 'this system does not permit network namespaces';
  }
}

/** Runs a cluster on this machine until the signal aborts, then removes all but its data. */
export async function up(options: UpOptions, { signal, onReady, report }: UpEvents): Promise<void> {
  requirePrograms();
  const layout = Layout.create(options.state);
  const remembered = layout.readSettings();
  const count = options.hosts ?? remembered?.hosts ?? 2;
  if (remembered && count < remembered.hosts) {
    throw new ShoalError('Conflict', 'FEWER_HOSTS', `The cluster in ${layout.state} has ${remembered.hosts} hosts`, {
      remedy: 'Their disks would be out of reach: leave out --hosts, or choose another directory with --state.',
    });
  }

  await using cleanup = new AsyncDisposableStack();
  cleanup.use(await lock(layout));
  writeFileSync(lockPath(layout), `${process.pid}\n`);
  cleanup.defer(() => void (existsSync(lockPath(layout)) && truncateSync(lockPath(layout))));
  // A supervisor that was killed leaves its services behind. Its guests are adopted.
  await stopServices(layout);

  const ports = cleanup.use(new Ports({ rest: defaultPort, ...remembered?.ports }));
  const rest = ports.listen('rest', options.port);
  const supervisor = new Supervisor(layout, report);
  const leaving = new AbortController();
  const starting = AbortSignal.any([signal, leaving.signal]);
  try {
    layout.createRuntimeDirectory();
    const limitedBecause = await isolate(layout, hostNames(count));
    const hosts = hostNames(limitedBecause ? 1 : count);
    await writeCredentials(layout, hosts);

    let databaseUrl = process.env.DATABASE_URL;
    if (!databaseUrl) {
      const postgres = await preparePostgres(layout.path('postgres'), `${layout.runtime}/postgres`);
      await supervisor.start({ name: 'postgres', ...postgres }, starting);
      databaseUrl = postgres.url;
    } else if (!limitedBecause) {
      databaseUrl = await relayDatabase(layout, databaseUrl, cleanup);
    }
    await writeFileDurably(layout.path('database-url'), `${databaseUrl}\n`);

    const programs = servicePrograms({ layout, hosts, isolated: !limitedBecause, ports, rest, databaseUrl });
    await layout.writeSettings({ hosts: Math.max(hosts.length, remembered?.hosts ?? 0), ports: ports.chosen });
    await writeClientFiles(layout);
    await Promise.all(programs.map((program) => supervisor.start(program, starting)));
    using client = clientOf(layout);
    for (const host of hosts) {
      for (const kind of ['Host', 'StoragePool'] as const) {
        await client.waitFor(kind, host, (found) => found !== undefined && (kind !== 'Host' || isReady(found)), {
          signal,
        });
      }
    }
    onReady({ state: layout.state, url: client.url, hosts, limitedBecause });

    // Deleting the directory stops the cluster too: nothing could find it afterwards.
    while (existsSync(lockPath(layout))) await sleep(1000, undefined, { signal });
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    leaving.abort();
    supervisor.release();
    await dismantle(layout);
  }
}
