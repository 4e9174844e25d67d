// A guest's memory and device state as a byte stream: the host's side of `vmctl send` and `vmctl receive`.
import { once } from 'node:events';
import { rm } from 'node:fs/promises';
import { createConnection, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { ShoalError } from '@shoal/core';
import type { Agent } from './agent.ts';
import type { Guest } from './guest.ts';
import { endingOf, endRun, setPaused } from './power.ts';
import { cancelMigration, configureMigration, hasReceivedAll, isUnderWay, queryMigration } from './qemu/migration.ts';
import { lastWords, type Qemu } from './qemu/qemu.ts';

/** How long a VM with `awaitState` waits for its stream, and the stream for its VM. */
export const rendezvousLimitMs = 60_000;

/**
 * Pauses a guest and gives its state to `store`. The state ends without an error only if it is whole, and the
 * disks are flushed by then. If `store` resolves, the run ends as `Sent`; if it throws, the guest runs on.
 */
export async function saveGuest(
  agent: Agent,
  uid: string,
  store: (state: AsyncIterable<Buffer>) => Promise<void>,
): Promise<void> {
  const { guests, changes } = agent;
  const guest = await guests.exclusive(uid, () => holdStill(agent, uid));
  const qemu = guest.live;
  const path = join(qemu.directory, 'state');
  const server = createServer();
  let socket: Socket | undefined;
  let whole = false;
  async function* state(): AsyncGenerator<Buffer> {
    await rm(path, { force: true });
    await once(server.listen(path), 'listening');
    // QEMU sends the last part with its main loop locked, so that part is kept small.
    await configureMigration(qemu, { maxDowntimeMs: 1 });
    const connecting = once(server, 'connection', { signal: guest.over });
    [[socket]] = await Promise.all([connecting, qemu.monitor.execute('migrate', { uri: `unix:${path}` })]);
    if (socket) yield* socket;
    let info = await queryMigration(qemu);
    for (; isUnderWay(info); info = await queryMigration(qemu)) await qemu.monitor.nextEvent(['MIGRATION'], 50);
    whole = info.status === 'completed';
    if (!whole) throw failure('saved', info['error-desc'] ?? 'QEMU gave up');
  }
  try {
    await store(state());
    if (!whole) throw failure('saved', 'its state was not read to the end');
    await guests.exclusive(uid, async () => guest.over.aborted || endRun(agent, guest, { reason: 'Sent' }));
  } finally {
    server.close();
    socket?.destroy();
    await guests.exclusive(uid, () => letGo(agent, guest, qemu));
    changes.announce(uid);
  }
}

async function holdStill(agent: Agent, uid: string): Promise<Guest> {
  const guest = agent.guests.get(uid);
  const vm = agent.vms.get(uid);
  const refuse = (why: string): ShoalError => new ShoalError('Conflict', 'VM_BUSY', `The guest cannot be sent: ${why}`);
  if (!guest?.qemu?.alive || vm?.status.host !== agent.host) throw refuse(`it is not running on ${agent.host}`);
  if (vm.status.migration || guest.record.outgoing) throw refuse('it is being moved');
  if (guest.streaming) throw refuse('it is being sent or received already');
  const state = await guest.qemu.state();
  if (guest.record.stopping || endingOf(agent, guest, state)) throw refuse('it is stopping');
  if (state === 'io-error') throw refuse('it waits for a disk');
  await setPaused(guest, state, true);
  guest.streaming = { direction: 'out', since: performance.now() };
  agent.changes.announce(uid);
  return guest;
}

async function letGo({ vms }: Agent, guest: Guest, qemu: Qemu): Promise<void> {
  guest.streaming = undefined;
  if (!qemu.alive) return;
  await cancelMigration(qemu);
  await setPaused(guest, await qemu.state(), vms.get(guest.uid)?.spec.power === 'Paused');
}

/**
 * Feeds saved state to a VM that was created with `awaitState` on this host. The guest runs only once `state` has
 * ended without an error, so a checksum at its end can still refuse it. Otherwise the run ends as `StartFailed`.
 */
export async function restoreGuest(agent: Agent, uid: string, state: AsyncIterable<Uint8Array>): Promise<void> {
  const { guests, changes, vms } = agent;
  const look = (): Guest | undefined => {
    const guest = guests.get(uid);
    return guest?.streaming?.direction === 'awaited' || guest?.record.ended ? guest : undefined;
  };
  const guest = await changes.until(uid, look, AbortSignal.timeout(rendezvousLimitMs));
  if (!guest?.qemu || guest.streaming?.direction !== 'awaited') {
    const scheduled = vms.get(uid) ? 'it does not wait for state' : `it was not placed on ${agent.host}`;
    throw failure('restored', guest?.record.ended?.message ?? scheduled);
  }
  const { qemu } = guest;
  guest.streaming = { direction: 'in', since: performance.now() };
  try {
    await load(qemu, state);
    await guests.exclusive(uid, async () => {
      guests.markSetUp(guest);
      guest.streaming = undefined;
      await setPaused(guest, await qemu.state(), vms.get(uid)?.spec.power === 'Paused');
    });
  } catch (error) {
    const message = error instanceof Error ? error.message : String(error);
    await guests.exclusive(
      uid,
      async () => guest.over.aborted || endRun(agent, guest, { reason: 'StartFailed', message }),
    );
    throw error;
  } finally {
    changes.announce(uid);
  }
}

async function load(qemu: Qemu, state: AsyncIterable<Uint8Array>): Promise<void> {
  const path = join(qemu.directory, 'state');
  await configureMigration(qemu, {});
  await qemu.monitor.execute('migrate-incoming', { uri: `unix:${path}` });
  const socket = createConnection(path).on('error', () => {});
  try {
    // QEMU hangs up as soon as it has what it needs. The rest is still read, for the checks at its end.
    for await (const chunk of state) {
      if (!qemu.alive) break;
      if (!socket.destroyed) await new Promise((written) => socket.write(chunk, written));
    }
    socket.end();
    if (!(await hasReceivedAll(qemu, rendezvousLimitMs))) {
      throw failure('restored', lastWords(qemu.directory) || 'QEMU did not take its state');
    }
  } finally {
    socket.destroy();
  }
}

function failure(what: 'saved' | 'restored', why: string): ShoalError {
  return new ShoalError('Conflict', 'STATE_STREAM_FAILED', `The guest was not ${what}: ${why}`);
}
