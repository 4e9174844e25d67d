import { codeOf, explain } from '@shoal/core';
import { AgentDefinition, type MoveOutcome } from '@shoal/proto/agent';
import { backoffMs, pause } from '@shoal/service';
import type { Agent } from '../agent.ts';
import type { Guest } from '../guest.ts';
import { acquire } from '../leases.ts';
import { endingOf, endRun, setPaused } from '../power.ts';
import { cancelMigration } from '../qemu/migration.ts';
import type { QemuEvent } from '../qemu/monitor.ts';
import type { RunState } from '../qemu/qemu.ts';
import type { Outgoing } from '../record.ts';
import { Mirrors } from './mirrors.ts';
import { type Progress, sendGuest } from './sending.ts';

/** The news of an arrival sets every service to work. It waits, so that the guest has the CPUs as it warms up. */
const settleMs = 150;

/**
 * One attempt to move a guest away, from the first byte until the guest is the target's or runs here again.
 * Once all state is sent, the guest resumes here only on the word that it never ran there.
 */
export class Departure {
  readonly move: Outgoing;
  progress: Progress = { transferredBytes: 0, remainingBytes: 0 };
  readonly #agent: Agent;
  readonly #guest: Guest;
  readonly #cancel = new AbortController();
  readonly #neverRan = new AbortController();
  readonly #outcome = Promise.withResolvers<MoveOutcome>();
  /** Nothing is left to do here: the guest is gone, or the agent is stopping. */
  readonly #moot: AbortSignal;
  #sharedLogTo = 0;
  #stoppedAt: number | undefined;
  /** A move that is undone in its last step makes QEMU forget this state. */
  #endedIn: RunState | undefined;

  constructor(agent: Agent, guest: Guest, move: Outgoing) {
    this.#agent = agent;
    this.#guest = guest;
    this.move = move;
    this.#moot = AbortSignal.any([agent.signal, guest.over]);
  }

  /** Known once the guest runs here again, or the target has been asked once to run it. */
  get outcome(): Promise<MoveOutcome> {
    return this.#outcome.promise;
  }

  /** Undoes the move unless all state is sent. */
  cancel(why: string): void {
    if (this.#cancel.signal.aborted) return;
    this.#cancel.abort(new Error(why));
    if (this.#guest.qemu && this.move.mirrors.length > 0) new Mirrors(this.#guest.qemu, this.move).cut();
  }

  /** Undoes the move in any case. Only for a caller who knows that the guest never ran at the target. */
  undo(why: string): void {
    this.#neverRan.abort(new Error(why));
    this.cancel(why);
  }

  /** `resumed` means that an earlier agent began it. Never rejects. */
  async run(resumed: boolean): Promise<void> {
    const { verdicts, log, changes, signal } = this.#agent;
    const monitor = this.#guest.qemu?.monitor;
    const onEvent = ({ event, timestamp }: QemuEvent): void => {
      if (event === 'STOP') this.#stoppedAt = timestamp.seconds * 1000 + timestamp.microseconds / 1000;
      if (event !== 'SHUTDOWN' && event !== 'GUEST_PANICKED') return;
      this.#endedIn = event === 'SHUTDOWN' ? 'shutdown' : 'guest-panicked';
      this.cancel('The guest ended during the move');
    };
    monitor?.on('event', onEvent);
    let failure = 'The move was undone';
    for (let failures = 0; !this.#moot.aborted; failures++) {
      try {
        if (verdicts.get(this.move.attempt) === 'open') {
          const refusal = (await this.#send(resumed || failures > 0)) ?? (await this.#handOver());
          if (this.#moot.aborted) break;
          failure = refusal ?? failure;
          await verdicts.set(this.move.attempt, refusal === undefined ? 'accepted' : 'refused');
        }
        if (verdicts.get(this.move.attempt) === 'refused') {
          await this.#resume();
          log.info({ vm: this.#guest.uid, attempt: this.move.attempt }, `move undone: ${failure}`);
          this.#outcome.resolve({ handedOver: false, message: failure, downtimeMs: 0 });
        }
        break;
      } catch (error) {
        if (!signal.aborted) log.warn({ vm: this.#guest.uid }, `moving: ${explain(error)}`);
        await pause(backoffMs(failures, 2000), this.#moot);
      }
    }
    monitor?.off('event', onEvent);
    // Whatever else happened, only the target can say where the guest is.
    this.#outcome.resolve({ handedOver: true, message: '', downtimeMs: 0 });
    changes.announce(this.#guest.uid);
  }

  /** Returns why the guest stays here, or undefined if all of its state may have gone out. */
  async #send(resumed: boolean): Promise<string | undefined> {
    const guest = this.#guest;
    const { qemu } = guest;
    try {
      if (!resumed) {
        const { message } = await this.#callTarget(false, this.#cancel.signal);
        if (message) return message;
      }
      await sendGuest({
        qemu: guest.live,
        move: this.move,
        cancelled: AbortSignal.any([this.#cancel.signal, this.#moot]),
        leaseOf: (disk) => acquire(this.#agent, guest.record.namespace, disk),
        onProgress: (progress) => {
          this.progress = progress;
        },
      });
      return undefined;
    } catch (error) {
      // An agent that stops leaves the move to the next.
      this.#agent.signal.throwIfAborted();
      // An earlier agent may have handed the guest over before its QEMU here was lost.
      if (!qemu?.alive) return resumed ? undefined : 'The guest ended during the move';
      const why = explain(this.#cancel.signal.aborted ? this.#cancel.signal.reason : error);
      new Mirrors(qemu, this.move).cut();
      return (await cancelMigration(qemu)) ? undefined : why;
    }
  }

  /** Asks the target to run the guest until it is known whether it does. Returns why not, if it never will. */
  async #handOver(): Promise<string | undefined> {
    const neverRan = this.#neverRan.signal;
    const settled = AbortSignal.any([neverRan, this.#moot]);
    for (let failures = 0; !settled.aborted; failures++) {
      try {
        const { handedOver, message } = await this.#callTarget(true, settled);
        if (!handedOver) return message;
        const downtimeMs = this.#stoppedAt === undefined ? 0 : Math.max(0, Math.round(Date.now() - this.#stoppedAt));
        if (!this.move.stayPaused) await pause(settleMs, this.#moot);
        this.#outcome.resolve({ handedOver, message, downtimeMs });
        return undefined;
      } catch (error) {
        if (!settled.aborted) this.#outcome.resolve({ handedOver: true, message: explain(error), downtimeMs: 0 });
        await pause(backoffMs(failures, 500), settled);
      }
    }
    return neverRan.aborted ? explain(neverRan.reason) : undefined;
  }

  /** The first call takes the log so far, which leaves little for the one that the paused guest waits for. */
  async #callTarget(takeOver: boolean, signal: AbortSignal): Promise<MoveOutcome> {
    const { attempt, targetHost, targetAgent, stayPaused } = this.move;
    const { uid, serial, record } = this.#guest;
    const target = this.#agent.peers.client(AgentDefinition, { role: 'host', host: targetHost }, targetAgent);
    const log = serial.read(this.#sharedLogTo);
    const request = { move: { vm: { uid }, attempt }, log, takeOver, stayPaused, diskSizes: record.diskSizes };
    const reply = await target.handOver(request, { signal, timeoutMs: takeOver ? 5000 : 15_000 });
    this.#sharedLogTo = log.offset + log.data.length;
    return reply;
  }

  async #resume(): Promise<void> {
    const guest = this.#guest;
    await this.#agent.guests.exclusive(guest.uid, async () => {
      if (guest.over.aborted) return;
      try {
        const qemu = guest.live;
        const mirrors = new Mirrors(qemu, this.move);
        mirrors.cut();
        await cancelMigration(qemu);
        let state = await qemu.state();
        for (; state === 'finish-migrate'; state = await qemu.state()) await qemu.monitor.nextEvent(['RESUME'], 20);
        const ending = endingOf(this.#agent, guest, this.#endedIn ?? state);
        if (ending) await endRun(this.#agent, guest, ending);
        else await setPaused(guest, state, this.move.stayPaused);
        await mirrors.discard();
        // The target's QEMU may have announced the guest's addresses as its own.
        await qemu.monitor.execute('announce-self', { initial: 50, max: 550, rounds: 3, step: 100 });
      } catch (error) {
        if (!['VM_NOT_RUNNING', 'QEMU_GONE'].includes(codeOf(error) ?? '')) throw error;
      }
      await guest.note({ outgoing: undefined });
    });
  }
}
