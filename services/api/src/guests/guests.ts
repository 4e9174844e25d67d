import { once } from 'node:events';
import type { Readable } from 'node:stream';
import { isKind, ShoalError } from '@shoal/core';
import { AgentDefinition, type Chunk, type StreamInput, type VmRef, type VmStats } from '@shoal/proto/agent';
import type { Ref, VirtualMachine } from '@shoal/resources';
import { backoffMs, type CallLimit, type Peers, pause } from '@shoal/service';
import type { Client } from 'nice-grpc';
import type { Gate } from '../access/gate.ts';
import { type Principal, theApi } from '../access/principal.ts';
import type { Resources } from '../objects/resources.ts';
import { Follower, isLive } from './follower.ts';

export type Agent = Client<typeof AgentDefinition, CallLimit>;

/** Carries a user's bytes to the guest, and yields the guest's, until either side ends or the signal aborts. */
export type Connect = (input: Readable, signal: AbortSignal) => AsyncIterable<Uint8Array>;

function refTo({ metadata: { namespace = '', name, uid } }: VirtualMachine): VmRef {
  return { namespace, name, uid };
}

function notRunning({ metadata, status }: VirtualMachine): ShoalError {
  return new ShoalError('Conflict', 'VM_NOT_RUNNING', `VM "${metadata.name}" is ${status.phase}, not running`);
}

/**
 * The first message, and then the user's bytes. It reads none before the agent has answered and none once the call is
 * over, so what is typed while an agent is away waits for the next call.
 */
async function* messages(
  first: Partial<StreamInput>,
  input: Readable,
  signal: AbortSignal,
  answered?: Promise<void>,
): AsyncGenerator<Partial<StreamInput>> {
  yield first;
  await answered;
  while (!signal.aborted) {
    const data: Buffer | null = input.read();
    if (data) yield { data };
    else await once(input, 'readable', { signal }).catch(() => {});
    if (input.readableEnded || input.destroyed) await pause(60_000, signal);
  }
}

/** What only a VM's host has: its log, console, screen and counters. Each is authorised here and asked of the agent. */
export class Guests {
  readonly #resources: Resources;
  readonly #gate: Gate;
  readonly #peers: Peers;

  constructor(resources: Resources, gate: Gate, peers: Peers) {
    this.#resources = resources;
    this.#gate = gate;
    this.#peers = peers;
  }

  /** The serial output of the latest run. With `follow`, it goes on across moves until the guest stops. */
  async log(who: Principal, ref: Ref, follow: boolean, signal: AbortSignal): Promise<AsyncIterable<Uint8Array>> {
    const vm = await this.#resources.get(who, 'VirtualMachine', ref);
    return follow && isLive(vm) ? this.#followLog(vm, signal) : this.#readLog(vm, 0, signal);
  }

  /** The serial port, across moves. With an offset, the output begins at that byte of the log. */
  async console(who: Principal, ref: Ref, offset?: number): Promise<Connect> {
    const vm = await this.#connectTo(who, ref, 'console', isLive);
    return (input, signal) =>
      this.#follow(vm, offset, signal, (agent, from, call, answered) =>
        agent.console(messages({ vm: refTo(vm), offset: from }, input, call, answered), { signal: call }),
      );
  }

  /** The screen, as RFB. That protocol has state, so it ends when the guest moves. */
  async screen(who: Principal, ref: Ref): Promise<Connect> {
    const vm = await this.#connectTo(who, ref, 'screen', isPlaced);
    const agent = await this.agentOf(vm.status.host ?? '');
    return async function* (input, signal) {
      for await (const { data } of agent.screen(messages({ vm: refTo(vm) }, input, signal), { signal })) yield data;
    };
  }

  async stats(who: Principal, ref: Ref): Promise<VmStats> {
    const vm = await this.#resources.get(who, 'VirtualMachine', ref);
    if (!isPlaced(vm)) throw notRunning(vm);
    return (await this.agentOf(vm.status.host ?? '')).stats(refTo(vm));
  }

  /** JSON text. */
  async inspect(who: Principal, ref: Ref, query: { cpu?: number; translate?: string }): Promise<string> {
    const vm = await this.#connectTo(who, ref, 'inspect', isPlaced);
    return (await (await this.agentOf(vm.status.host ?? '')).inspect({ vm: refTo(vm), ...query })).json;
  }

  /** Unauthorised: the caller has decided that this host may be asked. */
  async agentOf(host: string): Promise<Agent> {
    const { agentAddress } = (await this.#resources.get(theApi, 'Host', { name: host })).status;
    if (!agentAddress) throw new ShoalError('Unavailable', 'UNREACHABLE', `Host "${host}" has no agent yet`);
    return this.#peers.client(AgentDefinition, { role: 'host', host }, agentAddress);
  }

  #connectTo(who: Principal, ref: Ref, subresource: string, ready: typeof isLive): Promise<VirtualMachine> {
    const action = {
      verb: 'connect',
      kind: 'VirtualMachine',
      namespace: ref.namespace,
      name: ref.name,
      subresource,
    } as const;
    return this.#gate.perform(who, action, async () => {
      const vm = await this.#resources.get(who, 'VirtualMachine', ref);
      if (!ready(vm)) throw notRunning(vm);
      return vm;
    });
  }

  async *#readLog(vm: VirtualMachine, offset: number, signal: AbortSignal): AsyncGenerator<Uint8Array> {
    const host = vm.status.host ?? vm.status.lastHost;
    if (host === undefined) return;
    try {
      for await (const { data } of (await this.agentOf(host)).log({ vm: refTo(vm), offset }, { signal })) yield data;
    } catch (error) {
      // The host has not started the guest yet, or has been removed with its logs.
      if (!isKind(error, 'NotFound')) throw error;
    }
  }

  async *#followLog(vm: VirtualMachine, signal: AbortSignal): AsyncGenerator<Uint8Array> {
    yield* this.#follow(vm, 0, signal, (agent, offset, call) =>
      agent.log({ vm: refTo(vm), follow: true, offset: offset ?? 0 }, { signal: call }),
    );
  }

  /** Opens a stream at each host that the guest is on, where the last one ended, until the run is over. */
  async *#follow(
    vm: VirtualMachine,
    from: number | undefined,
    signal: AbortSignal,
    open: (
      agent: Agent,
      offset: number | undefined,
      signal: AbortSignal,
      answered: Promise<void>,
    ) => AsyncIterable<Chunk>,
  ): AsyncGenerator<Uint8Array> {
    using cleanup = new DisposableStack();
    const following = cleanup.adopt(new AbortController(), (controller) => controller.abort());
    const follower = new Follower(this.#resources, vm, AbortSignal.any([signal, following.signal]));
    let offset = from;
    for (let failures = 0; await follower.until(isPlaced); failures++) {
      const { host = '' } = follower.vm.status;
      const call = new AbortController();
      // The old host keeps its stream open for a moment after a move, and would swallow what is typed meanwhile.
      const ended = AbortSignal.any([signal, call.signal, follower.departure]);
      const answered = Promise.withResolvers<void>();
      try {
        const agent = await this.agentOf(host);
        for await (const chunk of open(agent, offset, ended, answered.promise)) {
          answered.resolve();
          offset = chunk.offset + chunk.data.length;
          failures = 0;
          if (chunk.data.length > 0) yield chunk.data;
        }
      } catch (error) {
        if (!ended.aborted && !isKind(error, 'Unavailable', 'NotFound', 'Conflict')) throw error;
      } finally {
        call.abort();
        answered.resolve();
      }
      // The old host would swallow what is typed during a hand-over, so wait for the move to end.
      await follower.until(({ status }) => !status.migration || status.host !== host);
      if (follower.vm.status.host === host && !follower.over) await pause(backoffMs(failures, 1000), signal);
    }
    // A short run may end before its host was reached, or just after its last words.
    if (offset !== undefined && !signal.aborted && follower.vm.status.placement)
      yield* this.#readLog(follower.vm, offset, signal);
  }
}

function isPlaced(vm: VirtualMachine): boolean {
  return vm.status.host !== undefined && isLive(vm);
}
