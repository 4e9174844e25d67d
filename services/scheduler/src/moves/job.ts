import { explain, isKind, parseQuantity } from '@shoal/core';
import type { MoveProgress } from '@shoal/proto/agent';
import { activeSpec, keyOf, type Migration, type VirtualMachine } from '@shoal/resources';
import { pause } from '@shoal/service';
import { keyBeside } from '../cluster.ts';
import type { Context } from '../context.ts';
import type { Move } from '../placement/ledger.ts';
import type { Agents } from './agents.ts';
import { Attempt, type Limits, type Verdict } from './attempt.ts';
import { attemptNumber, bytesToCopy, type Plan, planMove } from './plan.ts';
import { announce, type Conclusion, finish, isFinished, reasonToStop, writeStatus } from './status.ts';

/** A waiting Migration is woken when its turn may have come; this only covers a missed call. */
export const recheckMs = 10_000;
/** How often a Migration looks whether a fault in its way has passed, and when it gives up. */
const hindrance = { recheckMs: 250, limitMs: 60_000 };
const undecidedMs = 500;
const agentPatienceMs = 2000;
const progressEveryMs = 500;
const slowestBytesPerSecond = 8 * 2 ** 20;

/** Why sending ended without the guest's arrival. Without a phase, another attempt may follow. */
interface Setback {
  phase?: Conclusion['phase'];
  message: string;
}

/** Carries one Migration from the queue to its end. Only the cause of a setback is kept outside the inventory. */
export class MoveJob {
  readonly #context: Context;
  readonly #agents: Agents;
  #migration: Migration;
  #sending: { move: Move; stop: AbortController } | undefined;
  #unsettled: { attempt: Attempt; setback: Setback } | undefined;
  #hinderedSince: number | undefined;
  #figures: Partial<Migration['status']> = {};

  constructor(context: Context, agents: Agents, migration: Migration) {
    this.#context = context;
    this.#agents = agents;
    this.#migration = migration;
  }

  /** Breaks off the sending if the Migration, its VM or either host no longer allows it. */
  check(): void {
    if (!this.#sending) return;
    const { move, stop } = this.#sending;
    const silent = [move.source, move.target].find(
      (host) => !['Ready', 'Unheard'].includes(this.#context.monitor.stateOf(host)),
    );
    const setback = this.#reasonToStop() ?? (silent ? { message: `Host ${silent} fell silent.` } : undefined);
    if (setback) stop.abort(setback);
  }

  /** Gives back the room that a write of unknown outcome holds. Should that land after all, the move is undone. */
  abandon(): void {
    const { placer } = this.#context;
    const key = keyBeside(this.#migration, this.#migration.spec.vm);
    if (placer.ledger.heldFor(key)?.migration === this.#migration.metadata.name) placer.release(key);
  }

  /** Goes as far as it can. Resolves to a delay before the next step, if there is one; throws to be retried. */
  async step(clusterHasSlot: boolean): Promise<number | undefined> {
    const migration = this.#current();
    if (isFinished(migration)) return undefined;
    const vm = this.#context.cluster.vms.get(keyBeside(migration, migration.spec.vm));
    const move = vm?.status.migration;
    if (vm && move && attemptNumber(migration, move)) return this.#carryOut(vm, move);
    if (migration.status.phase === 'Running') {
      // The attempt ended, and the scheduler or the api failed before that was noted here.
      const arrived = vm?.status.host !== undefined && vm.status.host === migration.status.target;
      const setback = this.#unsettled?.setback ?? { message: 'The move was interrupted.' };
      return this.#conclude(arrived ? 'arrived' : 'stayed', setback);
    }
    return this.#begin(vm, clusterHasSlot);
  }

  async #begin(vm: VirtualMachine | undefined, clusterHasSlot: boolean): Promise<number | undefined> {
    const { cluster, inventory, placer } = this.#context;
    const { spec } = this.#migration;
    const source = vm?.status.host;
    const stop = this.#reasonToStop();
    if (stop || !vm || !source) return stop && this.#finish(stop);
    if (spec.drain && spec.drain !== source) {
      return this.#finish({ phase: 'Succeeded', message: `The VM has left host ${spec.drain} already.` });
    }
    const plan: Plan = clusterHasSlot
      ? planMove(this.#context, this.#migration, vm, source)
      : { wait: 'The cluster is busy with other moves.' };
    if ('hindered' in plan) {
      this.#hinderedSince ??= performance.now();
      const inVain = performance.now() - this.#hinderedSince >= hindrance.limitMs;
      return inVain ? this.#refuse(plan.hindered) : this.#wait(plan.hindered, hindrance.recheckMs);
    }
    this.#hinderedSince = undefined;
    if ('refuse' in plan) return this.#refuse(plan.refuse);
    if ('wait' in plan) return this.#wait(plan.wait, recheckMs);
    placer.ledger.hold(keyOf(vm.metadata), vm, plan.go.target, plan.go);
    try {
      cluster.vms.observe(await inventory.patchIfUnchanged(vm, { status: { migration: plan.go } }));
    } catch (error) {
      if (isKind(error, 'Conflict')) return 20;
      throw error;
    }
    return this.#carryOut(vm, plan.go);
  }

  /** The cause of a failed attempt says more than that of the wait for the next, so it stays on show. */
  async #wait(message: string, delayMs: number): Promise<number> {
    const { status } = this.#migration;
    if (status.message !== message && !status.attempts) await this.#write({ phase: 'Queued', message });
    return delayMs;
  }

  #refuse(why: string): Promise<undefined> {
    const { attempts, message } = this.#migration.status;
    return this.#finish({ phase: 'Failed', message: attempts && message ? `${message} ${why}` : why });
  }

  async #carryOut(vm: VirtualMachine, move: Move): Promise<number | undefined> {
    const { source, target } = move;
    const attempts = attemptNumber(this.#migration, move);
    if (this.#migration.status.attempts !== attempts) {
      const message = `Moving from host ${source} to ${target}${move.pool ? `, with disks to pool ${move.pool}` : ''}.`;
      await this.#write({ phase: 'Running', source, target, attempts, message });
      announce(this.#context, this.#migration, 'Normal', 'MigrationStarted', message);
    }
    if (!this.#unsettled?.attempt.is(move)) {
      const attempt = new Attempt(this.#context, this.#agents, vm, move);
      this.#unsettled = { attempt, setback: await this.#send(attempt, vm, move) };
    }
    const { attempt, setback } = this.#unsettled;
    // A new leader goes on with the same attempt, so the end of a term must not undo it.
    this.#context.signal.throwIfAborted();
    const verdict = await attempt.settle();
    if (verdict === 'arrived')
      this.#figures = { ...this.#figures, remainingBytes: 0, downtimeMs: attempt.outcome?.downtimeMs };
    if (verdict === 'arrived' || verdict === 'stayed') await this.#awaitAgent(vm);
    if (verdict !== 'undecided') return this.#conclude(verdict, setback);
    const message = `Waiting for host ${target} to say whether it has the guest.`;
    if (this.#current().status.message !== message) await this.#write({ message });
    return undecidedMs;
  }

  async #send(attempt: Attempt, vm: VirtualMachine, move: Move): Promise<Setback> {
    const limits = this.#limits(vm, move);
    const stop = new AbortController();
    const deadline = setTimeout(() => stop.abort(lateness(limits, attempt)), limits.deadlineSeconds * 1000);
    this.#sending = { move, stop };
    this.check();
    try {
      stop.signal.throwIfAborted();
      // The source's own deadline is for when no scheduler is there to call the move off.
      const lenient = { ...limits, deadlineSeconds: limits.deadlineSeconds + 5 };
      await attempt.send(lenient, AbortSignal.any([stop.signal, this.#context.signal]), this.#progressWriter());
      return { message: sentence(attempt.outcome?.message || `Host ${move.target} did not take the guest over`) };
    } catch (error) {
      return stop.signal.aborted ? stop.signal.reason : { message: sentence(explain(error)) };
    } finally {
      clearTimeout(deadline);
      this.#sending = undefined;
    }
  }

  /** Whoever sees the Migration finish should find the VM's phase, which its agent writes, up to date as well. */
  async #awaitAgent({ metadata }: VirtualMachine): Promise<void> {
    const { cluster, signal } = this.#context;
    const giveUpAt = performance.now() + agentPatienceMs;
    while (cluster.vms.get(metadata)?.status.phase === 'Migrating' && performance.now() < giveUpAt && !signal.aborted) {
      await pause(5, signal);
    }
  }

  #limits(vm: VirtualMachine, move: Move): Limits {
    const { bandwidth, deadlineSeconds, maxDowntimeMs = 300 } = this.#migration.spec;
    const bytesPerSecond = bandwidth === undefined ? this.#context.settings.moveBandwidth : parseQuantity(bandwidth);
    const diskBytes = move.disks ? bytesToCopy(this.#context.cluster, vm, move.target) : 0;
    const bytes = parseQuantity(activeSpec(vm).memory) + diskBytes;
    const seconds = 120 + bytes / Math.min(slowestBytesPerSecond, bytesPerSecond / 2 || Number.POSITIVE_INFINITY);
    return { bytesPerSecond, maxDowntimeMs, deadlineSeconds: deadlineSeconds ?? Math.min(604_800, Math.ceil(seconds)) };
  }

  #progressWriter(): (progress: MoveProgress) => void {
    let writtenAt = performance.now();
    return ({ transferredBytes, remainingBytes, outcome }) => {
      if (transferredBytes > 0) this.#figures = { transferredBytes, remainingBytes };
      if (outcome || performance.now() - writtenAt < progressEveryMs) return;
      writtenAt = performance.now();
      // Progress is only for show: the move neither waits for it nor fails with it.
      this.#write(this.#figures).catch(() => {});
    };
  }

  async #conclude(verdict: Exclude<Verdict, 'undecided'>, setback: Setback): Promise<undefined> {
    const { spec, status } = this.#current();
    if (verdict === 'arrived')
      return this.#finish({ phase: 'Succeeded', message: `The VM runs on host ${status.target}.` });
    if (verdict === 'lost') {
      return this.#finish({
        phase: 'Failed',
        message: `Host ${status.target} fell silent while it took the guest over.`,
      });
    }
    const attempts = status.attempts ?? 1;
    const phase = setback.phase ?? (attempts > (spec.retries ?? 2) ? 'Failed' : undefined);
    if (phase) return this.#finish({ phase, message: setback.message });
    const message = `Attempt ${attempts} failed: ${setback.message}`;
    await this.#write({ phase: 'Queued', message });
    this.#unsettled = undefined;
    announce(this.#context, this.#migration, 'Warning', 'MigrationRetried', message);
    throw new Error(message);
  }

  #current(): Migration {
    const known = this.#context.cluster.migrations.get(this.#migration.metadata);
    if (known?.metadata.uid === this.#migration.metadata.uid) this.#migration = known;
    else this.#migration = { ...this.#migration, spec: { ...this.#migration.spec, cancel: true } };
    return this.#migration;
  }

  #reasonToStop(): Conclusion | undefined {
    return reasonToStop(this.#context, this.#current());
  }

  async #write(status: Partial<Migration['status']>): Promise<void> {
    await writeStatus(this.#context, this.#migration, status);
    this.#current();
  }

  async #finish(conclusion: Conclusion): Promise<undefined> {
    await finish(this.#context, this.#migration, conclusion, this.#figures);
    return undefined;
  }
}

function lateness({ deadlineSeconds }: Limits, { holdUp }: Attempt): Setback {
  const within = `within its deadline of ${deadlineSeconds} s`;
  const message = holdUp
    ? `The move did not finish ${within}: ${sentence(explain(holdUp))}`
    : `The move did not converge ${within}. Raise deadlineSeconds, bandwidth or maxDowntimeMs.`;
  return { phase: 'Failed', message };
}

function sentence(text: string): string {
  return /[.!?]$/.test(text) ? text : `${text}.`;
}
