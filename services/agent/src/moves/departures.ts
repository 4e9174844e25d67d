import { uptime } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { ShoalError } from '@shoal/core';
import type { AbortMoveRequest, Move, MoveOutcome, MoveProgress, SendMoveRequest } from '@shoal/proto/agent';
import { joinHostPort } from '@shoal/service';
import type { Agent } from '../agent.ts';
import type { Guest } from '../guest.ts';
import { endingOf, setPaused } from '../power.ts';
import type { Outgoing } from '../record.ts';
import { attemptOf, awaitAttempt, moveIsOver } from './attempt.ts';
import { Departure } from './departure.ts';
import { outcomeOf } from './verdicts.ts';

const progressIntervalMs = 250;

/** The source's side of moves. */
export class Departures {
  readonly #agent: Agent;
  readonly #latest = new WeakMap<Guest, { departure: Departure; done: Promise<void> }>();

  constructor(agent: Agent) {
    this.#agent = agent;
  }

  /** The guest's latest move, which may be over. */
  of(guest: Guest): Departure | undefined {
    return this.#latest.get(guest)?.departure;
  }

  /** Goes on with the moves that an earlier agent left. */
  adopt(): void {
    for (const guest of this.#agent.guests.all()) {
      if (guest.record.outgoing) this.#run(guest, guest.record.outgoing, true);
    }
  }

  async *send(request: SendMoveRequest): AsyncGenerator<MoveProgress> {
    const { guests, verdicts } = this.#agent;
    const { vm, attempt = '' } = request.move ?? {};
    if (!verdicts.get(attempt)) await awaitAttempt(this.#agent, request.move, 'source');
    const departure = await guests.exclusive(vm?.uid ?? '', async () =>
      verdicts.get(attempt) ? this.#find(vm?.uid, attempt)?.departure : this.#begin(guests.named(vm), request),
    );
    if (!departure) {
      const outcome = outcomeOf(verdicts.get(attempt), moveIsOver().message);
      return yield { transferredBytes: 0, remainingBytes: 0, outcome };
    }
    for (;;) {
      const outcome = await Promise.race([departure.outcome, sleep(progressIntervalMs, undefined)]);
      // What a stopping agent has not finished, the next one will.
      if (this.#agent.signal.aborted) throw stopping();
      yield { ...departure.progress, ...(outcome?.handedOver && { remainingBytes: 0 }), outcome };
      if (outcome) return;
    }
  }

  /** Whether this host is the source of that attempt, and has begun it. */
  has({ vm, attempt }: Move): boolean {
    return this.#find(vm?.uid, attempt) !== undefined;
  }

  async abort({ move, targetNeverRan, surrender }: AbortMoveRequest): Promise<MoveOutcome> {
    const { verdicts, signal } = this.#agent;
    const attempt = move?.attempt ?? '';
    const found = this.#find(move?.vm?.uid, attempt);
    if (!found) return outcomeOf(verdicts.get(attempt), 'The guest has left this host');
    const { departure, done } = found;
    if (targetNeverRan) departure.undo('The move was cancelled');
    else if (surrender) departure.surrender('The move was cancelled');
    else departure.cancel('The move was cancelled');
    if (targetNeverRan || surrender) await done;
    const { message, downtimeMs } = await departure.outcome;
    if (signal.aborted) throw stopping();
    return outcomeOf(verdicts.get(attempt), message, downtimeMs);
  }

  #find(uid = '', attempt = ''): { departure: Departure; done: Promise<void> } | undefined {
    const guest = this.#agent.guests.get(uid);
    const latest = guest && this.#latest.get(guest);
    return latest?.departure.move.attempt === attempt ? latest : undefined;
  }

  async #begin(guest: Guest, request: SendMoveRequest): Promise<Departure> {
    const { endpoint, targetHost, targetAgentAddress, bytesPerSecond, maxDowntimeMs, deadlineSeconds } = request;
    const shown = attemptOf(this.#agent, request.move, 'source');
    if (!shown || !endpoint || shown.placement.run !== guest.record.run) throw moveIsOver();
    const { vm, placement, migration } = shown;
    if (guest.record.outgoing)
      throw new ShoalError('Unavailable', 'MOVE_BUSY', 'An earlier move is still being undone');
    if (guest.streaming) throw new ShoalError('Conflict', 'VM_BUSY', 'The guest is being sent or received');
    const state = await guest.live.state();
    if (guest.record.stopping || endingOf(this.#agent, guest, state)) {
      throw new ShoalError('Conflict', 'VM_NOT_RUNNING', 'The guest is stopping');
    }
    const stayPaused = vm.spec.power === 'Paused';
    await setPaused(guest, state, stayPaused);
    const outgoing: Outgoing = {
      attempt: migration.attempt,
      targetHost,
      targetAgent: targetAgentAddress,
      endpoint: joinHostPort(endpoint.ip, endpoint.port),
      key: endpoint.key.toString('hex'),
      mirrors: (migration.disks ?? []).flatMap((disk, index) =>
        disk.host === placement.disks[index]?.host ? [] : [{ index, disk }],
      ),
      stayPaused,
      bytesPerSecond,
      maxDowntimeMs,
      deadlineSeconds,
      since: uptime(),
    };
    await this.#agent.verdicts.set(migration.attempt, 'open');
    await guest.update({ outgoing, incoming: undefined });
    return this.#run(guest, outgoing, false);
  }

  #run(guest: Guest, move: Outgoing, resumed: boolean): Departure {
    const departure = new Departure(this.#agent, guest, move);
    this.#latest.set(guest, { departure, done: departure.run(resumed) });
    return departure;
  }
}

function stopping(): ShoalError {
  return new ShoalError('Unavailable', 'UNREACHABLE', 'The agent is restarting');
}
