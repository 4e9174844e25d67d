import { EventEmitter, once } from 'node:events';
import type { Ref, VirtualMachine } from '@shoal/resources';
import { theApi } from '../access/principal.ts';
import type { Resources } from '../objects/resources.ts';

/** Whether the guest runs, or is on its way to. */
export function isLive({ metadata, spec, status }: VirtualMachine): boolean {
  if (status.placement) return status.ended?.run !== status.placement.run;
  return spec.power !== 'Stopped' && !metadata.deletionTimestamp && status.phase !== 'Failed';
}

/** Keeps up with one run of a VM: the present one, or else the next. */
export class Follower {
  readonly #changes = new EventEmitter().setMaxListeners(0);
  readonly #signal: AbortSignal;
  #vm: VirtualMachine;
  #run: number | undefined;
  #over = false;
  #stay = new AbortController();

  /** It follows until the signal aborts. */
  constructor(resources: Resources, vm: VirtualMachine, signal: AbortSignal) {
    this.#vm = vm;
    this.#signal = signal;
    this.#take(vm);
    void this.#follow(resources, vm.metadata)
      .catch(() => {})
      .then(() => this.#take(undefined));
  }

  /** The latest state within that run. */
  get vm(): VirtualMachine {
    return this.#vm;
  }

  /** Aborts when the guest has moved on from the host that it is on now. */
  get departure(): AbortSignal {
    return this.#stay.signal;
  }

  get over(): boolean {
    return this.#over || this.#signal.aborted;
  }

  /** Waits for a state, and says whether the run is still on. */
  async until(wanted: (vm: VirtualMachine) => unknown): Promise<boolean> {
    while (!this.over && !wanted(this.#vm)) await once(this.#changes, 'change');
    return !this.over;
  }

  async #follow(resources: Resources, { namespace, name }: Ref): Promise<void> {
    const selectors = { namespace, fields: `metadata.name=${name}` };
    const after = Number(this.#vm.metadata.resourceVersion);
    const signal = this.#signal;
    // The object may be older than the history that is kept, so the watch begins at a fresh list.
    const { revision, batches } = await resources.snapshot(theApi, 'VirtualMachine', selectors);
    for await (const [row] of batches) if (revision > after) this.#take(row && JSON.parse(row.body));
    for await (const { events } of resources.watch(theApi, 'VirtualMachine', selectors, revision, { signal })) {
      for (const { type, object } of events) this.#take(type === 'DELETED' ? undefined : object);
      if (this.#over) return;
    }
  }

  #take(vm: VirtualMachine | undefined): void {
    const run = vm?.status.placement?.run;
    const same = vm?.metadata.uid === this.#vm.metadata.uid && (this.#run === undefined || this.#run === run);
    const { host } = this.#vm.status;
    if (vm && same && !this.#over) [this.#vm, this.#run] = [vm, run];
    if (this.#vm.status.host !== host) {
      this.#stay.abort();
      this.#stay = new AbortController();
    }
    this.#over ||= !same || !isLive(this.#vm);
    this.#changes.emit('change');
  }
}
