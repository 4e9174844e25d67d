// The real Postgres, api, scheduler and CLI. Hosts are simulated, so that a move can be held at any step.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { ShoalError } from '@shoal/core';
import type { Draft } from '@shoal/resources';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { shoalBin } from '../support/paths.ts';
import { type SimulatedCluster, startSimulatedCluster } from '../support/simulated-cluster.ts';
import type { MoveStep } from '../support/simulated-host.ts';

let sim: SimulatedCluster;
beforeAll(async () => {
  sim = await startSimulatedCluster({ SHOAL_MOVES_PER_HOST: '1' });
});
afterEach(() => sim.reset());
afterAll(() => sim?.[Symbol.asyncDispose]());

const move = (vm: string, spec: Draft<'Migration'>['spec'] = {}, name = vm) =>
  sim.client.create('Migration', { metadata: { name }, spec: { vm, ...spec } });
const progress = async (name: string) => (await sim.client.get('Migration', name)).status;
const disk = async (name: string) => (await sim.client.get('Disk', name)).status;
const hostOf = async (name: string) => (await sim.vm(name)).status.host;

/** Holds every move at one step until `open` is called. */
function gate(step: MoveStep) {
  const [reached, opened] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
  const order: string[] = [];
  sim.moves.at = (at, vm) => {
    if (at !== step) return;
    order.push(vm);
    reached.resolve();
    return opened.promise;
  };
  return { reached: reached.promise, open: opened.resolve, order };
}

test('moves wait for a slot on their hosts, and then go by priority', async () => {
  const priorities = { first: 0, low: -5, usual: 0, urgent: 9, dropped: 50 };
  for (const name of Object.keys(priorities)) await sim.run(name, 'a');
  const { open, order } = gate('send');
  for (const [name, priority] of Object.entries(priorities)) {
    await move(name, { priority });
    const expected =
      name === 'first' ? { phase: 'Running' } : { phase: 'Queued', message: 'Host a is busy with other moves.' };
    await expect.poll(() => progress(name)).toMatchObject(expected);
  }
  await sim.client.patch('Migration', 'dropped', { spec: { cancel: true } });
  await expect.poll(() => progress('dropped')).toMatchObject({ phase: 'Cancelled' });
  open();
  await expect.poll(() => progress('low')).toMatchObject({ phase: 'Succeeded', downtimeMs: 7 });
  expect(order).toEqual(['first', 'urgent', 'usual', 'low']);
});

test("the cluster's limit holds, also under a new scheduler", async () => {
  const restart = async (env: Record<string, string>) => {
    await sim.kill('scheduler');
    await sim.start('scheduler', 'api', env);
  };
  const limits = { SHOAL_MOVES_PER_HOST: '3', SHOAL_MOVES_PER_CLUSTER: '2' };
  const names = ['one', 'two', 'three'];
  for (const name of names) await sim.run(name, 'a');
  await restart(limits);
  const { open, order } = gate('send');
  for (const name of names) {
    await move(name);
    if (name !== 'three') await expect.poll(() => order).toContain(name);
  }
  await restart(limits);
  const message = 'The cluster is busy with other moves.';
  await expect.poll(() => progress('three')).toMatchObject({ phase: 'Queued', message });
  expect(order).not.toContain('three');
  open();
  await expect.poll(() => progress('three')).toMatchObject({ phase: 'Succeeded' });
  await restart({});
});

test.each([
  ['migrate one --priority -5', /^shoal: one did not move: It was cancelled/m],
  ['drain a', /waits: Host a is busy.*^shoal: The drain was cancelled, and a stays cordoned/ms],
])('Ctrl-C in `shoal %s` cancels what it began', async (line, complaint) => {
  for (const name of ['one', 'two']) await sim.run(name, 'a');
  const { reached, open } = gate('send');
  const child = spawn(shoalBin, line.split(' '), { env: { ...process.env, ...sim.env } });
  let stderr = '';
  child.stderr.on('data', (data) => {
    stderr += data;
  });
  await reached;
  if (line.startsWith('drain')) await expect.poll(() => stderr).toContain('busy');
  child.kill('SIGINT');
  expect([await once(child, 'close'), stderr]).toEqual([[1, null], expect.stringMatching(complaint)]);
  open();
  const phases = (await sim.client.list('Migration')).map(({ status }) => status.phase);
  expect([new Set(phases), await hostOf('one'), await hostOf('two')]).toEqual([new Set(['Cancelled']), 'a', 'a']);
});

test('a failed attempt is retried on another host, and the last one gives the cause', async () => {
  await sim.run('retried', 'a');
  await sim.run('hopeless', 'a');
  const targets: (string | undefined)[] = [];
  sim.moves.at = async (step, vm) => {
    if (step !== 'prepare') return;
    if (vm === 'retried') targets.push((await progress(vm)).target);
    if (vm === 'hopeless' || targets.length === 1) throw new ShoalError('Internal', 'X', 'QEMU said no');
  };
  await move('retried');
  await move('hopeless', { retries: 1 });
  await expect.poll(() => progress('retried')).toMatchObject({ phase: 'Succeeded', attempts: 2 });
  expect(targets.toSorted()).toEqual(['b', 'c']);
  await expect
    .poll(() => progress('hopeless'))
    .toMatchObject({ phase: 'Failed', attempts: 2, message: 'QEMU said no.' });
  expect(await hostOf('hopeless')).toBe('a');
});

test('a move that cannot be made is refused in one line', async () => {
  await sim.run('vm', 'a');
  await sim.create('off', { power: 'Stopped' });
  await sim.client.patch('Host', 'b', { spec: { unschedulable: true } });
  const refusals = {
    nobody: /"nobody" not found/,
    'vm --to nowhere': /"nowhere" not found/,
    'vm --to a': /vm did not move: The VM runs on host a already/,
    'vm --to b': /No host can take the VM: b: cordoned/,
    'vm --disks --pool b': /c: does not serve pool b/,
    'vm --bandwidth fast': /spec.bandwidth/,
    off: /VM off is stopped/,
  };
  for (const [args, message] of Object.entries(refusals)) {
    const { code, stderr } = await sim.shoal('migrate', ...args.split(' '));
    expect([code, stderr.trimEnd().split('\n').at(-1)]).toEqual([1, expect.stringMatching(message)]);
  }
});

test('a new scheduler takes a disk move up from any step, and the disk ends where its VM is', async () => {
  await sim.run('vm', 'a', { pool: 'a' });
  for (const [index, step] of (['prepare', 'send', 'handed over', 'arrived'] as const).entries()) {
    const host = index % 2 ? 'a' : 'b';
    const { reached, open } = gate(step);
    await move('vm', { host, disks: true }, `m${index}`);
    await reached;
    await sim.kill('scheduler');
    open();
    await sim.start('scheduler');
    await expect.poll(() => progress(`m${index}`)).toMatchObject({ phase: 'Succeeded', attempts: 1 });
    expect((await sim.vm('vm')).status).toMatchObject({ host, placement: { run: 1, disks: [{ host }] } });
    expect(await disk('vm')).toMatchObject({ host, pool: host, attachments: [{ epoch: 1, hosts: [host] }] });
  }
});

test('a cancel at the last moment goes by where the guest is', async () => {
  await sim.run('vm', 'a', { pool: 'a' });
  for (const [step, phase, host] of [
    ['handed over', 'Cancelled', 'a'],
    ['arrived', 'Succeeded', 'b'],
  ] as const) {
    const { reached, open } = gate(step);
    await move('vm', { host: 'b', disks: true }, phase.toLowerCase());
    await reached;
    await sim.client.patch('Migration', phase.toLowerCase(), { spec: { cancel: true } });
    await expect.poll(() => progress(phase.toLowerCase())).toMatchObject({ phase });
    open();
    const { move: left, ...rest } = await disk('vm');
    expect([await hostOf('vm'), rest.host, left]).toEqual([host, host, undefined]);
  }
});

test('a move whose Migration is removed by force is undone', async () => {
  await sim.run('vm', 'a', { pool: 'a' });
  const { reached, open } = gate('send');
  await move('vm', { host: 'b', disks: true });
  await reached;
  await sim.kill('scheduler');
  await sim.client.delete('Migration', 'vm');
  await sim.client.patch('Migration', 'vm', { metadata: { finalizers: null } });
  await sim.start('scheduler');
  await expect.poll(() => disk('vm')).toMatchObject({ host: 'a', attachments: [{ hosts: ['a'] }] });
  open();
  expect((await sim.vm('vm')).status.migration).toBeUndefined();
});

test('when the target dies in the hand-over, the guest restarts elsewhere, unless its disks went too', async () => {
  await sim.run('shared', 'a', { pool: 'a' });
  await sim.run('carried', 'a', { pool: 'a' });
  const dieOnArrival = (host: string) => {
    sim.moves.at = (step) => (step === 'arrived' ? sim.hosts[host].stop() : undefined);
  };
  dieOnArrival('b');
  await move('shared', { host: 'b' });
  await expect.poll(() => progress('shared')).toMatchObject({ phase: 'Failed' });
  await expect
    .poll(async () => (await sim.vm('shared')).status)
    .toMatchObject({ phase: 'Running', placement: { run: 2 } });

  dieOnArrival('c');
  await move('carried', { host: 'c', disks: true });
  await expect.poll(() => sim.hostReason('c')).toBe('HostLost');
  await expect
    .poll(() => progress('carried'))
    .toMatchObject({ message: 'Waiting for host c to say whether it has the guest.' });
  await sim.hosts.c.start();
  await expect.poll(() => progress('carried')).toMatchObject({ phase: 'Succeeded' });
  expect([await hostOf('carried'), (await disk('carried')).host]).toEqual(['c', 'c']);
});

test('only the ten newest generated Migrations of a VM are kept', async () => {
  await sim.run('vm', 'a');
  for (let count = 0; count < 12; count++) {
    const { metadata } = await sim.client.create('Migration', {
      metadata: { generateName: 'vm-' },
      spec: { vm: 'vm' },
    });
    await sim.client.waitFor('Migration', metadata.name, (now) => now?.status.phase === 'Succeeded');
  }
  await expect.poll(() => sim.client.list('Migration')).toHaveLength(10);
});
