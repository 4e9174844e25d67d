import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch } from '../../../test/support/paths.ts';
import { Changes } from './changes.ts';
import { Guests } from './guests.ts';
import { Verdicts } from './moves/verdicts.ts';
import { Qemu } from './qemu/qemu.ts';

type Scratch = ReturnType<typeof scratch>;

async function newAgent(dir: Scratch) {
  const guests = new Guests(dir.file('state'), dir.file('run'), new Changes());
  await guests.adopt();
  return guests;
}

/** Starts a guest as far as the step named, and leaves it as a dying agent would. */
async function startUntil(dir: Scratch, step: 'launched' | 'stored' | 'set up') {
  const guests = await newAgent(dir);
  const guest = await guests.begin({ uid: 'u', namespace: 'default', run: 1 });
  const args = ['-machine', 'none', '-nodefaults', '-display', 'none'];
  guests.attach(guest, await Qemu.start('qemu-system-x86_64', args, guests.makeHome(guest)));
  if (step !== 'launched') await guests.store(guest, {});
  if (step === 'set up') guests.markSetUp(guest);
  const pid = guest.live.pid!;
  guests.detach();
  return pid;
}

test.each(['launched', 'stored'] as const)('a start cut short once %s leaves nothing behind', async (step) => {
  using dir = scratch();
  const pid = await startUntil(dir, step);
  expect((await newAgent(dir)).all()).toEqual([]);
  expect([...readdirSync(dir.file('state')), ...readdirSync(dir.file('run'))]).toEqual([]);
  await expect.poll(() => existsSync(`/proc/${pid}`)).toBe(false);
});

test('a guest that is gone has crashed, unless the host has restarted', async () => {
  using dir = scratch();
  const pid = await startUntil(dir, 'set up');
  process.kill(pid, 'SIGTERM');
  await expect.poll(() => existsSync(`/proc/${pid}`)).toBe(false);
  const guests = await newAgent(dir);
  const guest = guests.get('u')!;
  expect(guests.loss(guest)).toEqual({ reason: 'Crashed', message: expect.stringContaining('signal 15') });
  rmSync(dir.file('run'), { recursive: true });
  expect(guests.loss(guest).reason).toBe('HostLost');
});

test("a newer release's state is refused by name", async () => {
  using dir = scratch();
  const guests = await newAgent(dir);
  await guests.store(await guests.begin({ uid: 'u', namespace: 'default', run: 1 }), {});
  writeFileSync(dir.file('state/u/record.json'), '{"version":2}');
  await expect(newAgent(dir)).rejects.toThrow('record.json has format version 2');

  const verdicts = new Verdicts(dir.file('moves'));
  await verdicts.set('a/../b', 'open');
  await verdicts.set('a/../b', 'accepted');
  expect(new Verdicts(dir.file('moves')).get('a/../b')).toBe('accepted');
  writeFileSync(dir.file(`moves/${readdirSync(dir.file('moves'))[0]}`), '2 other');
  expect(() => verdicts.get('a/../b')).toThrow('format version 2');
});
