// The target's side of moves. Its verdict on an attempt is stored before the guest can run, and never changes.
import { randomBytes } from 'node:crypto';
import { explain, ShoalError } from '@shoal/core';
import type { HandOverRequest, Move, MoveEndpoint, MoveOutcome } from '@shoal/proto/agent';
import { joinHostPort } from '@shoal/service';
import type { Agent } from '../agent.ts';
import { beginRun, gatherDevices, startQemu } from '../boot.ts';
import type { Guest } from '../guest.ts';
import { addKey, pskObject } from '../qemu/keys.ts';
import { configureMigration, hasReceivedAll, queryMigration } from '../qemu/migration.ts';
import { type Attempt, attemptOf, awaitAttempt, moveIsOver } from './attempt.ts';
import { moveKey } from './sending.ts';
import { outcomeOf } from './verdicts.ts';

const arrivalLimitMs = 15_000;

export async function prepareMove(agent: Agent, move: Move): Promise<MoveEndpoint> {
  const { guests, verdicts, address } = agent;
  if (verdicts.get(move.attempt) === 'refused') throw moveIsOver();
  await awaitAttempt(agent, move, 'target');
  return guests.exclusive(move.vm?.uid ?? '', async () => {
    const shown = attemptOf(agent, move, 'target');
    const verdict = verdicts.get(move.attempt);
    const waiting = arriving(agent, move);
    if (!shown || verdict === 'refused' || (verdict === 'accepted' && !waiting)) throw moveIsOver();
    const { port = 0, key = '' } = (waiting ?? (await listen(agent, shown))).record.incoming ?? {};
    return { ip: address, port, key: Buffer.from(key, 'hex') };
  });
}

async function listen(agent: Agent, { vm, placement, migration }: Attempt): Promise<Guest> {
  const { guests, verdicts } = agent;
  const earlier = guests.get(vm.metadata.uid);
  if (earlier) await discard(agent, earlier);
  const devices = await gatherDevices(agent, vm, migration.disks ?? placement.disks);
  const guest = await beginRun(agent, vm, placement.run);
  try {
    await verdicts.set(migration.attempt, 'open');
    const qemu = await startQemu(agent, guest, vm, { ...placement, ...devices, incoming: true });
    const { id, identity } = moveKey;
    const key = randomBytes(32);
    await addKey(qemu, pskObject(qemu.directory, id, { endpoint: 'server', identity, key }));
    await configureMigration(qemu, { key: id });
    await qemu.monitor.execute('migrate-incoming', { uri: `tcp:${joinHostPort(agent.address, 0)}` });
    const port = Number((await queryMigration(qemu))['socket-address']?.[0]?.port);
    const { attempt, source } = migration;
    await guest.update({ incoming: { attempt, source, port, key: key.toString('hex') } });
    guests.markSetUp(guest);
    return guest;
  } catch (error) {
    await discard(agent, guest);
    throw error instanceof ShoalError
      ? error
      : new ShoalError('Internal', 'MOVE_FAILED', explain(error), { cause: error });
  }
}

/** A reply with a message but without `handedOver` is a refusal for good. */
export function handOver(agent: Agent, caller: string, request: HandOverRequest): Promise<MoveOutcome> {
  const { guests, verdicts, network } = agent;
  const { move = { vm: undefined, attempt: '' }, log, takeOver, stayPaused, diskSizes } = request;
  return guests.exclusive(move.vm?.uid ?? '', async () => {
    const guest = arriving(agent, move);
    if (guest && guest.record.incoming?.source !== caller) {
      throw new ShoalError('Forbidden', 'FORBIDDEN', `Host ${caller} is not the source of this move`);
    }
    const verdict = verdicts.get(move.attempt);
    if (verdict === 'accepted') {
      // An agent may have died between its verdict and the guest's start.
      const stuck = !stayPaused && !guest?.record.stopping && (await guest?.qemu?.state().catch(() => {})) === 'paused';
      if (guest && stuck) await run(guest);
      return outcomeOf('accepted');
    }
    const qemu = guest?.qemu;
    if (!guest || !qemu?.alive || verdict !== 'open' || agent.goingDown) return refuse(agent, move);
    if (log) keepLog(agent, guest, log);
    if (!takeOver) {
      if (String(diskSizes) !== String(guest.record.diskSizes)) await guest.note({ diskSizes });
      return outcomeOf('open');
    }
    if (!(await hasReceivedAll(qemu, arrivalLimitMs))) return refuse(agent, move);
    await verdicts.set(move.attempt, 'accepted');
    if (stayPaused) network.arrived(guest.uid);
    else await run(guest);
    return outcomeOf('accepted');
  });

  async function run(guest: Guest): Promise<void> {
    network.arrived(guest.uid);
    // The guest is this host's even if it cannot resume; the next pass over the VM deals with that.
    await guest.qemu?.monitor.execute('cont').catch(() => {});
  }
}

/** Refuses the attempt for good, unless the guest has been offered or accepted. Call it inside `Guests.exclusive`. */
export async function refuse(agent: Agent, move: Move): Promise<MoveOutcome> {
  const { verdicts, guests, host } = agent;
  const verdict = verdicts.get(move.attempt);
  if (verdict === 'accepted' || verdict === 'offered') return outcomeOf(verdict);
  if (verdict !== 'refused') await verdicts.set(move.attempt, 'refused');
  const guest = arriving(agent, move);
  const cause = guest && !guest.qemu?.alive ? `: ${guests.loss(guest).message}` : '';
  if (guest) await discard(agent, guest);
  return outcomeOf('refused', `The guest did not arrive at ${host}${cause}`);
}

function keepLog({ log }: Agent, guest: Guest, output: NonNullable<HandOverRequest['log']>): void {
  try {
    guest.serial.write(output);
  } catch (error) {
    log.warn({ vm: guest.uid }, `keeping the serial log: ${explain(error)}`);
  }
}

function arriving({ guests }: Agent, { vm, attempt }: Move): Guest | undefined {
  const guest = guests.get(vm?.uid ?? '');
  return guest?.record.incoming?.attempt === attempt ? guest : undefined;
}

async function discard({ guests, network }: Agent, guest: Guest): Promise<void> {
  await guests.remove(guest);
  await network.unplug(guest.uid);
}
