import { type Condition, conditionOf, finalizers, type MergePatch, type VirtualMachine } from '@shoal/resources';
import { Reconciler } from '@shoal/service';
import { keyBeside } from '../cluster.ts';
import { condition, shows } from '../conditions.ts';
import type { Context } from '../context.ts';
import { Multimap } from '../multimap.ts';
import { requestOf } from '../placement/placer.ts';
import { attach, disksWantedBy, type FreeDisk, findDisks, hasEnded, type Obstacle, syncDisks } from './attachments.ts';
import { disksAvailable, givesUpOn, hostConditions } from './failover.ts';
import {
  describeEnding,
  type Ending,
  failuresAfter,
  isFailure,
  restartDelayMs,
  restarts,
  wantsToRun,
} from './restart.ts';

/** In `#waiting`, the heading of VMs that a change to any host or pool may set free. The others are disks' keys. */
const forRoom = '';

/** Takes each VM through its life: wait, attach, bind, release, restart. */
export class VmController {
  readonly #context: Context;
  readonly #reconciler: Reconciler;
  readonly #waiting = new Multimap();
  /** When this leader saw each VM enter its present stage. A new leader starts a backoff anew. */
  readonly #since = new Map<string, number>();
  #wake: NodeJS.Timeout | undefined;

  constructor(context: Context) {
    const { cluster, monitor, placer, log, signal } = context;
    this.#context = context;
    this.#reconciler = new Reconciler('vm', { log, signal, concurrency: 256 }, (key) => this.#reconcile(key));
    cluster.vms.onChange((key, vm, before) => {
      if (!vm) this.#since.delete(key);
      else if (!before || stageOf(vm) !== stageOf(before)) this.#since.set(key, performance.now());
      this.#reconciler.add(key);
    });
    cluster.disks.onChange((key, disk, before) => {
      this.#add(this.#waiting.get(key));
      const known = new Set(before?.status.attachments?.map(({ epoch }) => epoch));
      for (const { vm, epoch } of disk?.status.attachments ?? []) {
        if (disk && !known.has(epoch)) this.#reconciler.add(keyBeside(disk, vm));
      }
    });
    cluster.pools.onChange((_, pool, before) => {
      if (pool?.status.address !== before?.status.address) this.#wakeWaiting();
    });
    monitor.onChange((host) => this.#add(cluster.vmsByHost.get(host)));
    placer.onRoom(() => this.#wakeWaiting());
  }

  start(): void {
    this.#reconciler.start();
  }

  #add(keys: Iterable<string>): void {
    for (const key of keys) this.#reconciler.add(key);
  }

  /** The more VMs wait, the more changes share one look at them, which bounds the time spent on it. */
  #wakeWaiting(): void {
    const waiting = this.#waiting.get(forRoom).size;
    if (waiting === 0) return;
    this.#wake ??= setTimeout(() => {
      this.#wake = undefined;
      this.#add(this.#waiting.get(forRoom));
    }, waiting).unref();
  }

  async #reconcile(key: string): Promise<void> {
    const vm = this.#context.cluster.vms.get(key);
    this.#setWaiting(key, []);
    if (!vm) return syncDisks(this.#context, key);
    const { host, ended } = vm.status;
    if (!host) return wantsToRun(vm) ? this.#place(key, vm) : this.#rest(key, vm);
    await syncDisks(this.#context, key);
    // The migration controller decides where a moving guest is. Until it has, the run is not ours to end.
    if (vm.status.migration) return;
    return ended && hasEnded(vm) ? this.#release(key, vm, ended) : this.#watchOver(vm, host);
  }

  async #place(key: string, vm: VirtualMachine): Promise<void> {
    const { placer } = this.#context;
    const { backoff, ended } = vm.status;
    if (backoff?.generation === vm.metadata.generation) {
      const leftMs = restartDelayMs(backoff.failures) - this.#elapsedMs(key);
      if (leftMs > 0) return this.#reconciler.addAfter(key, leftMs);
    }
    const network = conditionOf(vm, 'NetworkReady');
    const networkIsCurrent = network?.observedGeneration === vm.metadata.generation;
    if (vm.spec.interfaces.length > 0 && !(networkIsCurrent && network.status === 'True')) {
      const message = networkIsCurrent ? (network.message ?? network.reason) : 'Its interfaces have no addresses yet.';
      // The overlay answers within moments, and a write of ours would only get in its way.
      const patienceMs = networkIsCurrent ? 0 : 1000 - this.#elapsedMs(key);
      if (patienceMs > 0) return this.#reconciler.addAfter(key, patienceMs);
      return this.#wait(key, vm, { reason: 'NetworkNotReady', message });
    }

    const disks = findDisks(this.#context, vm);
    if (!Array.isArray(disks)) {
      this.#setWaiting(key, [forRoom, ...disksWantedBy(vm).map(({ name }) => keyBeside(vm, name))]);
      return this.#wait(key, vm, disks);
    }
    const request = requestOf(
      vm,
      disks.map(({ placed }) => placed.host),
    );
    if (ended?.reason === 'StartFailed') request.avoid = vm.status.lastHost;
    const host = placer.ledger.heldFor(key)?.host ?? placer.choose(request, vm.spec.startHost);
    if (host) return this.#bind(key, vm, host, disks);
    this.#setWaiting(key, [forRoom]);
    return this.#wait(key, vm, {
      reason: 'Unschedulable',
      message: `No host fits: ${placer.explain(request, vm.spec.startHost)}.`,
    });
  }

  async #bind(key: string, vm: VirtualMachine, host: string, free: FreeDisk[]): Promise<void> {
    const { cluster, inventory, placer, metrics } = this.#context;
    const { name, uid, generation } = vm.metadata;
    const run = (vm.status.ended?.run ?? 0) + 1;
    const accelerator = cluster.hosts.get(host)?.status.accelerator ?? 'tcg';
    const isRetry = placer.ledger.heldFor(key) !== undefined;
    placer.ledger.hold(key, vm, host);
    const disks = [];
    try {
      // In one order for all VMs, so that of two that want the same disks one gets them all.
      for (const disk of free.toSorted((a, b) => (a.placed.name < b.placed.name ? -1 : 1))) {
        disks[free.indexOf(disk)] = await attach(this.#context, disk, { vm: name, vmUid: uid, run, hosts: [host] });
      }
    } catch (error) {
      if (!isRetry) placer.release(key);
      throw error;
    }
    const message = `Placed on host ${host}.`;
    const conditions = [
      condition('Scheduled', 'True', 'Placed', message),
      condition('Ready', 'False', 'Starting', message),
    ];
    if (conditionOf(vm, 'DisksAvailable')) conditions.push(disksAvailable);
    const placement = { run, spec: vm.spec, disks, accelerator };
    await this.#write(vm, {
      status: { host, placement, phase: 'Starting', observedGeneration: generation, conditions },
    });
    metrics.placements.inc();
    inventory.event(vm, 'Normal', 'Scheduled', `Run ${run} is placed on host ${host}.`);
  }

  async #wait(key: string, vm: VirtualMachine, { reason, message }: Obstacle): Promise<void> {
    const conditions = ['Scheduled', 'Ready'].map((type) => condition(type, 'False', reason, message));
    await this.#settle(key, vm, 'Pending', conditions);
    if (conditionOf(vm, 'Scheduled')?.reason !== reason) this.#context.inventory.event(vm, 'Warning', reason, message);
  }

  async #rest(key: string, vm: VirtualMachine): Promise<void> {
    if (vm.metadata.deletionTimestamp) {
      await syncDisks(this.#context, key);
      return this.#context.inventory.removeFinalizer(vm, finalizers.scheduler);
    }
    const scheduled = conditionOf(vm, 'Scheduled');
    // After a run, its end is on show already and stays there.
    if (scheduled && shows(vm, notWanted)) return syncDisks(this.#context, key);
    return this.#settle(key, vm, 'Stopped', [notWanted, { ...notWanted, type: 'Ready' }]);
  }

  /** Says why the VM has no host, and lets go of disks that an unfinished binding took. */
  async #settle(key: string, vm: VirtualMachine, phase: 'Pending' | 'Stopped', conditions: Condition[]): Promise<void> {
    const unchanged = vm.status.phase === phase && conditions.every((wanted) => shows(vm, wanted));
    // The write comes first: its success proves that no binding of unknown outcome has landed.
    if (!unchanged || this.#context.placer.ledger.heldFor(key)) {
      await this.#write(vm, { status: { phase, conditions, backoff: phase === 'Stopped' ? null : undefined } });
      this.#context.placer.release(key);
    }
    await syncDisks(this.#context, key);
  }

  /** Follows `syncDisks`, so that whoever sees the VM stopped finds its disks free. */
  async #release(key: string, vm: VirtualMachine, ending: Ending): Promise<void> {
    const { inventory, metrics } = this.#context;
    const again = wantsToRun(vm) && restarts(vm, ending);
    const failures = again ? failuresAfter(vm, ending, this.#elapsedMs(key)) : 0;
    const delay = failures > 0 ? ` in ${restartDelayMs(failures) / 1000} s` : '';
    const cause = describeEnding(ending);
    const failed = isFailure(ending) && wantsToRun(vm);
    const stoppedPhase = failed ? 'Failed' : 'Stopped';
    await this.#write(vm, {
      spec: wantsToRun(vm) && !again ? { power: 'Stopped' } : undefined,
      status: {
        host: null,
        placement: null,
        pid: null,
        startedAt: null,
        lastHost: vm.status.host,
        phase: again && ending.reason !== 'StartFailed' ? 'Pending' : stoppedPhase,
        backoff: failures > 0 ? { failures, generation: vm.metadata.generation } : null,
        conditions: [
          again ? condition('Scheduled', 'False', 'Restarting', `It starts again${delay}.`) : notWanted,
          condition('Ready', 'False', ending.reason, cause),
        ],
      },
    });
    metrics.runsEnded.inc({ reason: ending.reason });
    const outcome = again ? `starts again${delay}` : 'stays off';
    inventory.event(
      vm,
      failed ? 'Warning' : 'Normal',
      ending.reason,
      `Run ${ending.run} ended, and the VM ${outcome}: ${cause}`,
    );
  }

  async #watchOver(vm: VirtualMachine, host: string): Promise<void> {
    const { monitor, inventory, log } = this.#context;
    const { placement } = vm.status;
    if (placement && givesUpOn(monitor, vm, host)) {
      const ended = { run: placement.run, reason: 'HostLost' as const, message: `Host ${host} fell silent.` };
      await this.#write(vm, { status: { ended, observedGeneration: vm.metadata.generation } });
      return log.warn(
        { vm: vm.metadata.name, namespace: vm.metadata.namespace, host },
        'revoking the run of a lost host',
      );
    }
    const conditions = hostConditions(monitor, vm, host).filter((wanted) => !shows(vm, wanted));
    const [first] = conditions;
    if (!first) return;
    await this.#write(vm, { status: { conditions } });
    inventory.event(vm, first.status === 'True' ? 'Normal' : 'Warning', first.reason, first.message ?? '');
  }

  async #write(vm: VirtualMachine, change: MergePatch<VirtualMachine>): Promise<void> {
    this.#context.cluster.vms.observe(await this.#context.inventory.patchIfUnchanged(vm, change));
  }

  #setWaiting(key: string, headings: string[]): void {
    this.#waiting.set(key, headings);
    this.#context.metrics.waiting.set(this.#waiting.size);
  }

  #elapsedMs(key: string): number {
    return performance.now() - (this.#since.get(key) ?? 0);
  }
}

/** A run, or the time without a host under one spec. */
function stageOf({ metadata, status }: VirtualMachine): string {
  return status.placement ? `run ${status.placement.run}` : `spec ${metadata.generation}`;
}

const notWanted = condition('Scheduled', 'False', 'Stopped', 'Its power is Stopped.');
