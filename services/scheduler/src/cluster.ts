import { type Disk, keyOf, type Migration, type Ref, type StoragePool, type VirtualMachine } from '@shoal/resources';
import { Informer, type Inventory, type ServiceContext } from '@shoal/service';
import { Multimap } from './multimap.ts';

/** The key of the object `name` in the namespace of `owner`. */
export function keyBeside(owner: { metadata: Ref }, name: string): string {
  return keyOf({ namespace: owner.metadata.namespace, name });
}

/** The leader's live copy of the inventory, with the indexes that spare it scans. */
export class Cluster {
  readonly vms: Informer<'VirtualMachine'>;
  readonly disks: Informer<'Disk'>;
  readonly hosts: Informer<'Host'>;
  readonly pools: Informer<'StoragePool'>;
  readonly migrations: Informer<'Migration'>;
  readonly transfers: Informer<'ImageTransfer'>;
  /** VMs by each host that their run depends on: its own, and those of its disks. */
  readonly vmsByHost: Multimap = new Multimap();
  readonly #vmsByMigration = new Multimap();
  readonly #disksByVm = new Multimap();
  readonly #migrationsByVm = new Multimap();
  readonly #poolsByHost = new Multimap();

  constructor(inventory: Inventory) {
    this.vms = new Informer(inventory, 'VirtualMachine');
    this.disks = new Informer(inventory, 'Disk');
    this.hosts = new Informer(inventory, 'Host');
    this.pools = new Informer(inventory, 'StoragePool');
    this.migrations = new Informer(inventory, 'Migration');
    this.transfers = new Informer(inventory, 'ImageTransfer');
    this.vms.onChange((key, vm) => {
      const { host, placement, migration } = vm?.status ?? {};
      this.vmsByHost.set(key, host ? [host, ...(placement?.disks.map((disk) => disk.host) ?? [])] : []);
      this.#vmsByMigration.set(key, vm && migration ? [keyBeside(vm, migration.name)] : []);
    });
    this.disks.onChange((key, disk) => {
      this.#disksByVm.set(key, disk?.status.attachments?.map(({ vm }) => keyBeside(disk, vm)) ?? []);
    });
    this.migrations.onChange((key, now) => this.#migrationsByVm.set(key, now ? [keyBeside(now, now.spec.vm)] : []));
    this.pools.onChange((key, pool) => this.#poolsByHost.set(key, pool ? [pool.spec.host] : []));
  }

  async start(running: Pick<ServiceContext, 'log' | 'signal'>): Promise<void> {
    const informers = [this.hosts, this.pools, this.disks, this.vms, this.migrations, this.transfers];
    await Promise.all(informers.map((informer) => informer.start(running)));
  }

  disksAttachedTo(vmKey: string): Disk[] {
    return lookUp(this.disks, this.#disksByVm.get(vmKey));
  }

  /** A disk that has moved holds all of its data itself. */
  baseOf(disk: Disk): Disk | undefined {
    return disk.spec.base && !disk.status.moves ? this.disks.get(keyBeside(disk, disk.spec.base)) : undefined;
  }

  migrationsOf(vmKey: string): Migration[] {
    return lookUp(this.migrations, this.#migrationsByVm.get(vmKey));
  }

  vmsMovedBy(migrationKey: string): VirtualMachine[] {
    return lookUp(this.vms, this.#vmsByMigration.get(migrationKey));
  }

  poolsOf(host: string): StoragePool[] {
    return lookUp(this.pools, this.#poolsByHost.get(host));
  }
}

function lookUp<R>(informer: { get(key: string): R | undefined }, keys: Iterable<string>): R[] {
  return [...keys].flatMap((key) => informer.get(key) ?? []);
}
