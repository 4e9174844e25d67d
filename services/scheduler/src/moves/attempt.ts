import { explain, isKind } from '@shoal/core';
import type { AbortMoveRequest, MoveOutcome, MoveProgress, SendMoveRequest } from '@shoal/proto/agent';
import { keyOf, type MergePatch, type VirtualMachine, type VmStatus } from '@shoal/resources';
import { whenAvailable } from '@shoal/service';
import { keyBeside } from '../cluster.ts';
import type { Context } from '../context.ts';
import type { Move } from '../placement/ledger.ts';
import { syncDisks } from '../vms/attachments.ts';
import { givesUpOn } from '../vms/failover.ts';
import { wantsToRun } from '../vms/restart.ts';
import type { Agents } from './agents.ts';

export type Limits = Pick<SendMoveRequest, 'bytesPerSecond' | 'deadlineSeconds' | 'maxDowntimeMs'>;

/** Where the guest is: on the target, on the source, given up for lost, or not known yet. */
export type Verdict = 'arrived' | 'stayed' | 'lost' | 'undecided';

type Terms = Partial<Pick<AbortMoveRequest, 'targetNeverRan' | 'surrender'>>;

const answerWithinMs = 5000;
/** How long either end may put a call off, as it does while a service that it needs restarts. */
const patienceMs = 30_000;

/** One try at a move, as the VM's `status.migration` records it. Every step can be repeated after a crash. */
export class Attempt {
  readonly #context: Context;
  readonly #agents: Agents;
  readonly #key: string;
  readonly #move: Move;
  readonly #id: { vm: { namespace: string; name: string; uid: string }; attempt: string };
  /** What the source last said about the sending. */
  outcome: MoveOutcome | undefined;
  /** Why the sending is held up, while it is. */
  holdUp: Error | undefined;

  constructor(context: Context, agents: Agents, vm: VirtualMachine, move: Move) {
    const { namespace = '', name, uid } = vm.metadata;
    this.#context = context;
    this.#agents = agents;
    this.#key = keyOf(vm.metadata);
    this.#move = move;
    this.#id = { vm: { namespace, name, uid }, attempt: move.attempt };
  }

  is({ attempt }: Move): boolean {
    return attempt === this.#move.attempt;
  }

  /** Sends the guest, and rides out a restart of either agent. Whatever comes of it, `settle` must follow. */
  async send(limits: Limits, signal: AbortSignal, onProgress: (progress: MoveProgress) => void): Promise<void> {
    const { source, target } = this.#move;
    await syncDisks(this.#context, this.#key);
    let advancedAt = performance.now();
    const advance = (): void => {
      advancedAt = performance.now();
      this.holdUp = undefined;
    };
    const persist = <T>(call: () => Promise<T>): Promise<T> =>
      whenAvailable(call, signal, (error) => {
        this.holdUp = error;
        return performance.now() - advancedAt < patienceMs;
      });
    const endpoint = await persist(() => this.#agents(target).prepareMove(this.#id, { signal }));
    advance();
    const targetAgentAddress = this.#context.cluster.hosts.get(target)?.status.agentAddress;
    const request = { ...limits, move: this.#id, endpoint, targetHost: target, targetAgentAddress };
    await persist(async () => {
      for await (const progress of this.#agents(source).sendMove(request, { signal })) {
        advance();
        this.outcome = progress.outcome;
        onProgress(progress);
      }
    });
  }

  /** Stops the attempt unless it is too late, finds out where the guest is, and records that. */
  async settle(): Promise<Verdict> {
    const verdict = await this.#decide();
    const { source, target, disks } = this.#move;
    if (verdict === 'undecided') return verdict;
    await this.#conclude((vm) => {
      if (verdict === 'stayed') return {};
      if (verdict === 'arrived') return { host: target, lastHost: source, placement: { disks } };
      const message = `Host ${target} fell silent while it took the guest over.`;
      const ended = { run: vm.status.placement?.run, reason: 'HostLost' as const, message };
      return { ended, observedGeneration: vm.metadata.generation };
    });
    return verdict;
  }

  async #decide(): Promise<Verdict> {
    const { cluster, monitor } = this.#context;
    const { source, target } = this.#move;
    // The source first: once it has stopped sending, nothing can reach the target any more.
    const sent = await this.#askSource();
    if (sent?.confirmed) return 'arrived';
    if (sent && !sent.handedOver) {
      // Only to free the target sooner: it also sees for itself that the move is gone.
      void this.#abort(target);
      return 'stayed';
    }
    const received = await this.#abort(target);
    if (received?.handedOver) return 'arrived';
    if (received) {
      // Likewise: the source resumes the guest when it sees that the move is gone.
      void this.#abort(source, { targetNeverRan: true });
      return 'stayed';
    }

    // The guest may have run on the target and written, so the source's paused copy cannot resume.
    const vm = cluster.vms.get(this.#key);
    if (!vm) return 'lost';
    if (!givesUpOn(monitor, vm, target) || !(sent || monitor.isDown(source))) return 'undecided';
    if (!cluster.hosts.get(target) || !this.#carriesData(vm)) return 'lost';
    if (!sent || wantsToRun(vm)) return 'undecided';
    // The target's copies are whole, and have the newest writes for as long as the guest does not resume at the source.
    return (await this.#askSource({ surrender: true }))?.confirmed ? 'arrived' : 'undecided';
  }

  /** Whether a disk that is still wanted may have its newest writes at the target. */
  #carriesData(vm: VirtualMachine): boolean {
    const { disks = [], target } = this.#move;
    return disks.some(({ name, host }) => {
      const disk = this.#context.cluster.disks.get(keyBeside(vm, name));
      return host === target && disk?.status.host !== target && !disk?.metadata.deletionTimestamp;
    });
  }

  /** An offer is never taken from an earlier answer: the target may have refused it since, and the guest run on. */
  async #askSource(terms: Terms = {}): Promise<MoveOutcome | undefined> {
    if (this.outcome && (this.outcome.confirmed || !this.outcome.handedOver)) return this.outcome;
    const answer = await this.#abort(this.#move.source, terms);
    this.outcome = answer ?? this.outcome;
    return answer;
  }

  /** Resolves to nothing if the host gives no answer. */
  async #abort(host: string, terms: Terms = {}): Promise<MoveOutcome | undefined> {
    const { monitor, log, signal } = this.#context;
    if (monitor.isDown(host)) return undefined;
    try {
      return await this.#agents(host).abortMove({ ...terms, move: this.#id }, { signal, timeoutMs: answerWithinMs });
    } catch (error) {
      log[isKind(error, 'Unavailable') ? 'debug' : 'warn']({ vm: this.#key, host }, `ending a move: ${explain(error)}`);
      return undefined;
    }
  }

  /** The one write that ends the attempt. The disks follow from it. */
  async #conclude(change: (vm: VirtualMachine) => MergePatch<VmStatus>): Promise<void> {
    const { cluster, inventory } = this.#context;
    for (let vm = cluster.vms.get(this.#key); vm?.status.migration?.attempt === this.#move.attempt; ) {
      try {
        vm = cluster.vms.observe(await inventory.patchIfUnchanged(vm, { status: { ...change(vm), migration: null } }));
      } catch (error) {
        // The guest's traffic waits for this write, so a lost race is run again at once.
        const fresh = isKind(error, 'Conflict') ? await inventory.get('VirtualMachine', vm.metadata) : undefined;
        if (!fresh || fresh.metadata.resourceVersion === vm.metadata.resourceVersion) throw error;
        vm = cluster.vms.observe(fresh);
      }
    }
    await syncDisks(this.#context, this.#key);
  }
}
