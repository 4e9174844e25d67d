import { rm } from 'node:fs/promises';
import { setFlagsFromString } from 'node:v8';
import { explain } from '@shoal/core';
import { DisksDefinition } from '@shoal/proto/disk';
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
  type Service,
  type ServiceContext,
  serveGrpc,
  whenAvailable,
} from '@shoal/service';
import { acquire } from './acquire.ts';
import { Host } from './host.ts';
import { registerMetrics } from './metrics.ts';
import { reconcilePool, registerPool } from './pools/reconcile.ts';
import { reconcileDisk } from './reconcile.ts';
import { restore } from './transfers/steps.ts';
import { followClock, followInventory } from './triggers.ts';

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

/** Serves what was being served before, from this host's own state. None of it needs the api. */
async function resume(host: Host, config: Config<typeof options>, context: ServiceContext): Promise<void> {
  await host.pools.load();
  await host.volumes.load();
  host.nbdPort = await host.leases.start(host.volumes.values(), config.nbdListen);
  for (const volume of host.volumes.values()) {
    const warn = (error: unknown): void => host.log.warn({ key: volume.record.key }, explain(error));
    await restore(host, volume).catch(warn);
    if (volume.record.leases.length === 0 && !volume.record.transfer) volume.replayJournal().catch(warn);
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

export const service: Service = defineService({
  name: 'disk',
  summary: "Serves one host's storage pools: disks over NBD, and uploads and downloads",
  options,
  async start(config, context) {
    // A burst of reconciling would otherwise grow this thread's young generation by tens of MiB.
    setFlagsFromString('--semi-space-growth-factor=1');
    const { signal, cleanup } = context;
    const inventory = Inventory.connect(cleanup.use(new Peers(context.tls)), config.api);
    const host = new Host(config, context, inventory, { disk: reconcileDisk, pool: reconcilePool });
    const { informers, queues } = host;
    await resume(host, config, context);
    registerMetrics(host, context.metrics);
    const tending = followClock(host, signal);
    cleanup.defer(async () => {
      await Promise.all([tending, queues.disks.settled(), queues.pools.settled()]);
      await Promise.all([...host.volumes.values()].map((volume) => volume.stopTask()));
    });

    void inventory.heartbeat('disk', context);
    const { poolDir, defaultPool } = config;
    if (poolDir) await whenAvailable(() => registerPool(host, poolDir, defaultPool), signal);
    followInventory(host);
    await Promise.all(Object.values(informers).map((informer) => informer.start(context)));
    queues.pools.start();
    await queues.pools.settled();
    queues.disks.start();
    if (!host.volumes.values().next().done) host.jobs.warmUp();
  },
});
