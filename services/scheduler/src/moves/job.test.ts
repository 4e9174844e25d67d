// Moves from host a to b against fake agents, with faults at moments that real ones cannot be held at.
import { ShoalError } from '@shoal/core';
import type { Migration } from '@shoal/resources';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { answers, fakeAgents, fakeContext, progressOf, sends, unreachable } from '../testing/context.ts';
import { aHost, aMigration, aPool, aVmWithDisk } from '../testing/objects.ts';
import { MigrationController } from './controller.ts';
import { MoveJob } from './job.ts';

afterEach(() => void vi.useRealTimers());

async function startMove(spec: Partial<Migration['spec']>, a: object, b: object = {}) {
  const migration = aMigration('vm', spec);
  const fake = await fakeContext([aHost('a'), aHost('b'), aPool('b'), ...aVmWithDisk('vm'), migration]);
  const { cluster, inventory } = fake.context;
  const job = new MoveJob(fake.context, fakeAgents({ a, b }), migration);
  const [vm, disk] = [() => cluster.vms.get('default/vm')!, () => cluster.disks.get('default/vm')!];
  return {
    ...fake,
    vm,
    disk,
    step: () => job.step(true),
    progress: () => progressOf(fake.context),
    stopVm: () => inventory.patch(vm(), { spec: { power: 'Stopped' } }),
  };
}

describe('when the target is lost with the guest on offer', () => {
  async function offer(disks: boolean) {
    const source = { sendMove: sends(answers.offered), abortMove: vi.fn(async (_request) => answers.offered) };
    const move = await startMove({ disks, retries: 0 }, source);
    await move.step();
    expect(move.progress().message).toMatch(/^Waiting for host b/);
    await move.setState('b', 'Lost');
    return { ...move, source };
  }

  test.each([false, true])('a guest that has resumed at the source since stays there (disks: %s)', async (disks) => {
    const { source, step, vm, disk } = await offer(disks);
    source.abortMove.mockResolvedValue(answers.refused);
    await step();
    expect(vm().status).toMatchObject({ host: 'a' });
    expect([vm().status.migration, vm().status.ended, disk().status.host]).toEqual([undefined, undefined, 'a']);
  });

  test("a stop takes the target's disks only once the source has given the guest up", async () => {
    const { source, step, stopVm, disk, vm } = await offer(true);
    await step();
    expect(source.abortMove).not.toHaveBeenCalledWith(expect.objectContaining({ surrender: true }), expect.anything());
    await stopVm();
    await step();
    expect([vm().status.migration?.target, disk().status.host]).toEqual(['b', 'a']);
    source.abortMove.mockImplementation(async ({ surrender }) => (surrender ? answers.accepted : answers.offered));
    await step();
    expect(disk().status.host).toBe('b');
  });

  test('with the source down too, neither copy is given up unless the disk is deleted', async () => {
    const { context, setState, step, disk, vm } = await offer(true);
    const deletion = { metadata: { deletionTimestamp: 'now' } };
    await setState('a', 'Lost');
    await context.inventory.patch(vm(), deletion);
    await step();
    expect(disk().status).toMatchObject({ host: 'a', move: { host: 'b' } });
    await context.inventory.patch(disk(), deletion);
    await step();
    expect([vm().status.migration, vm().status.ended?.reason]).toEqual([undefined, 'HostLost']);
  });
});

test("an arrival that the target has confirmed to the source needs no word from the target's agent", async () => {
  const { step, progress, vm } = await startMove({}, { sendMove: sends(answers.accepted) });
  await step();
  expect([progress().phase, vm().status.host]).toEqual(['Succeeded', 'b']);
});

test('a lasting fault in preparing fails the attempt with its cause, long before the deadline', async () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  const prepareMove = vi.fn(async () => {
    vi.advanceTimersByTime(10_000);
    throw new ShoalError('Unavailable', 'NETWORK_FAILED', 'No bridge');
  });
  const { step } = await startMove({}, { abortMove: async () => answers.refused }, { prepareMove });
  await expect(step()).rejects.toThrow('Attempt 1 failed: No bridge.');
  expect(prepareMove).toHaveBeenCalledTimes(3);
});

test('a Migration does not wait for ever for a VM that cannot start', async () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  const { context, step, progress, vm } = await startMove({}, {});
  const conditions = [{ type: 'Ready', status: 'False', reason: 'Waiting', message: 'No network' } as const];
  await context.inventory.patch(vm(), { status: { phase: 'Starting', conditions } });
  await step();
  expect(progress()).toEqual({ phase: 'Queued', message: 'The VM is Starting: No network.' });
  vi.advanceTimersByTime(60_000);
  await step();
  expect(progress()).toEqual({ phase: 'Failed', message: 'The VM is Starting: No network.' });
});

test('a retry is a new attempt, even if the write that ended the last one got no reply', async () => {
  const source = { sendMove: sends(answers.refused) };
  const { context, step, progress } = await startMove({}, source);
  const { patch } = context.inventory;
  context.inventory.patch = async (object, change) => {
    const written = await patch(object, change);
    return written.status.phase === 'Queued' ? unreachable() : written;
  };
  await expect(step()).rejects.toThrow('Nobody answers');
  source.sendMove = sends(answers.accepted);
  await step();
  expect(progress()).toMatchObject({ phase: 'Succeeded', attempts: 2 });
});

test('without its queue, the scheduler still decides moves under way, says why others wait, and cancels', async () => {
  const [moving, disk] = aVmWithDisk('vm');
  moving.status.migration = { name: 'vm', attempt: 'uid-vm-1', source: 'a', target: 'b' };
  const objects = [aHost('a'), aHost('b'), moving, disk, aMigration('vm'), ...aVmWithDisk('next'), aMigration('next')];
  let controller: MigrationController;
  const { context } = await fakeContext(objects, (given) => {
    controller = new MigrationController(given, fakeAgents({ a: { sendMove: sends(answers.accepted) } }));
  });
  void controller.run(async () => unreachable());
  await expect.poll(() => progressOf(context).phase).toBe('Succeeded');
  await expect.poll(() => progressOf(context, 'next').message).toMatch(/cannot reach its queue.*Nobody answers/);

  // As a start leaves it whose write has failed.
  const { cluster, inventory, placer } = context;
  placer.ledger.hold('default/next', cluster.vms.get('default/next')!, 'b', {
    ...moving.status.migration,
    name: 'next',
  });
  await inventory.patch(cluster.migrations.get('default/next')!, { spec: { cancel: true } });
  await expect
    .poll(() => [progressOf(context, 'next').phase, placer.ledger.usageOf('b').moves])
    .toEqual(['Cancelled', 0]);
});
