// Seeded faults against real guests that write numbered, flushed records. CHAOS_FAULTS=112 is the full run:
// every victim at every step of a move. CHAOS_AT_ONCE says how many strike together.
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { conditionOf } from '@shoal/resources';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { type Cluster, startCluster } from '../support/cluster.ts';
import { allWell, crashHost, guestsOn, signal, trapHandOver, withTraps } from '../support/host-faults.ts';
import { type Recorder, startRecorder } from '../support/recorder.ts';

const faultCount = Number(process.env.CHAOS_FAULTS ?? 6);
const atOnce = Number(process.env.CHAOS_AT_ONCE ?? 2);
const seed = Number(process.env.CHAOS_SEED ?? 8);
const hosts = ['h1', 'h2', 'h3'];
const patience = { interval: 250, timeout: 600_000 };

const steps = ['at rest', 'queued', 'preparing', 'sending', 'sent', 'arrived', 'committed'] as const;
const ends = ['source', 'target'] as const;
const victims = [
  ...['api', 'scheduler', 'overlay', 'postgres'].map((part) => ({ part, end: undefined })),
  ...ends.flatMap((end) => ['agent', 'disk', 'qemu', 'host', 'link', 'long link'].map((part) => ({ part, end }))),
];
const mayRestartGuests = new Set(['qemu', 'host', 'link', 'long link']);

let draws = 0;
const draw = async <T>(from: fc.Arbitrary<T>) =>
  (await fc.sample(fc.noBias(from), { seed: seed * 1000 + draws++, numRuns: 1 }))[0]!;
const shuffle = <T>(items: T[]) => draw(fc.shuffledSubarray(items, { minLength: items.length }));

/** Rounds that have every victim once at every step. */
async function deal() {
  const deck = [];
  for (const step of steps) {
    for (const left = await shuffle(victims); left.length > 0; ) {
      const choices = await draw(
        fc.record({ guest: fc.nat(1), other: fc.nat(1), disks: fc.boolean(), delayMs: fc.nat(150) }),
      );
      deck.push({ step, faults: left.splice(0, atOnce), ...choices });
    }
  }
  return shuffle(deck);
}
type Round = Awaited<ReturnType<typeof deal>>[number];

const rounds: Round[] = [];
while (rounds.length * atOnce < faultCount) rounds.push(...(await deal()));
rounds.length = Math.ceil(faultCount / atOnce);

/** Starts a move and returns once it is at the step, with the process that was frozen to keep it there. */
async function reach(cluster: Cluster, guest: Recorder, { step, disks }: Round, target: string) {
  if (step === 'at rest') return undefined;
  const { client } = cluster;
  const spec = { vm: guest.name, host: target, disks, bandwidth: '48Mi' };
  using trap = step === 'sent' ? trapHandOver(cluster, target) : undefined;
  const { metadata } = await client.create('Migration', { metadata: { generateName: 'chaos-' }, spec });
  const isOver = ({ phase }) => phase !== 'Queued' && phase !== 'Running';
  const until = async (reached) => {
    const last = await client.waitFor('Migration', metadata.name, (now) => reached(now!.status) || isOver(now!.status));
    // Before the fault, only a machine too busy for heartbeats may fail a move.
    if (last!.status.phase === 'Failed') expect(last!.status.message).toMatch(/not ready|silent|not reported/);
  };
  if (step === 'queued') return undefined;
  if (step === 'preparing') return until(({ phase }) => phase === 'Running');
  if (step === 'committed') return until(() => false);
  await until(({ transferredBytes }) => transferredBytes > 0);
  if (step === 'sending') return undefined;

  if (trap) {
    const hasEnded = async () => isOver((await client.get('Migration', metadata.name)).status);
    await expect.poll(async () => trap.hasSprung() || (await hasEnded()), { ...patience, interval: 50 }).toBe(true);
    return trap.pid;
  }

  const frozen = cluster.pid('scheduler');
  const onTarget = guest.count(target);
  signal(frozen, 'SIGSTOP');
  // Without the scheduler the guest goes on over there, and nothing is committed.
  for (let waits = 0; waits < 20 && guest.count(target) === onTarget; waits++) await sleep(400);
  return frozen;
}

async function strike(
  cluster: Cluster,
  { faults, delayMs }: Round,
  hostAt: Record<string, string>,
  frozen: number | undefined,
) {
  const cuts = new Map<string, boolean>();
  await sleep(delayMs);
  for (const { part, end } of faults) {
    const host = hostAt[end ?? '']!;
    if (!end) signal(cluster.pid(part));
    else if (part === 'agent' || part === 'disk') signal(cluster.pid(`${host}-${part}`));
    else if (part === 'qemu') for (const pid of guestsOn(cluster, host)) signal(pid);
    else if (part === 'host') crashHost(cluster, host);
    else cuts.set(host, cuts.get(host) || part === 'long link');
  }
  await Promise.all(cuts.keys().map(cluster.cut));
  if (frozen) signal(frozen, 'SIGCONT');
  await Promise.all(
    cuts.entries().map(async ([host, long]) => {
      const givenUp = (now) => /HostLost|FailoverHeld/.test(conditionOf(now, 'Ready')!.reason);
      await (long ? cluster.client.waitFor('Host', host, givenUp) : sleep(delayMs * 20));
      await cluster.heal(host);
    }),
  );
}

/** What is not yet as it must be when all is quiet. */
async function unsettled(cluster: Cluster) {
  const { client } = cluster;
  const [vms, disks, moves] = await Promise.all([
    client.list('VirtualMachine'),
    client.list('Disk'),
    client.list('Migration'),
  ]);
  const problems = moves
    .filter(({ status }) => /Queued|Running/.test(status.phase!))
    .map(({ status }) => JSON.stringify(status));
  for (const { metadata, status, spec } of vms) {
    // Editing the spec skips the backoff, which so many crashes would stretch to minutes.
    if (!status.host && status.backoff?.generation === metadata.generation && status.backoff.failures > 1) {
      await client.patch('VirtualMachine', metadata.name, { spec: { boot: { cmdline: `${spec.boot!.cmdline} ` } } });
    }
    const { move, host, copies, attachments } = disks.find((disk) => disk.metadata.name === metadata.name)!.status;
    const { epoch, host: placedOn } = status.placement?.disks[0] ?? {};
    const found = [
      status.phase,
      status.migration,
      move,
      host,
      Object.keys(copies ?? {}),
      attachments?.map((one) => [one.epoch, one.hosts]),
    ];
    const wanted = ['Running', null, null, placedOn, [placedOn], [[epoch, [status.host]]]];
    if (JSON.stringify(found) !== JSON.stringify(wanted)) problems.push(JSON.stringify([found, status.conditions]));
  }
  if (problems.length > 0) return problems;
  const qemus = guestsOn(cluster).length;
  return qemus === vms.length ? [] : [`${qemus} QEMU processes`];
}

/** Everything that a guest or a disk could leave behind on the hosts. */
async function inventoryOfHosts(cluster: Cluster) {
  const { layout } = cluster;
  const entries = (path: string) => readdirSync(path, { recursive: true, withFileTypes: true });
  const devices = await Promise.all(hosts.map((host) => cluster.onHost(host, 'ip', '-j', 'link')));
  return {
    qemus: guestsOn(cluster),
    devices: devices.map(({ stdout }) => JSON.parse(stdout).map(({ ifname }) => ifname)),
    sockets: hosts.map((host) =>
      entries(`${layout.runtime}/${host}`).flatMap((entry) => (entry.isSocket() ? entry.name : [])),
    ),
    volumes: entries(layout.path('pools')).flatMap((entry) => (entry.isFile() ? entry.name : [])),
  };
}

test(`${faultCount} faults (seed ${seed}): one writer, no lost record, nothing leaked or stuck`, {
  timeout: 300_000 + faultCount * 90_000,
}, async () => {
  await using cluster = await startCluster({ hosts: 3, env: { NODE_OPTIONS: withTraps } });
  const { client } = cluster;
  const pristine = await inventoryOfHosts(cluster);
  await client.create('Network', { metadata: { name: 'lan' }, spec: { subnet: '10.8.0.0/24' } });
  const spec = { interfaces: [{ network: 'lan' }] };
  using first = await startRecorder(cluster, 'first', 'h1', spec);
  using second = await startRecorder(cluster, 'second', 'h2', spec);
  const guests = [first, second];
  const runs = () => Promise.all(guests.map(async (guest) => (await guest.status()).placement?.run));
  const settle = async () => {
    await allWell(cluster);
    await expect.poll(() => unsettled(cluster), patience).toEqual([]);
    await Promise.all(guests.map((guest) => guest.goesOn()));
    await expect.poll(() => unsettled(cluster), patience).toEqual([]);
  };

  try {
    await settle();
    for (const [number, round] of rounds.entries()) {
      const guest = guests[round.guest]!;
      const source = (await guest.status()).host!;
      const target = hosts.filter((host) => host !== source)[round.other]!;
      const names = round.faults.map(({ end, part }) => [end, part].join(' ').trim()).join(' and ');
      console.log(
        `${number + 1}. ${names}, ${round.step}: ${guest.name}, ${source} to ${target}${round.disks ? ' with its disk' : ''}`,
      );
      const before = await runs();
      await strike(cluster, round, { source, target }, await reach(cluster, guest, round, target));
      await settle();
      if (round.faults.some(({ part }) => mayRestartGuests.has(part))) continue;
      // A guest outlives any service, unless a busy machine kept its whole host silent for too long.
      for (const [index, guest] of guests.entries()) {
        const { placement, ended } = await guest.status();
        if (placement?.run !== before[index])
          expect(ended, `the end of ${guest.name}`).toMatchObject({ reason: 'HostLost' });
      }
    }
  } catch (error) {
    console.error(cluster.logs(25));
    throw error;
  }

  for (const guest of guests) {
    console.log(guest.name, await guest.audit());
    await client.delete('VirtualMachine', guest.name);
    await client.waitFor('VirtualMachine', guest.name, (vm) => !vm);
    expect((await client.get('Disk', guest.name)).status.attachments).toEqual([]);
    await client.delete('Disk', guest.name);
  }
  await expect.poll(() => inventoryOfHosts(cluster), { interval: 250 }).toEqual(pristine);
});
