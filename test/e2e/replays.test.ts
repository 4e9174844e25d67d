// Failures that users of other platforms report, replayed in order on one cluster with real guests.
// Two of its three hosts have clocks that are minutes off, and all its settings for failover are the defaults.
import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseQuantity } from '@shoal/core';
import { isRunning } from '@shoal/lab/down';
import { findMembers } from '@shoal/lab/processes';
import type { Draft } from '@shoal/resources';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { type Cluster, startCluster } from '../support/cluster.ts';
import { guestFiles } from '../support/guest.ts';
import { allWell, crashHost, guestsOn, signal, trapHandOver, withTraps } from '../support/host-faults.ts';
import { exec, scratch } from '../support/paths.ts';
import { type Recorder, startRecorder } from '../support/recorder.ts';

const cleanup = new AsyncDisposableStack();
let cluster: Cluster;
let guest: Recorder;
let smallPool: string;

beforeAll(async () => {
  smallPool = cleanup.use(scratch()).file('pool');
  mkdirSync(smallPool);
  expect(await exec('mount', ['-t', 'tmpfs', '-o', 'size=96m', 'pool', smallPool])).toMatchObject({ code: 0 });
  cleanup.defer(async () => void (await exec('umount', ['--lazy', smallPool])));
  const NODE_OPTIONS = `--import=${new URL('../support/skewed-clock.ts', import.meta.url)} ${withTraps}`;
  cluster = cleanup.use(await startCluster({ hosts: 3, env: { NODE_OPTIONS, SHOAL_HOST_MEMORY: '1Gi' } }));
  guest = cleanup.use(await startRecorder(cluster, 'rec', 'h1'));
  await guest.goesOn();
});
afterEach(({ task }) => {
  if (task.result?.state === 'fail') console.error(cluster.logs(8));
});
afterAll(() => cleanup.disposeAsync());

const status = async (vm: string) => (await cluster.client.get('VirtualMachine', vm)).status;
const elsewhere = async () => ((await guest.status()).host === 'h1' ? 'h2' : 'h1');

async function move(spec: Draft<'Migration'>['spec'] = {}) {
  const { client } = cluster;
  const { metadata } = await client.create('Migration', {
    metadata: { generateName: 'm-' },
    spec: { vm: 'rec', ...spec },
  });
  const until = async (done) => {
    const isOver = ({ phase }) => phase !== 'Queued' && phase !== 'Running';
    return (await client.waitFor('Migration', metadata.name, (now) => done(now!.status) || isOver(now!.status)))!
      .status;
  };
  return {
    until,
    sending: async () =>
      expect(await until(({ transferredBytes }) => transferredBytes > 0)).toMatchObject({ phase: 'Running' }),
    outcome: () => until(() => false),
    cancel: () => client.patch('Migration', metadata.name, { spec: { cancel: true } }),
  };
}

/** The guest writes on where it is expected, in the same run, with no other QEMU left over. */
async function carriesOn(host: string | undefined, run: number | undefined) {
  await expect.poll(guest.status).toMatchObject({ phase: 'Running', host, placement: { run } });
  await guest.goesOn(host);
  await expect.poll(() => guestsOn(cluster)).toEqual([(await guest.status()).pid]);
}

/** A VM that is paused before its first instruction: a real QEMU that costs no time to boot. */
async function pausedVm(name: string, host: string, memory = '64Mi') {
  const { kernel } = await guestFiles();
  const spec = {
    power: 'Paused',
    memory,
    boot: { kernel },
    stopGraceSeconds: 0,
    hostSelector: { 'shoal.dev/host': host },
  } as const;
  await cluster.client.create('VirtualMachine', { metadata: { name }, spec });
  await expect.poll(() => status(name)).toMatchObject({ phase: 'Paused' });
  return {
    unpin: () => cluster.client.patch('VirtualMachine', name, { spec: { hostSelector: null } }),
    async [Symbol.asyncDispose]() {
      await cluster.client.delete('VirtualMachine', name).catch((error) => expect(error.kind).toBe('NotFound'));
      await cluster.client.waitFor('VirtualMachine', name, (vm) => !vm);
    },
  };
}

describe('moves', () => {
  test('a host whose clock is minutes off is Ready and takes a guest', async () => {
    const [firstLine] = readFileSync(cluster.layout.logOf('h3-agent'), 'utf8').match(/^\{.*/m)!;
    expect(Date.parse(JSON.parse(firstLine).time) - Date.now()).toBeGreaterThan(4 * 60_000);
    expect((await cluster.shoal('migrate', 'rec', '--to', 'h3')).stdout).toMatch(/^rec moved from h1 to h3/);
    await carriesOn('h3', 1);
  });

  test('a move that never converges ends at its deadline', async () => {
    const { code, stderr } = await cluster.shoal('migrate', 'rec', '--bandwidth', '1Mi', '--deadline', '1');
    expect([code, stderr]).toEqual([1, expect.stringContaining('did not converge within its deadline of 1 s')]);
    await carriesOn('h3', 1);
  });

  test('the target dies midway', async () => {
    const doomed = await move({ host: 'h2', bandwidth: '8Mi', retries: 0 });
    await doomed.sending();
    for (const pid of guestsOn(cluster, 'h2')) signal(pid);
    expect(await doomed.outcome()).toMatchObject({ phase: 'Failed' });
    await carriesOn('h3', 1);
  });

  test("the target's agent dies midway, and its QEMU takes the rest", async () => {
    const doomed = await move({ host: 'h2', bandwidth: '16Mi', retries: 0 });
    await doomed.sending();
    cluster.kill('h2-agent', 'SIGSTOP');
    try {
      expect(await doomed.outcome()).toMatchObject({ phase: 'Failed', message: expect.stringMatching(/fell silent/) });
      await guest.goesOn('h3');
    } finally {
      cluster.kill('h2-agent', 'SIGCONT');
    }
    await allWell(cluster);
    await carriesOn('h3', 1);
  });

  test('both agents restart during a move', async () => {
    const moving = await move({ host: 'h2', bandwidth: '24Mi' });
    await moving.sending();
    cluster.kill('h2-agent');
    cluster.kill('h3-agent');
    await allWell(cluster);
    const { phase, message } = await moving.outcome();
    // On a busy machine the agents may take so long that their hosts count as not ready.
    expect(phase === 'Succeeded' || /fell silent/.test(message!), message).toBe(true);
    await carriesOn(phase === 'Succeeded' ? 'h2' : 'h3', 1);
  });

  test('a cancel at the last moment, when all is sent and the target has yet to run it', async () => {
    const [source, target] = [(await guest.status()).host, await elsewhere()];
    using trap = trapHandOver(cluster, target);
    const moving = await move({ host: target });
    await expect.poll(trap.hasSprung).toBe(true);
    await moving.cancel();
    cluster.kill(`${target}-agent`, 'SIGCONT');
    const { phase } = await moving.outcome();
    expect(phase).toMatch(/Cancelled|Succeeded/);
    await allWell(cluster);
    await carriesOn(phase === 'Succeeded' ? target : source, 1);
  });

  test('two moves of one VM at once take turns', async () => {
    const source = (await guest.status()).host;
    const [a, b] = ['h1', 'h2', 'h3'].filter((host) => host !== source);
    const outcomes = await Promise.all([a, b].map(async (host) => (await move({ host })).outcome()));
    const [first, second] = outcomes[0]!.source === source ? outcomes : outcomes.toReversed();
    expect([first, second]).toMatchObject([{ phase: 'Succeeded' }, { phase: 'Succeeded', source: first!.target }]);
    await carriesOn(second!.target, 1);
  });

  test.each(['stop', 'delete'])('a %s during a move', async (action) => {
    await using _vm = await pausedVm(action, 'h1');
    await _vm.unpin();
    const moving = await move({ vm: action, bandwidth: '16Ki' });
    await moving.until(({ phase }) => phase === 'Running');
    await expect.poll(() => guestsOn(cluster)).toHaveLength(3);
    // As when the host of its disk has died, this one's QEMU no longer answers, and so cannot undo the move.
    if (action === 'delete') {
      await moving.sending();
      signal((await status(action)).pid!, 'SIGSTOP');
    }
    if (action === 'stop') await cluster.client.patch('VirtualMachine', action, { spec: { power: 'Stopped' } });
    else await cluster.client.delete('VirtualMachine', action);
    expect(await moving.outcome()).toMatchObject({ phase: 'Cancelled' });
    await expect.poll(() => guestsOn(cluster)).toHaveLength(1);
    if (action === 'stop') await expect.poll(() => status(action)).toMatchObject({ phase: 'Stopped' });
  });
});

describe('drain', () => {
  beforeAll(async () => {
    if ((await guest.status()).host !== 'h1') await (await move({ host: 'h1' })).outcome();
  });

  test('it is undone after 2 s', async () => {
    const draining = cluster.shoal('drain', 'h1', '--bandwidth', '2Mi');
    await cluster.client.waitFor('VirtualMachine', 'rec', (vm) => vm?.status.phase === 'Migrating');
    await sleep(2000);
    expect(await cluster.shoal('uncordon', 'h1')).toMatchObject({ code: 0 });
    expect(await draining).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^shoal: h1 was uncordoned, which ended the drain$/m),
    });
    await carriesOn('h1', 1);
  });

  test('it moves what it can, paused VMs too, and names a pinned VM and one without room', async () => {
    await using _pinned = await pausedVm('pinned', 'h3');
    await using large = await pausedVm('large', 'h3', '800Mi');
    await using small = await pausedVm('small', 'h3');
    await using _filler = await pausedVm('filler', 'h2', '900Mi');
    await using _other = await pausedVm('other', 'h1', '512Mi');
    await Promise.all([large.unpin(), small.unpin()]);
    const { code, stdout, stderr } = await cluster.shoal('drain', 'h3');
    expect([code, stdout]).toEqual([1, expect.stringMatching(/^small moved from h3 to h[12]/)]);
    expect(stderr.trimEnd().split('\n').slice(-3)).toEqual([
      'shoal: h3 is cordoned, but 2 VMs could not move:',
      expect.stringMatching(
        /^ {2}large: .*h1: not enough memory \(needs 800 MiB, .*h2: not enough memory .*h3: cordoned/,
      ),
      expect.stringMatching(/^ {2}pinned: .*h1: does not match hostSelector/),
    ]);
    await expect.poll(() => status('small')).toMatchObject({ phase: 'Paused' });
    expect((await cluster.client.list('Migration')).filter(({ spec }) => spec.drain === 'h3')).toHaveLength(3);
    await cluster.shoal('uncordon', 'h3');
  });
});

describe('disk moves', () => {
  test('a pool that fills up fails the move and keeps no copy; with room, a chain arrives whole and sparse', async () => {
    const { client } = cluster;
    const { image } = await guestFiles();
    await client.create('StoragePool', { metadata: { name: 'small' }, spec: { host: 'h3', path: smallPool } });
    expect(await cluster.shoal('disk', 'upload', image, '--name', 'base')).toMatchObject({ code: 0 });
    await client.create('Disk', { metadata: { name: 'clone' }, spec: { base: 'base' } });
    const spec = { power: 'Paused', memory: '64Mi', disks: [{ name: 'clone' }], stopGraceSeconds: 0 } as const;
    await client.create('VirtualMachine', { metadata: { name: 'chained' }, spec });
    await expect.poll(() => status('chained')).toMatchObject({ phase: 'Paused', host: 'h1' });
    await client.waitFor('StoragePool', 'small', (pool) => Boolean(pool?.status.free));
    const files = () => readdirSync(smallPool, { recursive: true }).sort();
    const empty = files();

    const doomed = await move({ vm: 'chained', host: 'h3', disks: true, pool: 'small', bandwidth: '2Mi', retries: 0 });
    await doomed.sending();
    const ballast = join(smallPool, 'ballast');
    expect((await exec('dd', ['if=/dev/zero', `of=${ballast}`, 'bs=1M'])).stderr).toContain('No space left');
    expect(await doomed.outcome()).toMatchObject({ phase: 'Failed', message: expect.stringMatching(/No space left/) });
    rmSync(ballast);
    await expect.poll(files).toEqual(empty);
    expect((await client.get('Disk', 'clone')).status).toMatchObject({ pool: 'h1' });

    await client.waitFor('StoragePool', 'small', (pool) => parseQuantity(pool!.status.free!) > 64 * 2 ** 20);
    await expect
      .poll(() => cluster.shoal('migrate', 'chained', '--disks', '--pool', 'small'), { interval: 500 })
      .toMatchObject({ code: 0 });
    await client.delete('VirtualMachine', 'chained');
    await client.waitFor('VirtualMachine', 'chained', (vm) => !vm);
    expect((await client.get('Disk', 'clone')).status).toMatchObject({ pool: 'small', host: 'h3' });
    expect(Number.parseInt((await exec('du', ['-sm', smallPool])).stdout, 10)).toBeLessThan(32);
    expect(
      await cluster.shoal('disk', 'download', 'clone', cluster.file('clone.raw'), '--format', 'raw'),
    ).toMatchObject({ code: 0 });
    expect(await exec('qemu-img', ['compare', image, cluster.file('clone.raw')])).toMatchObject({ code: 0 });
  });
});

describe('failover', () => {
  test("a host that is cut off: the VM restarts elsewhere within 20 s, and the old guest's writes are refused", async () => {
    expect(await (await move({ host: 'h2' })).outcome()).toMatchObject({ phase: 'Succeeded' });
    await carriesOn('h2', 1);
    const [stale] = guestsOn(cluster, 'h2');
    const { client } = cluster;
    const bystander = await pausedVm('bystander', 'h2');
    const volumes = () => readdirSync(cluster.layout.path('pools/h2'), { recursive: true }).sort();
    const withoutSpare = volumes();
    await client.create('Disk', { metadata: { name: 'spare' }, spec: { size: '1Mi', pool: 'h2' } });
    await client.waitFor('Disk', 'spare', (disk) => disk?.status.phase === 'Ready');
    const began = performance.now();
    await cluster.cut('h2');
    await cluster.client.waitFor('VirtualMachine', 'rec', (vm) => vm?.status.host === 'h1');
    expect.soft(performance.now() - began).toBeLessThan(20_000);

    // Deletions on the lost host complete without it.
    await bystander[Symbol.asyncDispose]();
    await client.delete('Disk', 'spare');
    await client.waitFor('Disk', 'spare', (disk) => !disk);
    expect(volumes()).not.toEqual(withoutSpare);

    // The link returns while the agent is frozen, so only the lease stands between the old guest and the disk.
    cluster.kill('h2-agent', 'SIGSTOP');
    const [written, before] = [guest.count('h2'), await connectionsFromH2()];
    await cluster.heal('h2');
    await guest.goesOn('h1');
    await expect.poll(connectionsFromH2, { interval: 250 }).toBeGreaterThan(before + 1);
    expect([guestsOn(cluster, 'h2'), guest.count('h2')]).toEqual([expect.arrayContaining([stale]), written]);
    cluster.kill('h2-agent', 'SIGCONT');
    await allWell(cluster);
    await carriesOn('h1', 2);
    await expect.poll(volumes).toEqual(withoutSpare);
  });

  test('a VM moves back to a host that crashed with its disk attached', async () => {
    expect(await (await move({ host: 'h2' })).outcome()).toMatchObject({ phase: 'Succeeded' });
    crashHost(cluster, 'h2');
    await carriesOn('h1', 3);
    expect(await cluster.shoal('migrate', 'rec', '--to', 'h2', '--disks')).toMatchObject({ code: 0 });
    await carriesOn('h2', 3);
  });

  test('all hosts start cold at once, and no acknowledged record was lost in any of this', async () => {
    const supervisor = Number(readFileSync(cluster.layout.path('lock'), 'utf8'));
    for (const pid of [supervisor, ...findMembers(cluster.layout).map(({ pid }) => pid)]) signal(pid);
    await expect.poll(() => isRunning(cluster.layout)).toBe(false);
    await cluster.up();
    await expect.poll(guest.status).toMatchObject({ phase: 'Running', placement: { run: 4 } });
    await carriesOn('h2', 4);
    expect(await guest.audit()).toMatchObject({ boots: 4 });
  });
});

/** How many TCP connections h2 has tried to open. While its agent is frozen, they are the old guest's. */
async function connectionsFromH2() {
  const { stdout } = await cluster.onHost('h2', 'cat', '/proc/net/snmp');
  const [names, values] = stdout.match(/^Tcp: .*/gm)!.map((line) => line.split(' '));
  return Number(values![names!.indexOf('ActiveOpens')]);
}
