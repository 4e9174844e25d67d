// What vmd does between commands: it forgets the VMs that `vmctl start` made, and starts queued ones in batches.
import { codeOf, explain } from '@shoal/core';
import type { VirtualMachine } from '@shoal/resources';
import type { Globals } from '@shoal/vmconf';
import { markOf, marks, vmdName } from '@shoal/vmconf/marks';
import type { Store } from '@shoal/vmctl/daemon/context';
import { hostOf, remove } from '@shoal/vmctl/daemon/definitions';
import { isSpent } from '@shoal/vmctl/daemon/state';
import type { Agent } from '../agent.ts';
import { namespace } from './store.ts';

/** How long a VM that could not start stays, so that whoever started it can read why. */
const failureStaysMs = 10_000;

function isDefinedHere({ host }: Agent, vm: VirtualMachine): boolean {
  return hostOf(vm) === host && vm.metadata.namespace === namespace;
}

export class Sweeper {
  readonly #agent: Agent;
  readonly #store: Store;
  readonly #pending = new Set<string>();

  constructor(agent: Agent, store: Store) {
    this.#agent = agent;
    this.#store = store;
  }

  consider(uid: string): void {
    const vm = this.#spent(uid);
    if (!vm || this.#pending.has(uid)) return;
    this.#pending.add(uid);
    setTimeout(() => this.#sweep(uid), vm.status.phase === 'Failed' ? failureStaysMs : 0).unref();
  }

  #spent(uid: string): VirtualMachine | undefined {
    const vm = this.#agent.vms.get(uid);
    return vm && isDefinedHere(this.#agent, vm) && isSpent(vm) && !this.#agent.signal.aborted ? vm : undefined;
  }

  async #sweep(uid: string): Promise<void> {
    const vm = this.#spent(uid);
    try {
      if (vm) await remove(this.#store, vm);
      this.#pending.delete(uid);
    } catch (error) {
      this.#agent.log.debug({ vm: uid }, `cannot remove a stopped VM yet: ${explain(error)}`);
      setTimeout(() => this.#sweep(uid), failureStaysMs).unref();
    }
  }
}

/** The queue is a mark on each VM, so it outlives the agent. */
export class StartQueue {
  readonly #agent: Agent;
  readonly #store: Store;
  readonly #betweenLoads: (job: () => Promise<unknown>) => Promise<unknown>;
  #timer: NodeJS.Timeout | undefined;

  constructor(agent: Agent, store: Store, betweenLoads: (job: () => Promise<unknown>) => Promise<unknown>) {
    this.#betweenLoads = betweenLoads;
    this.#agent = agent;
    this.#store = store;
  }

  /** Turns on the first batch, which it returns, and the others in their time. Without a stagger, all at once. */
  async run(
    stagger: Globals['stagger'],
    note = (text: string): void => this.#agent.log.warn(text),
  ): Promise<VirtualMachine[]> {
    clearTimeout(this.#timer);
    const again = (seconds: number): void => {
      const retry = (error: unknown): void => this.#agent.log.warn(`staggered start: ${explain(error)}`);
      const delayMs = Math.min(seconds * 1000, 2 ** 31 - 1);
      this.#timer = setTimeout(
        () => this.#agent.signal.aborted || this.#betweenLoads(() => this.run(stagger)).catch(retry),
        delayMs,
      ).unref();
    };
    try {
      const queue = (await this.#store.list('VirtualMachine'))
        .filter((vm) => isDefinedHere(this.#agent, vm) && markOf(vm, 'queued'))
        .sort((a, b) => Number(markOf(a, 'queued')) - Number(markOf(b, 'queued')));
      const batch: VirtualMachine[] = [];
      for (const vm of queue.splice(0, stagger?.parallel ?? queue.length)) {
        const started = await this.#turnOn(vm, note);
        if (started) batch.push(started);
      }
      if (queue.length > 0) again(stagger?.delaySeconds ?? 0);
      return batch;
    } catch (error) {
      again(5);
      throw error;
    }
  }

  /** A VM that a quota refuses leaves the queue, so that it holds up none behind it. */
  async #turnOn(vm: VirtualMachine, note: (text: string) => void): Promise<VirtualMachine | undefined> {
    const { name, uid } = vm.metadata;
    const metadata = { uid, annotations: { [marks.queued]: null } };
    try {
      return await this.#store.patch('VirtualMachine', name, { metadata, spec: { power: 'Running' } });
    } catch (error) {
      if (codeOf(error) !== 'QUOTA_EXCEEDED') throw error;
      note(`vm "${vmdName(vm)}" has not started: ${explain(error)}`);
      await this.#store.patch('VirtualMachine', name, { metadata });
      return undefined;
    }
  }
}
