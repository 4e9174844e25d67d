import { rm } from 'node:fs/promises';
import { explain, parseQuantity } from '@shoal/core';
import { DisksDefinition } from '@shoal/proto/disk';
import { isReady, keyOf } from '@shoal/resources';
import {
  type Config,
  callerOf,
  defineService,
  hostOptions,
  Inventory,
  joinHostPort,
  type Options,
  Peers,
  parse,
  pause,
  type Service,
  type ServiceContext,
  serveGrpc,
  whenAvailable,
} from '@shoal/service';
import { acquire } from './acquire.ts';
import { diskKeyOf, Host } from './host.ts';
import { registerMetrics } from './metrics.ts';
import { reconcilePool, registerPool } from './pools/reconcile.ts';
import { reconcileDisk } from './reconcile.ts';
import { restore } from './transfers/steps.ts';
import type { Volume } from './volumes/volume.ts';

const options = {
  ...hostOptions,
  listen: { value: 'HOST:PORT', help: 'gRPC, for agents', parse: parse.hostPort, default: ':7443' },
  nbdListen: { value: 'HOST:PORT', help: "NBD, for other hosts' guests", parse: parse.listen, default: ':10809' },
  transferListen: { value: 'HOST:PORT', help: 'uploads and downloads', parse: parse.listen, default: ':54322' },
  transferUrl: {
    value: 'URL',
    help: 'where clients reach --transfer-listen; by default at --address',
    parse: (text: string): string => new URL(text).href.replace(/\/$/, ''),
    optional: true,
  },
  poolDir: { value: 'DIR', help: 'creates a File pool named after the host', parse: parse.path, optional: true },
  defaultPool: { value: 'BOOL', help: 'make that pool the default', parse: parse.boolean, default: 'false' },
  importHosts: {
    value: 'LIST',
    help: 'hosts that disks may be imported from, such as example.org,*.example.net:8080',
    parse: parse.list,
    default: '',
  },
} satisfies Options;

const tickMs = 500;
const ticksPerRefresh = 10;

/** Serves what was being served before, from this host's own state. None of it needs the api. */
async function resume(host: Host, config: Config<typeof options>, context: ServiceContext): Promise<void> {
  await host.pools.load();
  await host.volumes.load();
  host.nbdPort = await host.leases.start(host.volumes.values(), config.nbdListen);
  for (const volume of host.volumes.values()) {
    await restore(host, volume).catch((error: unknown) => host.log.warn({ key: volume.record.key }, explain(error)));
  }
  const transferPort = await host.tickets.listen(config.transferListen);
  host.transferUrl = config.transferUrl ?? `https://${joinHostPort(config.address, transferPort)}`;
  const port = await serveGrpc(context, config.listen, {
    definition: DisksDefinition,
    allow: { acquire: ['host'] },
    implementation: {
      acquire(request, call) {
        const caller = callerOf(call);
        return acquire(host, caller.role === 'host' ? caller.host : '', request);
      },
    },
  });
  host.grpcAddress = joinHostPort(config.address, port);
  await rm(host.scratchDirectory, { recursive: true, force: true });
}

function connectQueues({ informers: { disks, transfers, pools }, queues }: Host): void {
  const retryPending = (matches: (base: string | undefined) => boolean): void => {
    for (const { metadata, spec, status } of disks.values()) {
      if (status.phase === 'Pending' && matches(spec.base)) queues.disks.add(keyOf(metadata));
    }
  };
  disks.onChange((key, now, before) => {
    queues.disks.add(key);
    if (before && now?.status.phase !== before.status.phase) retryPending((base) => base === before.metadata.name);
  });
  transfers.onChange((_key, now, before) => {
    const transfer = now ?? before;
    if (transfer) queues.disks.add(diskKeyOf(transfer));
  });
  pools.onChange((name, now, before) => {
    // The pass's own writes must not call for another: free space can differ every time.
    const changed =
      now?.metadata.generation !== before?.metadata.generation || now?.metadata.uid !== before?.metadata.uid;
    if (changed || now?.status.abandoned?.length) queues.pools.add(name);
    if (now && isReady(now) && !(before && isReady(before))) retryPending(() => true);
  });
}

/** Keeps Block volumes ahead of their guests, and the published use of space current. */
async function tend(host: Host, signal: AbortSignal): Promise<void> {
  for (let tick = 1; !signal.aborted; tick++) {
    await pause(tickMs, signal);
    const refresh = tick % ticksPerRefresh === 0;
    for (const volume of host.volumes.values()) {
      const { key } = volume.record;
      if (volume.isOpenForWriting) await volume.growAhead().catch((error) => host.log.warn({ key }, explain(error)));
      if (volume.task || (refresh && volume.isOpenForWriting && (await usageMoved(host, volume))))
        host.queues.disks.add(key);
    }
    if (refresh) for (const name of host.pools.names()) host.queues.pools.add(name);
  }
}

async function usageMoved(host: Host, volume: Volume): Promise<boolean> {
  const published = host.informers.disks.get(volume.record.key)?.status.actualSize ?? 0;
  return (await volume.usage().catch(() => undefined)) !== parseQuantity(published);
}

export const service: Service = defineService({
  name: 'disk',
  summary: "Serves one host's storage pools: disks over NBD, and uploads and downloads",
  options,
  async start(config, context) {
    const { signal, cleanup } = context;
    const inventory = Inventory.connect(cleanup.use(new Peers(context.tls)), config.api);
    const host = new Host(config, context, inventory, { disk: reconcileDisk, pool: reconcilePool });
    const { informers, queues } = host;
    await resume(host, config, context);
    registerMetrics(host, context.metrics);
    const tending = tend(host, signal);
    cleanup.defer(async () => {
      await Promise.all([tending, queues.disks.settled(), queues.pools.settled()]);
      await Promise.all([...host.volumes.values()].map((volume) => volume.stopTask()));
    });

    void inventory.heartbeat('disk', context);
    const { poolDir, defaultPool } = config;
    if (poolDir) await whenAvailable(() => registerPool(host, poolDir, defaultPool), signal);
    connectQueues(host);
    await Promise.all(Object.values(informers).map((informer) => informer.start(context)));
    queues.pools.start();
    await queues.pools.settled();
    queues.disks.start();
    if (!host.volumes.values().next().done) host.jobs.warmUp();
  },
});
