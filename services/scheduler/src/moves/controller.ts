import { once } from 'node:events';
import { explain, isKind } from '@shoal/core';
import { finalizers, keyOf, type Migration } from '@shoal/resources';
import { keepRunning, Reconciler } from '@shoal/service';
import { keyBeside } from '../cluster.ts';
import type { Context } from '../context.ts';
import type { Agents } from './agents.ts';
import { Attempt } from './attempt.ts';
import { MoveJob, recheckMs } from './job.ts';
import { attemptNumber } from './plan.ts';
import { type MoveQueue, type OpenQueue, rankOf } from './queue.ts';
import { finish, isFinished, reasonToStop } from './status.ts';

/** The queue is told of an unfinished Migration again this often, in case Postgres lost or refused its job. */
const requeueMs = 10_000;
const retryMs = 1000;
const historyPerVm = 10;
/** How long the history of a deleted VM is kept, from each Migration's creation. */
const orphanedHistoryMs = 86_400_000;

interface Entry {
  uid: string;
  job: MoveJob;
  /** `waiting` is for the end of other moves. */
  state: 'queued' | 'working' | 'waiting';
  /** Something that it may be waiting for happened during its step. */
  hurried?: boolean;
  queuedAt: number;
  /** When its next step is due, once it is under way. */
  dueAt: number;
}

/**
 * Feeds Migrations to the queue, and passes on to each what happens meanwhile. The queue only starts moves: one that
 * is under way holds up its VM's failover, so it is carried on from here, whether or not the queue works.
 */
export class MigrationController {
  readonly #context: Context;
  readonly #agents: Agents;
  readonly #reconciler: Reconciler;
  readonly #entries = new Map<string, Entry>();
  #queue: Promise<MoveQueue> | undefined;
  #working = 0;

  constructor(context: Context, agents: Agents) {
    const { cluster, monitor } = context;
    this.#context = context;
    this.#agents = agents;
    this.#reconciler = new Reconciler('migration', context, (key) => this.#reconcile(key));
    const addAll = (): void => {
      for (const key of this.#entries.keys()) this.#reconciler.add(key);
    };
    cluster.migrations.onChange((key) => this.#reconciler.add(key));
    cluster.vms.onChange((key, vm, before) => {
      for (const migration of cluster.migrationsOf(key)) this.#reconciler.add(keyOf(migration.metadata));
      if (vm?.status.migration) this.#reconciler.add(keyBeside(vm, vm.status.migration.name));
      if (vm?.status.phase !== before?.status.phase) void this.#hurry(cluster.migrationsOf(key));
    });
    cluster.hosts.onChange((_, host, before) => {
      if (host?.spec.unschedulable !== before?.spec.unschedulable) addAll();
    });
    monitor.onChange(() => {
      for (const { job } of this.#entries.values()) job.check();
    });
  }

  /** Works until the term ends. */
  run(openQueue: OpenQueue): Promise<void> {
    const { signal } = this.#context;
    return keepRunning('migration queue', this.#context, async () => {
      this.#queue = openQueue(this.#context, (key) => this.#step(key));
      this.#reconciler.start();
      await using _queue = await this.#queue;
      if (!signal.aborted) await once(signal, 'abort');
    });
  }

  async #reconcile(key: string): Promise<void> {
    const migration = this.#context.cluster.migrations.get(key);
    const entry = this.#entries.get(key);
    if (entry?.state === 'working') return entry.job.check();
    const live = migration && !isFinished(migration) ? migration : undefined;
    if (entry && entry.uid !== live?.metadata.uid) {
      entry.job.abandon();
      this.#entries.delete(key);
    }
    if (!(await this.#settleOrphans(key, live))) return this.#reconciler.addAfter(key, retryMs);
    if (live) return this.#enqueue(key, live);
    if (migration?.metadata.deletionTimestamp)
      return this.#context.inventory.removeFinalizer(migration, finalizers.scheduler);
    if (migration?.metadata.generateName) await this.#trimHistory(migration);
  }

  async #enqueue(key: string, migration: Migration): Promise<void> {
    if (!this.#entries.has(key)) {
      await this.#catchUp(migration);
      const job = new MoveJob(this.#context, this.#agents, migration);
      this.#entries.set(key, { uid: migration.metadata.uid, job, state: 'queued', queuedAt: -Infinity, dueAt: 0 });
    }
    const entry = this.#entries.get(key);
    if (!entry || entry.state === 'working') return;
    if (this.#isUnderWay(key)) return this.#carryOn(key, entry);
    const stop = reasonToStop(this.#context, migration);
    // There is nothing to undo, so it need not wait for its turn.
    if (stop) return finish(this.#context, migration, stop);
    if (performance.now() - entry.queuedAt >= requeueMs) void this.#offer(key, entry, migration);
    this.#reconciler.addAfter(key, entry.queuedAt + requeueMs - performance.now());
  }

  #isUnderWay(key: string): boolean {
    const { cluster } = this.#context;
    return cluster.migrations.get(key)?.status.phase === 'Running' || cluster.vmsMovedBy(key).length > 0;
  }

  #carryOn(key: string, { dueAt }: Entry): void {
    const { log, signal } = this.#context;
    const leftMs = dueAt - performance.now();
    if (leftMs > 0) this.#reconciler.addAfter(key, leftMs);
    else this.#step(key).catch((error) => signal.aborted || log.warn({ migration: key }, explain(error)));
  }

  /** Never rejects, and no pass waits for it: Postgres may take long to fail. */
  async #offer(key: string, entry: Entry, migration: Migration): Promise<void> {
    const { cluster, inventory } = this.#context;
    entry.queuedAt = performance.now();
    try {
      await (await this.#queue)?.add(key, migration);
    } catch (error) {
      entry.queuedAt = performance.now() - requeueMs + retryMs;
      this.#reconciler.addAfter(key, retryMs);
      const message = `The scheduler cannot reach its queue in Postgres: ${explain(error)}`;
      const now = cluster.migrations.get(key);
      if (now?.status.phase !== 'Queued' || now.status.attempts || now.status.message === message) return;
      // Only for show, and said again at the next try.
      await inventory.patchIfUnchanged(now, { status: { message } }).catch(() => {});
    }
  }

  /** Each kind has its own watch, so a Migration can be seen before the VM's start or the cordon that led to it. */
  async #catchUp(migration: Migration): Promise<void> {
    const { cluster, inventory } = this.#context;
    if (!reasonToStop(this.#context, migration)) return;
    const { vm: name, drain } = migration.spec;
    const vm = await inventory.get('VirtualMachine', { namespace: migration.metadata.namespace, name });
    const host = drain ? await inventory.get('Host', { name: drain }) : undefined;
    if (vm) cluster.vms.observe(vm);
    if (host) cluster.hosts.observe(host);
  }

  async #step(key: string): Promise<number | undefined> {
    const entry = this.#entries.get(key);
    if (!entry) return undefined;
    // Its job stays in the queue, for the attempt that may follow.
    if (entry.state === 'working') return retryMs;
    entry.state = 'working';
    entry.hurried = false;
    const hasSlot = this.#working++ < this.#context.settings.movesPerCluster;
    let delayMs: number | undefined;
    try {
      delayMs = await entry.job.step(hasSlot);
      return delayMs && entry.hurried ? 1 : delayMs;
    } catch (error) {
      if (isKind(error, 'NotFound')) return undefined;
      throw error;
    } finally {
      this.#working--;
      entry.state = delayMs === recheckMs ? 'waiting' : 'queued';
      entry.dueAt = performance.now() + Math.min(retryMs, delayMs ?? retryMs);
      this.#reconciler.add(key);
      if (delayMs === undefined || this.#isUnderWay(key)) void this.#hurry(this.#nextInLine());
    }
  }

  /** The waiting Migrations that a freed slot may let go: the first few from each host, in their order. */
  #nextInLine(): Migration[] {
    const { cluster, settings } = this.#context;
    const waiting = [...this.#entries]
      .flatMap(([key, { state }]) => (state !== 'queued' && cluster.migrations.get(key)) || [])
      .filter(({ status }) => status.phase === 'Queued')
      .sort((a, b) => rankOf(a) - rankOf(b));
    const bySource = Map.groupBy(waiting, (one) => cluster.vms.get(keyBeside(one, one.spec.vm))?.status.host);
    const first = new Set([...bySource.values()].flatMap((line) => line.slice(0, settings.movesPerHost)));
    return waiting.filter((migration) => first.has(migration));
  }

  async #hurry(migrations: Migration[]): Promise<void> {
    for (const migration of migrations) {
      const key = keyOf(migration.metadata);
      const entry = this.#entries.get(key);
      if (entry?.state === 'working') entry.hurried = true;
      else if (entry?.state === 'waiting') await (await this.#queue?.catch(() => undefined))?.hurry(key);
    }
  }

  /** Ends moves whose Migration was removed by force. Returns whether none is left. */
  async #settleOrphans(key: string, owner: Migration | undefined): Promise<boolean> {
    for (const vm of this.#context.cluster.vmsMovedBy(key)) {
      const move = vm.status.migration;
      if (!move || (owner && attemptNumber(owner, move))) continue;
      if ((await new Attempt(this.#context, this.#agents, vm, move).settle()) === 'undecided') return false;
    }
    return true;
  }

  /** Migrations with generated names are a VM's history, of which the newest are kept. Named ones are the user's. */
  async #trimHistory(migration: Migration): Promise<void> {
    const { cluster, inventory } = this.#context;
    const vmKey = keyBeside(migration, migration.spec.vm);
    const history = cluster
      .migrationsOf(vmKey)
      .filter((one) => isFinished(one) && one.metadata.generateName && !one.metadata.deletionTimestamp)
      .sort((a, b) => Number(b.metadata.resourceVersion) - Number(a.metadata.resourceVersion));
    for (const old of history.slice(historyPerVm)) await inventory.delete(old);
    if (!history.slice(0, historyPerVm).includes(migration) || cluster.vms.get(vmKey)) return;
    const leftMs = Date.parse(migration.metadata.creationTimestamp) + orphanedHistoryMs - Date.now();
    if (leftMs > 0) this.#reconciler.addAfter(keyOf(migration.metadata), leftMs);
    else await inventory.delete(migration);
  }
}
