// An agent that takes up a move which an earlier one left. QEMU and the target are fakes; the verdicts are real.
import { EventEmitter } from 'node:events';
import { ShoalError } from '@shoal/core';
import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratch } from '../../../../test/support/paths.ts';
import { Changes } from '../changes.ts';
import { Guests } from '../guests.ts';
import { refuse } from './arrivals.ts';
import { Departures } from './departures.ts';
import { outcomeOf, type Verdict, Verdicts } from './verdicts.ts';

const move = { vm: { uid: 'u', name: 'vm', namespace: 'default' }, attempt: 'm-1' };
const silence = () => Promise.reject(new ShoalError('Unavailable', 'UNREACHABLE', 'Nobody answers'));

/** A QEMU that has sent all of its guest. */
function spentQemu() {
  let state = 'postmigrate';
  const execute = async (command: string) => {
    if (command === 'cont') state = 'running';
    return { status: 'completed' };
  };
  return { alive: true, state: async () => state, monitor: Object.assign(new EventEmitter(), { execute }) };
}

async function takeUp(verdict: Verdict, qemu: ReturnType<typeof spentQemu> | undefined, answer = silence) {
  const dir = scratch();
  const stop = new AbortController();
  const changes = new Changes();
  const guests = new Guests(dir.file('state'), dir.file('run'), changes);
  const verdicts = new Verdicts(dir.file('moves'));
  await guests.adopt();
  const guest = await guests.begin({ uid: 'u', namespace: 'default', run: 1 });
  await guests.store(guest, { outgoing: { attempt: move.attempt, targetHost: 'b', mirrors: [] } });
  await verdicts.set(move.attempt, verdict);
  guest.qemu = qemu;
  const handOver = vi.fn(answer);
  const peers = { client: () => ({ handOver }) };
  const agent = { guests, verdicts, changes, peers, signal: stop.signal, log: pino({ level: 'silent' }) };
  const departures = new Departures(agent);
  departures.adopt();
  onTestFinished(async () => {
    stop.abort();
    await departures.abort({ move, targetNeverRan: true }).catch(() => {});
    dir[Symbol.dispose]();
  });
  return {
    agent,
    handOver,
    outcome: departures.of(guest)!.outcome,
    abort: (terms = {}) => departures.abort({ move, ...terms }),
    verdict: () => verdicts.get(move.attempt),
  };
}

test('a guest that was lost before it was offered never left, so its half-made copies count for nothing', async () => {
  const { outcome, abort, handOver, verdict } = await takeUp('open', undefined);
  expect(await outcome).toMatchObject({ handedOver: false, message: 'The guest ended during the move' });
  expect(await abort({ surrender: true })).toMatchObject({ handedOver: false });
  expect([verdict(), handOver.mock.calls]).toEqual(['refused', []]);
});

test('a guest that is all sent runs on here if the target has fallen silent before the offer', async () => {
  const qemu = spentQemu();
  const { outcome, handOver } = await takeUp('open', qemu);
  expect(await outcome).toMatchObject({ handedOver: false, message: expect.stringContaining('Host b fell silent') });
  await expect.poll(qemu.state).toBe('running');
  expect(handOver).not.toHaveBeenCalledWith(expect.objectContaining({ takeOver: true }), expect.anything());
});

test('the offer is stored before it is made', async () => {
  const storedAtOffer: unknown[] = [];
  const source = await takeUp('open', spentQemu(), async ({ takeOver }) => {
    if (takeOver) storedAtOffer.push(source.verdict());
    return outcomeOf(takeOver ? 'accepted' : 'open');
  });
  expect([await source.outcome, storedAtOffer]).toMatchObject([{ confirmed: true }, ['offered']]);
});

test.each([
  ['is paused', spentQemu],
  ['was lost', () => undefined],
])('an offered guest that %s may have left, until the target refuses it', async (_, makeQemu) => {
  const qemu = makeQemu();
  const { agent, abort, handOver } = await takeUp('offered', qemu);
  for (const answer of [await abort(), await refuse(agent, move)])
    expect(answer).toMatchObject({ handedOver: true, confirmed: false });
  expect(await qemu?.state()).not.toBe('running');
  handOver.mockResolvedValue(outcomeOf('refused', 'No'));
  await expect.poll(abort).toMatchObject({ handedOver: false });
  if (qemu) await expect.poll(qemu.state).toBe('running');
});

test('a guest that has been surrendered never resumes', async () => {
  const qemu = spentQemu();
  const { abort, verdict } = await takeUp('offered', qemu);
  expect(await abort({ surrender: true })).toMatchObject({ confirmed: true });
  expect(await abort({ targetNeverRan: true })).toMatchObject({ confirmed: true });
  expect([verdict(), await qemu.state()]).toEqual(['accepted', 'postmigrate']);
});
