import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { run } from '@shoal/core';
import { migrateVm } from '../../../packages/cli/src/migration.ts';
import type { Cluster } from '../../support/cluster.ts';
import { booted, guestFiles, guestShell } from '../../support/guest.ts';
import { compare, median } from '../measure.ts';
import { type Bare, startBare } from './bare.ts';

const pingSeconds = process.env.PING_SECONDS ?? '0.02';
// QEMU's default.
const bareDowntimeMs = Number(process.env.BARE_DOWNTIME_MS ?? 300);
const settleMs = 700;
const across = (host: string) => (host === 'h1' ? 'h2' : 'h1');

/** The longest wait for an echo reply at the tap of the guest on h3 that pings, while `move` runs and just after. */
async function longestGap(cluster: Cluster, tap: string, move: () => Promise<unknown>) {
  const script = join(import.meta.dirname, 'ping-gap.py');
  const watcher = spawn('ip', ['netns', 'exec', cluster.layout.namespaceOf('h3'), '/usr/bin/python3', script, tap], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const lines = createInterface(watcher.stdout)[Symbol.asyncIterator]();
  await lines.next();
  await move();
  await sleep(settleMs);
  watcher.stdin.end();
  return Number((await lines.next()).value);
}

/** A guest with an NBD disk moves between h1 and h2, while one on h3 pings it. Only one side pings at a time. */
export async function benchMove(cluster: Cluster, qcow2: string, addresses: Record<string, string>, pairs: number) {
  const { client } = cluster;
  await using cleanup = new AsyncDisposableStack();
  for (const [name, host] of Object.entries({ a: 'h1', b: 'h3' })) {
    const spec = { memory: '256Mi', disks: [{ name }], interfaces: [{ network: 'lan' }] };
    await client.create('VirtualMachine', {
      metadata: { name },
      spec: { ...spec, hostSelector: { 'shoal.dev/host': host } },
    });
  }
  const [mover, pinger] = [await booted(cluster, 'a'), await booted(cluster, 'b')];
  await client.patch('VirtualMachine', 'a', { spec: { hostSelector: null } });
  const tap = /ifname=([^,]+)/.exec(await run('cat', [`/proc/${pinger.status.pid}/cmdline`]))![1]!;
  const ping = (address: string) => `ping -q -i ${pingSeconds} ${address} >/dev/null &`;
  const downtimes: number[] = [];
  let host = 'h1';

  async function ours() {
    await guestShell(cluster, 'b').run(ping(mover.status.interfaces![0]!.address!));
    host = across(host);
    const gap = await longestGap(cluster, tap, async () => {
      downtimes.push((await migrateVm(client, 'a', { host })).status.downtimeMs!);
    });
    await guestShell(cluster, 'b').run('kill $!');
    return gap;
  }

  const served = cluster.file('served.qcow2');
  await run('cp', [qcow2, served]);
  const nbd = spawn('ip', ['netns', 'exec', cluster.layout.namespaceOf('h1'), 'qemu-nbd', '-te2', '-p10899', served]);
  cleanup.defer(() => void nbd.kill());
  const { kernel, initrd, cmdline } = await guestFiles();
  // There is no DHCP server here, so these guests skip their init script.
  const boot = ['-kernel', kernel, '-initrd', initrd, '-append', `${cmdline} rdinit=/bin/busybox -- sh`];
  const setUp = async (bare: Bare, address: string) => {
    await bare.printed('# ');
    bare.type('/bin/busybox --install -s /bin; mount -t devtmpfs dev /dev; for m in /modules/*; do insmod $m; done');
    bare.type(`ip addr add ${address}/24 dev eth0; ip link set eth0 up; echo set"" up`);
    await bare.printed('set up');
  };
  const barePinger = cleanup.use(
    startBare(cluster, { host: 'h3', number: 1, drive: `${qcow2},snapshot=on`, extra: boot }),
  );
  await setUp(barePinger, '10.99.0.2');
  const drive = `nbd://${addresses.h1}:10899,format=raw`;
  let bareMover = startBare(cluster, { host: 'h1', number: 0, drive, extra: boot });
  cleanup.defer(() => bareMover[Symbol.asyncDispose]());
  await setUp(bareMover, '10.99.0.1');

  async function peer() {
    barePinger.type(ping('10.99.0.1'));
    const gap = await longestGap(cluster, 'bare1', async () => {
      await using source = bareMover;
      const to = across(source.host);
      const uri = `tcp:${addresses[to]}:10898`;
      bareMover = startBare(cluster, { host: to, number: 0, drive, extra: [...boot, '-incoming', uri] });
      const [sending, receiving] = [await source.monitor(), await bareMover.monitor()];
      await receiving.execute('query-status');
      await sending.execute('migrate-set-parameters', { 'max-bandwidth': 2 ** 40, 'downtime-limit': bareDowntimeMs });
      const resumed = receiving.nextEvent(['RESUME'], 60_000);
      await sending.execute('migrate', { uri });
      if (!(await resumed)) throw new Error('the bare move failed');
      await sleep(100);
    });
    barePinger.type('kill $!');
    return gap;
  }

  await compare({
    name: 'longest ping gap in a move',
    unit: 'ms',
    peerName: 'bare QEMU',
    ours,
    peer,
    target: { atMost: 1.2 },
    pairs,
  });
  console.log(`the guest stood still for ${median(downtimes)} ms (median)`);
}
