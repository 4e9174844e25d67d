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
import { outcomeOf } from './verdicts.ts';

/** The news of an arrival sets every service to work. It waits, so that the guest has the CPUs as it warms up. */
const settleMs = 150;
/** The target's agent is called all through the sending, so that the paused guest need not wait for a sign of life. */
const signOfLife = { everyMs: 100, goodForMs: 250, limitMs: 2000 };
const firstCallLimitMs = 15_000;
const takeOverLimitMs = 5000;
const guestEnded = 'The guest ended during the move';

/**
 * One attempt to move a guest away, from the first byte until the guest is the target's or runs here again.
 * Once it has been offered to the target, the guest resumes here only on the word that it never ran there.
 */
export class Departure {
  readonly move: Outgoing;
  progress: Progress = { transferredBytes: 0, remainingBytes: 0 };
  readonly #agent: Agent;
  readonly #guest: Guest;
  readonly #cancel = new AbortController();
  readonly #neverRan = new AbortController();
  readonly #surrendered = new AbortController();
  readonly #outcome = Promise.withResolvers<MoveOutcome>();
  /** Nothing is left to do here: the guest is gone, or the agent is stopping. */
  readonly #moot: AbortSignal;
  #sharedLogTo = 0;
  #targetWillingAt = -Infinity;
  #stoppedAt: number | undefined;
  /** A move that is undone in its last step makes QEMU forget this state. */
  #endedIn: RunState | undefined;

  constructor(agent: Agent, guest: Guest, move: Outgoing) {
    this.#agent = agent;
    this.#guest = guest;
    this.move = move;
    this.#moot = AbortSignal.any([agent.signal, guest.over]);
  }

  /** Known once the guest is sure to stay, or the target has been asked once to run it. */
  get outcome(): Promise<MoveOutcome> {
    return this.#outcome.promise;
  }

  /** Undoes the move unless the guest has been offered. */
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

  /** Like `cancel`, but a guest that has been offered is then the target's, without waiting for its word. */
  surrender(why: string): void {
    this.#surrendered.abort();
    this.cancel(why);
  }

  /** `resumed` means that an earlier agent began it. Never rejects. */
  async run(resumed: boolean): Promise<void> {
    const { verdicts, log, changes, signal } = this.#agent;
    const { attempt } = this.move;
    const monitor = this.#guest.qemu?.monitor;
    const onEvent = ({ event, timestamp }: QemuEvent): void => {
      if (event === 'STOP') this.#stoppedAt = timestamp.seconds * 1000 + timestamp.microseconds / 1000;
      if (event !== 'SHUTDOWN' && event !== 'GUEST_PANICKED') return;
      this.#endedIn = event === 'SHUTDOWN' ? 'shutdown' : 'guest-panicked';
      this.cancel(guestEnded);
    };
    monitor?.on('event', onEvent);
    let failure = 'The move was undone';
    for (let failures = 0; !this.#moot.aborted; failures++) {
      try {
        failure = (await this.#decide(resumed || failures > 0)) ?? failure;
        if (verdicts.get(attempt) === 'refused') {
          // Said first, since a QEMU that waits for a disk cannot resume before that is back.
          this.#outcome.resolve(outcomeOf('refused', failure));
          await this.#resume();
          log.info({ vm: this.#guest.uid, attempt }, `move undone: ${failure}`);
        }
        break;
      } catch (error) {
        if (!signal.aborted) log.warn({ vm: this.#guest.uid }, `moving: ${explain(error)}`);
        await pause(backoffMs(failures, 2000), this.#moot);
      }
    }
    monitor?.off('event', onEvent);
    const verdict = verdicts.get(attempt);
    this.#outcome.resolve(outcomeOf(verdict, verdict === 'open' ? guestEnded : ''));
    changes.announce(this.#guest.uid);
  }

  /** Takes the verdict from wherever it stands to its end. Returns the cause of a refusal. */
  async #decide(resumed: boolean): Promise<string | undefined> {
    const { verdicts } = this.#agent;
    const { attempt } = this.move;
    const verdict = verdicts.get(attempt);
    // A verdict is stored again before it is acted on: the write of an earlier try may not have reached the disk.
    if (verdict === 'refused') await verdicts.set(attempt, verdict);
    if (verdict !== 'open' && verdict !== 'offered') return undefined;
    let refusal = verdict === 'open' ? await this.#send(resumed) : undefined;
    if (refusal === undefined) {
      await verdicts.set(attempt, 'offered');
      refusal = await this.#handOver();
    }
    if (!this.#moot.aborted) await verdicts.set(attempt, refusal === undefined ? 'accepted' : 'refused');
    return refusal;
  }

  /** Returns why the guest stays here, or undefined if all of it has gone out to a target that still answers. */
  async #send(resumed: boolean): Promise<string | undefined> {
    const guest = this.#guest;
    const cancelled = AbortSignal.any([this.#cancel.signal, this.#moot]);
    const sent = new AbortController();
    try {
      const qemu = guest.live;
      if (!resumed) await this.#askIfWilling(cancelled, firstCallLimitMs);
      void this.#keepAsking(sent.signal);
      await sendGuest({
        qemu,
        move: this.move,
        cancelled,
        leaseOf: (disk) => acquire(this.#agent, guest.record.namespace, disk),
        onProgress: (progress) => {
          this.progress = progress;
        },
      });
      if (performance.now() - this.#targetWillingAt > signOfLife.goodForMs) await this.#askIfWilling(cancelled);
      cancelled.throwIfAborted();
      return undefined;
    } catch (error) {
      // An agent that stops leaves the move to the next.
      this.#agent.signal.throwIfAborted();
      if (!guest.qemu?.alive) return guestEnded;
      return explain(this.#cancel.signal.aborted ? this.#cancel.signal.reason : error);
    } finally {
      sent.abort();
    }
  }

  async #keepAsking(sent: AbortSignal): Promise<void> {
    for (await pause(signOfLife.everyMs, sent); !sent.aborted; await pause(signOfLife.everyMs, sent)) {
      // Its agent may restart meanwhile: only the last answer counts.
      await this.#askIfWilling(this.#moot).catch(() => {
        this.#targetWillingAt = -Infinity;
      });
    }
  }

  /** Throws unless the target still waits for the guest. */
  async #askIfWilling(signal: AbortSignal, limitMs: number = signOfLife.limitMs): Promise<void> {
    const { message } = await this.#callTarget(false, signal, limitMs).catch((cause) => {
      throw new Error(`Host ${this.move.targetHost} fell silent before the hand-over: ${explain(cause)}`, { cause });
    });
    if (message) throw new Error(message);
    this.#targetWillingAt = performance.now();
  }

  /** Asks the target to run the guest until it is known whether it does. Returns why not, if it never will. */
  async #handOver(): Promise<string | undefined> {
    const neverRan = this.#neverRan.signal;
    const settled = AbortSignal.any([neverRan, this.#surrendered.signal, this.#moot]);
    for (let failures = 0; !settled.aborted; failures++) {
      try {
        const { handedOver, message } = await this.#callTarget(true, settled, takeOverLimitMs);
        if (!handedOver) return message;
        const downtimeMs = this.#stoppedAt === undefined ? 0 : Math.max(0, Math.round(Date.now() - this.#stoppedAt));
        if (!this.move.stayPaused) await pause(settleMs, this.#moot);
        this.#outcome.resolve(outcomeOf('accepted', message, downtimeMs));
        return undefined;
      } catch (error) {
        if (!settled.aborted) this.#outcome.resolve(outcomeOf('offered', explain(error)));
        await pause(backoffMs(failures, 500), settled);
      }
    }
    return neverRan.aborted ? explain(neverRan.reason) : undefined;
  }

  /** Each call takes the log so far, which leaves little for the one that the paused guest waits for. */
  async #callTarget(takeOver: boolean, signal: AbortSignal, timeoutMs: number): Promise<MoveOutcome> {
    const { attempt, targetHost, targetAgent, stayPaused } = this.move;
    const { uid, serial, record } = this.#guest;
    const target = this.#agent.peers.client(AgentDefinition, { role: 'host', host: targetHost }, targetAgent);
    const log = serial.read(this.#sharedLogTo);
    const request = { move: { vm: { uid }, attempt }, log, takeOver, stayPaused, diskSizes: record.diskSizes };
    const reply = await target.handOver(request, { signal, timeoutMs });
    this.#sharedLogTo = log.offset + log.data.length;
    return reply;
  }

  /** What lasts as long as a disk is out of reach is done without the lock, so that the guest can still be stopped. */
  async #resume(): Promise<void> {
    const { guests, signal } = this.#agent;
    const guest = this.#guest;
    try {
      const qemu = guest.live;
      const mirrors = new Mirrors(qemu, this.move);
      mirrors.cut();
      await cancelMigration(qemu);
      while ((await qemu.state()) === 'finish-migrate') await qemu.monitor.nextEvent(['RESUME'], 20);
      await guests.exclusive(guest.uid, async () => {
        const state = await guest.live.state();
        const ending = endingOf(this.#agent, guest, this.#endedIn ?? state);
        if (ending) await endRun(this.#agent, guest, ending);
        else await setPaused(guest, state, this.move.stayPaused);
      });
      // The target's QEMU may have announced the guest's addresses as its own.
      await qemu.monitor.execute('announce-self', { initial: 50, max: 550, rounds: 3, step: 100 });
      await mirrors.discard();
    } catch (error) {
      if (signal.aborted || !['VM_NOT_RUNNING', 'QEMU_GONE'].includes(codeOf(error) ?? '')) throw error;
    }
    await guests.exclusive(guest.uid, async () => guest.over.aborted || guest.note({ outgoing: undefined }));
  }
}
