import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isKind } from '@shoal/core';
import { type Disk, type ImageTransfer, keyOf, refOf } from '@shoal/resources';
import { hostNameOf, Informer, type Inventory, type Logger, Reconciler, type ServiceContext } from '@shoal/service';
import { Leases } from './leases.ts';
import { KeyedMutex } from './mutex.ts';
import { Pools } from './pools/pools.ts';
import { Tickets } from './transfers/tickets.ts';
import { Jobs } from './volumes/jobs.ts';
import type { Volume } from './volumes/volume.ts';
import { Volumes } from './volumes/volumes.ts';

export interface HostSettings {
  address: string;
  stateDir: string;
  runDir: string;
  importHosts: string[];
}

export interface Passes {
  disk(host: Host, key: string): Promise<void>;
  pool(host: Host, name: string): Promise<void>;
}

export const diskKeyOf = ({ metadata, spec }: ImageTransfer): string =>
  keyOf({ namespace: metadata.namespace, name: spec.disk });

/** The parts of one host's disk service, which its passes and calls share. */
export class Host {
  readonly name: string;
  readonly address: string;
  readonly boot: string = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
  readonly importHosts: string[];
  readonly scratchDirectory: string;
  readonly log: Logger;
  readonly inventory: Inventory;
  readonly informers: { disks: Informer<'Disk'>; transfers: Informer<'ImageTransfer'>; pools: Informer<'StoragePool'> };
  readonly queues: { disks: Reconciler; pools: Reconciler };
  readonly jobs: Jobs;
  readonly pools: Pools;
  readonly volumes: Volumes;
  readonly leases: Leases;
  readonly tickets: Tickets;
  /** Whoever makes or removes a volume takes its Disk's turn, by key. */
  readonly turns: KeyedMutex = new KeyedMutex();
  /** The uids of finished transfers whose deletion is scheduled. */
  readonly expiring = new Set<string>();
  // Known once the listeners are up, which is before the first pass.
  grpcAddress = '';
  nbdPort = 0;
  transferUrl = '';

  constructor(settings: HostSettings, context: ServiceContext, inventory: Inventory, passes: Passes) {
    const { log, tls, cleanup } = context;
    const state = join(settings.stateDir, 'disk');
    const run = join(settings.runDir, 'disk');
    this.name = hostNameOf(tls);
    this.address = settings.address;
    this.importHosts = settings.importHosts;
    this.scratchDirectory = join(state, 'imports');
    this.log = log;
    this.inventory = inventory;
    const bound = { fields: `boundHost=${this.name}` };
    this.informers = {
      disks: new Informer(inventory, 'Disk', bound),
      transfers: new Informer(inventory, 'ImageTransfer', bound),
      pools: new Informer(inventory, 'StoragePool', bound),
    };
    this.queues = {
      disks: new Reconciler('disk', context, (key) => passes.disk(this, key)),
      pools: new Reconciler('pool', context, (name) => passes.pool(this, name)),
    };
    this.jobs = cleanup.use(new Jobs());
    this.pools = cleanup.use(new Pools(join(state, 'pools'), this.jobs));
    this.volumes = new Volumes(join(state, 'volumes'), run, this.pools, this.jobs);
    const clonesOf = (uid: string): number => this.volumes.clonesOf(uid);
    this.leases = cleanup.use(new Leases({ log, boot: this.boot, socketDirectory: run, clonesOf }));
    this.tickets = cleanup.use(new Tickets(log, tls, this.jobs));
  }

  /** From the api and not the informer. Undefined if the Disk is gone or no longer concerns this host. */
  readDisk(key: string): Promise<Disk | undefined> {
    return this.inventory.get('Disk', refOf(key)).catch((error: unknown) => {
      if (!isKind(error, 'Forbidden')) throw error;
      return undefined;
    });
  }

  transfersOf(key: string): ImageTransfer[] {
    return [...this.informers.transfers.values()].filter((transfer) => diskKeyOf(transfer) === key);
  }

  /** Cuts off everyone who uses the volume, and removes it. */
  async destroy(volume: Volume): Promise<void> {
    const { pool, base } = volume.record;
    await volume.stopTask();
    await this.tickets.withdraw(volume, 'The disk was deleted');
    await this.leases.end(volume).catch((err: unknown) => this.log.warn({ err }, 'closing a doomed volume failed'));
    await this.volumes.remove(volume);
    this.queues.pools.add(pool);
    const under = base === undefined ? undefined : this.volumes.get(base);
    if (under) this.queues.disks.add(under.record.key);
  }
}
