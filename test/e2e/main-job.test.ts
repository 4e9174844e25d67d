// The main job, in order, on one cluster: upload, boot, ping, move, survive crashes, stop, download.
import { existsSync, readFileSync } from 'node:fs';
import { findMembers } from '@shoal/lab/processes';
import { conditionOf } from '@shoal/resources';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { type Cluster, startCluster } from '../support/cluster.ts';
import { booted, guestFiles, guestShell, imageBytes, readyLine } from '../support/guest.ts';
import { exec } from '../support/paths.ts';

const block = 4096;
const firstBlock = imageBytes / 2 / block;
const blocks = 4096;
// Each round writes and syncs a numbered block, reads it back past the page cache, and checks and rewrites memory.
const workload = `n=0; head -c 1048576 /dev/urandom >/tmp/m; md5sum /tmp/m >/tmp/sum
while [ ! -e /tmp/stop ] && [ $n -lt ${blocks} ]; do
  echo "record $n" | dd of=/dev/vda bs=${block} seek=$((${firstBlock} + n)) conv=sync,fsync oflag=direct 2>/dev/null
  dd if=/dev/vda bs=${block} skip=$((${firstBlock} + n)) count=1 iflag=direct 2>/dev/null | grep -qx "record $n" || echo "disk $n"
  cp /tmp/m /tmp/copy; mv /tmp/copy /tmp/m; md5sum -sc /tmp/sum || echo "memory $n"
  n=$((n + 1)); echo $n >/tmp/next; mv /tmp/next /tmp/count
done; touch /tmp/stopped`;

let cluster: Cluster;
let records: number;
const shell = (name: string) => guestShell(cluster, name);
const vm = (name: string) => cluster.client.get('VirtualMachine', name);
const count = async () => Number((await shell('a').attempt('cat /tmp/count')).output) || 0;
const bootId = (name: string) => shell(name).run('cat /proc/sys/kernel/random/boot_id');
// A packet that is on its way in the instant of a move may be lost.
const ping = async () =>
  shell('b').run(`until ping -c 1 -W 2 ${(await vm('a')).status.interfaces![0]!.address}; do :; done`);
const ok = expect.objectContaining({ code: 0 });

async function keepsWriting() {
  const before = await count();
  await expect.poll(count).toBeGreaterThan(before);
}

beforeAll(async () => {
  cluster = await startCluster({ hosts: 2 });
});
afterAll(() => cluster?.[Symbol.asyncDispose]());
beforeEach(({ onTestFailed }) => onTestFailed(() => console.error(cluster.logs(8))));

test('a qcow2 made by qemu-img uploads, and boots through the BIOS on two hosts', async () => {
  const { client } = cluster;
  const qcow2 = cluster.file('guest.qcow2');
  expect(await exec('qemu-img', ['convert', '-O', 'qcow2', (await guestFiles()).image, qcow2])).toEqual(ok);
  await client.create('Network', { metadata: { name: 'lan' }, spec: { subnet: '10.7.0.0/24' } });
  for (const [name, host] of Object.entries({ a: 'h1', b: 'h2' })) {
    expect(await cluster.shoal('disk', 'upload', qcow2, '--name', name)).toEqual(ok);
    await client.create('VirtualMachine', {
      metadata: { name },
      spec: {
        memory: '128Mi',
        disks: [{ name }],
        interfaces: [{ network: 'lan' }],
        hostSelector: { 'shoal.dev/host': host },
      },
    });
  }
  expect((await booted(cluster, 'a')).status.host).toBe('h1');
  expect((await booted(cluster, 'b')).status.host).toBe('h2');
  const { address } = (await vm('a')).status.interfaces![0]!;
  expect(await client.log('a')).toContain(`bound eth0 ${address}/24 mtu 1450`);
});

test('the guests ping each other across hosts', async () => {
  expect(await ping()).toContain('1 packets received');
});

test('a disk that is attached elsewhere is refused', async () => {
  const thief = cluster.client.create('VirtualMachine', {
    metadata: { name: 'thief' },
    spec: { disks: [{ name: 'a' }] },
  });
  await expect(thief).rejects.toThrow(/attached/);
});

test('an invalid spec gets a 422 that names the field', async () => {
  const invalid = cluster.client.create('VirtualMachine', { metadata: { name: 'bad' }, spec: { memory: 'lots' } });
  await expect(invalid).rejects.toMatchObject({ status: 422, message: expect.stringContaining('spec.memory') });
});

test.each([
  ['fits no host', { memory: '900Gi' }, /h1.*memory/s],
  [
    'QEMU refuses',
    { memory: '64Mi', boot: { kernel: '/dev/null' }, restartPolicy: 'Never' as const },
    /qemu.*kernel/is,
  ],
])('a VM that %s says why', async (_, spec, why) => {
  const { metadata } = await cluster.client.create('VirtualMachine', { metadata: { generateName: 'odd-' }, spec });
  await expect.poll(async () => conditionOf(await vm(metadata.name), 'Ready')?.message).toMatch(why);
  await cluster.client.delete('VirtualMachine', metadata.name);
});

test('a guest that writes and verifies disk and memory moves five times', async () => {
  await cluster.client.patch('VirtualMachine', 'a', { spec: { hostSelector: null } });
  const before = await bootId('a');
  await shell('a').run(`echo ${Buffer.from(workload).toString('base64')} | base64 -d >/tmp/work`);
  await shell('a').run('(sh /tmp/work >/tmp/faults 2>&1 &)');
  const route = ['h2', 'h1', 'h2', 'h1', 'h2'];
  for (const [step, host] of route.entries()) {
    await keepsWriting();
    await shell('a').run(`printf 'move-%s\\n' ${step}`);
    expect(await cluster.shoal('migrate', 'a', '--to', host)).toEqual(ok);
    expect((await vm('a')).status.host).toBe(host);
    await ping();
  }
  expect(await bootId('a')).toBe(before);
  const log = await cluster.client.log('a');
  expect(log.split(readyLine)).toHaveLength(2);
  expect(log.match(/move-\d/g)).toEqual(route.map((_, step) => `move-${step}`));
});

test.each(['api', 'scheduler', 'overlay', 'h2-agent', 'h1-disk', 'postgres'])(
  'after kill -9 of %s the guests run on',
  async (name) => {
    const guests = () => findMembers(cluster.layout).filter((member) => member.name === 'guest');
    await expect.poll(guests).toHaveLength(2);
    const [before, killed] = [guests(), cluster.pid(name)];
    cluster.kill(name);
    await expect.poll(() => cluster.pid(name)).not.toBe(killed);
    await expect.poll(ping).toContain('1 packets received');
    await keepsWriting();
    expect(guests()).toEqual(before);
  },
);

test('the cluster has converged: the guest moves once more, and has seen no fault', async () => {
  expect(await cluster.shoal('migrate', 'a')).toEqual(ok);
  await ping();
  await shell('a').run('touch /tmp/stop; until [ -e /tmp/stopped ]; do sleep 0.1; done');
  expect(await shell('a').run('cat /tmp/faults')).toBe('');
  records = await count();
  expect(records).toBeGreaterThan(10);
});

test('shoal down leaves no process or namespace, and shoal up brings everything back', async () => {
  const before = { id: await bootId('a'), interfaces: (await vm('a')).status.interfaces };
  const pids = findMembers(cluster.layout).map(({ pid }) => pid);
  await cluster.down();
  await expect.poll(() => pids.filter((pid) => existsSync(`/proc/${pid}`))).toEqual([]);
  expect((await exec('ip', ['netns'])).stdout).not.toContain(cluster.layout.id);
  expect(existsSync(cluster.layout.runtime)).toBe(false);

  await cluster.up();
  expect((await booted(cluster, 'a')).status.interfaces).toEqual(before.interfaces);
  await booted(cluster, 'b');
  expect(await bootId('a')).not.toBe(before.id);
  await ping();
});

test('power off presses the button, and the downloaded disk is clean and holds every write', async () => {
  await cluster.client.patch('VirtualMachine', 'a', { spec: { power: 'Stopped' } });
  await expect.poll(async () => (await vm('a')).status.phase).toBe('Stopped');
  expect(await cluster.client.log('a')).toContain('shoal-guest: power button');

  const [qcow2, raw] = [cluster.file('out.qcow2'), cluster.file('out.raw')];
  expect(await cluster.shoal('disk', 'download', 'a', qcow2, '--format', 'qcow2')).toEqual(ok);
  expect(await exec('qemu-img', ['check', '-f', 'qcow2', qcow2])).toEqual(ok);
  expect(await exec('qemu-img', ['convert', '-O', 'raw', qcow2, raw])).toEqual(ok);
  const expected = readFileSync((await guestFiles()).image);
  for (let n = 0; n < records; n++) expected.write(`record ${n}\n`, (firstBlock + n) * block);
  expect(readFileSync(raw).equals(expected)).toBe(true);
});
