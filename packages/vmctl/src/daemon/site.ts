// The host whose files vmctl's paths name.
import { existsSync, readFileSync } from 'node:fs';
import { isKind, ShoalError } from '@shoal/core/errors';
import type { Host } from '@shoal/resources';
import type { Globals } from '@shoal/vmconf';
import { markOf } from '@shoal/vmconf/marks';
import type { Context, Store } from './context.ts';

/** What an agent keeps in an annotation of its Host. */
export interface HostRecord {
  version: 1;
  socket: string;
  /** Tells a client whether it runs on the same machine. */
  bootId: string;
  globals: Globals;
}

export interface Site {
  host: string;
  /** The pool that adopts its files. */
  pool: string | undefined;
  globals: Globals;
}

export function bootId(): string {
  return readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').trim();
}

export function hostRecordOf(host: Host): HostRecord {
  const record = { version: 1, socket: '', bootId: '', globals: {}, ...JSON.parse(markOf(host, 'host') ?? '{}') };
  if (record.version === 1) return record;
  const message = `Host ${host.metadata.name} has vmctl settings of version ${record.version}, and this release reads 1`;
  throw new ShoalError('Unsupported', 'NEWER_STATE', message, { remedy: 'Upgrade Shoal.' });
}

/** None for a token that may not see hosts. */
export async function hostsOnThisMachine(store: Store): Promise<Host[]> {
  const hosts = await store.list('Host').catch((error) => (isKind(error, 'Forbidden') ? [] : Promise.reject(error)));
  const machine = bootId();
  return hosts
    .filter((host) => hostRecordOf(host).bootId === machine && existsSync(hostRecordOf(host).socket))
    .sort((a, b) => a.metadata.name.localeCompare(b.metadata.name, 'en', { numeric: true }));
}

/** The first local host, or the one of that name. */
export async function localHost(context: Context, name?: string): Promise<Host> {
  const host = (await context.localHosts()).find(({ metadata }) => name === undefined || metadata.name === name);
  if (host) return host;
  throw new ShoalError(
    'Unsupported',
    'NOT_A_HOST',
    `this must be done on ${name ? `host ${name}` : 'a cluster host'}`,
    {
      remedy: "Run vmctl there as root, or with a cluster admin's token.",
    },
  );
}

export async function siteOf(context: Context, name?: string): Promise<Site> {
  const [found, pools] = await Promise.all([localHost(context, name), context.store.list('StoragePool')]);
  const host = found.metadata.name;
  const own = pools.filter(({ spec }) => spec.host === host).map(({ metadata }) => metadata.name);
  return { host, pool: own.includes(host) ? host : own[0], globals: hostRecordOf(found).globals };
}
