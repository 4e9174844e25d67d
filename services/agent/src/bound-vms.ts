import type { VirtualMachine } from '@shoal/resources';
import { Informer, type Inventory, type ServiceContext } from '@shoal/service';
import type { Changes } from './changes.ts';

/** The VMs bound to this host, by uid: a new VM of an old name is another VM. */
export class BoundVms {
  readonly #byUid = new Map<string, VirtualMachine>();
  readonly #informer: Informer<'VirtualMachine'>;

  constructor(inventory: Inventory, host: string, changes: Changes) {
    this.#informer = new Informer(inventory, 'VirtualMachine', { fields: `boundHost=${host}` });
    this.#informer.onChange((_key, now, before) => {
      if (before) this.#byUid.delete(before.metadata.uid);
      if (now) this.#byUid.set(now.metadata.uid, now);
      for (const vm of [before, now]) if (vm) changes.announce(vm.metadata.uid);
    });
  }

  /** Until this resolves, a VM that is missing here may still be bound. */
  start(running: Pick<ServiceContext, 'log' | 'signal'>): Promise<void> {
    return this.#informer.start(running);
  }

  get(uid: string): VirtualMachine | undefined {
    return this.#byUid.get(uid);
  }

  observe(vm: VirtualMachine): void {
    this.#informer.observe(vm);
  }
}
