// What a host's agent promises about its guests, in order, on one cluster and mostly one guest.
import { once } from 'node:events';
import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { debianFiles } from '@shoal/lab/guest/debian';
import { buildInitramfs } from '@shoal/lab/guest/initramfs';
import { conditionOf, type VirtualMachine } from '@shoal/resources';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { migrateVm } from '../../packages/cli/src/migration.ts';
import { type Cluster, startCluster } from '../support/cluster.ts';
import { bootVm, guestFiles, guestShell, readyLine } from '../support/guest.ts';
import { trapHandOver, withTraps } from '../support/host-faults.ts';
import { exec } from '../support/paths.ts';

let cluster: Cluster;
const ok = expect.objectContaining({ code: 0 });
const on = (host: string) => ({ 'shoal.dev/host': host });
const vm = (name = 'a') => cluster.client.get('VirtualMachine', name);
const status = async (name = 'a') => (await vm(name)).status;
const ready = async (name = 'a') => conditionOf(await vm(name), 'Ready');
const change = (spec: object, name = 'a') => cluster.client.patch('VirtualMachine', name, { spec });
const create = (name: string, spec: object) => cluster.client.create('VirtualMachine', { metadata: { name }, spec });
const run = (command: string) => guestShell(cluster, 'a').run(command);
const log = (name = 'a') => cluster.client.log(name).catch(() => '');
const until = async (name: string, holds: (vm: VirtualMachine) => unknown) =>
  (await cluster.client.waitFor('VirtualMachine', name, (now) => Boolean(now && holds(now))))!;
const otherHost = async () => ((await status()).host === 'h1' ? 'h2' : 'h1');
/** The guest's output as its host has it, which needs neither the agent nor the api. */
const logOnHost = ({ metadata, status }: VirtualMachine) =>
  readFileSync(cluster.layout.path('hosts', status.host!, 'agent/vms', metadata.uid, 'serial.log'), 'utf8');

const startsOf = (service: string) => readFileSync(cluster.layout.logOf(service), 'utf8').split('"started"').length - 1;

async function viewer() {
  const port = await cluster.client.console('a');
  const seen = { port, text: '' };
  port.on('data', (data) => {
    seen.text += data;
  });
  return seen;
}

/** Types a command that will never return, and waits only for its echo. */
async function type(command: string) {
  const seen = await viewer();
  seen.port.write(`${command}\n`);
  await expect.poll(() => seen.text).toContain(command);
  seen.port.destroy();
}

async function whileFrozen(services: string[], job: () => Promise<unknown>) {
  for (const service of services) cluster.kill(service, 'SIGSTOP');
  try {
    await job();
  } finally {
    for (const service of services) cluster.kill(service);
  }
}

beforeAll(async () => {
  const env = { SHOAL_HOST_CPUS: '3', SHOAL_HOST_MEMORY: '2Gi', SHOAL_HOST_LABELS: 'rack=r1,ssd=yes' };
  cluster = await startCluster({ hosts: 2, env: { ...env, NODE_OPTIONS: withTraps } });
  const { kernel, initrd, cmdline } = await guestFiles();
  const drivers = await buildInitramfs(await debianFiles(), ['cdrom', 'isofs', 'pvpanic', 'pvpanic-mmio'], {});
  writeFileSync(cluster.file('init, rd'), Buffer.concat([readFileSync(initrd), drivers]));
  await cluster.client.create('Disk', { metadata: { name: 'data' }, spec: { size: '64Mi', pool: 'h1' } });
  await bootVm(cluster, 'a', {
    boot: { kernel, initrd: cluster.file('init, rd'), cmdline: `${cmdline} note="a,b"` },
    disks: [{ name: 'data' }],
    interfaces: [{ local: true }],
    hostSelector: on('h2'),
    cloudInit: { userData: '#cloud-config\nhostname: a\n' },
  });
  await change({ hostSelector: null });
});
afterAll(() => cluster?.[Symbol.asyncDispose]());
beforeEach(({ onTestFailed }) => onTestFailed(() => console.error(cluster.logs(4))));

test('a host registers with the capacity and labels that it is given', async () => {
  expect(await cluster.client.get('Host', 'h2')).toMatchObject({
    metadata: { labels: { rack: 'r1', ssd: 'yes', ...on('h2') } },
    status: { capacity: { cpus: 3, memory: '2Gi' }, cpuModels: expect.arrayContaining(['qemu64']) },
  });
});

test('commas and quotes reach the guest as text', async () => {
  expect(await run('cat /proc/cmdline')).toContain('note="a,b"');
});

test("a VM that cannot start says why, in QEMU's words", async () => {
  await create('broken', { memory: '32Mi', boot: { kernel: '/etc/passwd' }, restartPolicy: 'Never' });
  const failed = await until('broken', ({ status }) => status.phase === 'Failed');
  expect(failed.status.ended?.reason).toBe('StartFailed');
  expect(conditionOf(failed, 'Ready')?.message).toMatch(/qemu: .*kernel/i);
});

test('a guest boots from its CD-ROM, shows a screen, and loses its power if it ignores the button', async () => {
  // mov dx, 0x3f8; mov al, 'C'; out dx, al; mov al, 'D'; out dx, al; hlt; jmp to the hlt
  const bootSector = Buffer.concat([Buffer.from('baf803b043eeb044eef4ebfd', 'hex')], 2048);
  mkdirSync(cluster.file('cd'));
  writeFileSync(cluster.file('cd/boot'), bootSector);
  const iso = cluster.file('cd.iso');
  expect(await exec('genisoimage', ['-o', iso, '-b', 'boot', '-no-emul-boot', cluster.file('cd')])).toEqual(ok);
  expect(await cluster.shoal('disk', 'upload', iso, '--name', 'iso')).toEqual(ok);
  await create('cd', { memory: '32Mi', cdrom: 'iso', boot: { device: 'cdrom' }, stopGraceSeconds: 1 });
  await expect.poll(() => log('cd')).toBe('CD');

  const screen = await cluster.client.screen('cd');
  expect(String(await once(screen, 'data'))).toBe('RFB 003.008\n');
  screen.write('RFB 003.008\n');
  expect((await once(screen, 'data'))[0]).toEqual(Buffer.from([1, 1]));
  screen.destroy();

  await change({ power: 'Stopped' }, 'cd');
  const { status } = await until('cd', ({ status }) => status.phase === 'Stopped');
  expect(status.ended).toMatchObject({ reason: 'Stopped', message: expect.stringContaining('power was cut') });
  expect(await log('cd')).toBe('CD');
});

test('a killed QEMU counts as a crash, and is started again', async () => {
  await change({ power: 'Running' }, 'cd');
  const { pid, placement } = (await until('cd', ({ status }) => status.phase === 'Running')).status;
  process.kill(pid!, 'SIGKILL');
  const again = await until('cd', ({ status }) => status.phase === 'Running' && status.pid !== pid);
  expect(again.status.ended).toMatchObject({ run: placement!.run, reason: 'Crashed' });
  await change({ power: 'Stopped', forceStop: true, stopGraceSeconds: 3600 }, 'cd');
  await expect.poll(async () => (await status('cd')).phase).toBe('Stopped');
});

test('a QEMU that does not answer loses its power at the end of the grace period', async () => {
  await change({ power: 'Running', stopGraceSeconds: 1 }, 'cd');
  const { pid } = (await until('cd', ({ status }) => status.phase === 'Running')).status;
  process.kill(pid!, 'SIGSTOP');
  await change({ power: 'Stopped' }, 'cd');
  await expect.poll(() => status('cd')).toMatchObject({ phase: 'Stopped', ended: { reason: 'Stopped' } });
});

test('several viewers share the console, and one that never reads holds nobody up', async () => {
  const [first, second, idle] = [await viewer(), await viewer(), await cluster.client.console('a')];
  idle.pause();
  first.port.write('seq 3000; echo $((6 * 7))nd\n');
  await expect.poll(() => [first.text, second.text]).toEqual(Array(2).fill(expect.stringContaining('3000\r\n42nd')));
  for (const port of [first.port, second.port, idle]) port.destroy();
});

test('a restart of the disk service is a pause, never an I/O error', async () => {
  const write = 'echo "block $n" | dd of=/dev/vda bs=512 seek=$n conv=sync,fsync oflag=direct';
  await run(
    `(n=0; until [ -e /tmp/enough ]; do ${write} 2>/dev/null || echo $n >>/tmp/bad; n=$((n+1)); echo $n >>/tmp/n; done) &`,
  );
  const written = async () => Number(await run('touch /tmp/n; wc -l </tmp/n'));
  await expect.poll(written).toBeGreaterThan(2);
  cluster.kill('h1-disk');
  await expect.poll(written).toBeGreaterThan((await written()) + 5);
  expect(await run('touch /tmp/enough /tmp/bad; wait; cat /tmp/bad; dmesg | grep -i "i/o error" || true')).toBe('');
  const blocks = await written();
  expect(await run(`dd if=/dev/vda count=${blocks} iflag=direct 2>/dev/null | strings | grep -c block`)).toBe(
    `${blocks}`,
  );
});

test('a running guest sees its disk grow, and can use the new space', async () => {
  await cluster.client.patch('Disk', 'data', { spec: { size: '1Gi' } });
  await expect.poll(() => run('cat /sys/block/vda/size')).toBe(String(2 ** 21));
  await run('echo far | dd of=/dev/vda seek=2000000 conv=sync,fsync oflag=direct');
  expect(await run('dd if=/dev/vda skip=2000000 count=1 iflag=direct 2>/dev/null | head -n 1')).toBe('far');
});

test("the statistics count the guest's work", async () => {
  const before = await cluster.client.stats('a');
  await run('dd if=/dev/zero of=/dev/vda bs=1M seek=8 count=2 oflag=direct');
  const after = await cluster.client.stats('a');
  expect(after.diskWrittenBytes - before.diskWrittenBytes).toBe(2 * 2 ** 20);
  expect(after.cpuSeconds).toBeGreaterThan(0.1);
  expect(after.residentBytes).toBeGreaterThan(32 * 2 ** 20);
  expect(Math.min(after.networkSentBytes, after.networkReceivedBytes)).toBeGreaterThan(0);
});

test('a guest runs on, and loses no output, while its agent and the api are down', async () => {
  const before = await vm();
  await run('(sleep 1; seq 70001 73000) >/dev/console &');
  await whileFrozen(['api'], async () => {
    await whileFrozen(['h2-agent'], () => expect.poll(() => logOnHost(before)).toContain('73000\r\n'));
    await expect.poll(() => startsOf('h2-agent')).toBe(2);
  });
  await expect.poll(() => log()).toContain(Array.from({ length: 3000 }, (_, n) => 70001 + n).join('\r\n'));
  expect(await status()).toMatchObject({ pid: before.status.pid, phase: 'Running' });
});

test('a paused guest moves, stays paused, and keeps its log and its cloud-init seed', async () => {
  await change({ power: 'Paused' });
  await until('a', ({ status }) => status.phase === 'Paused');
  const before = await log();
  await migrateVm(cluster.client, 'a', { host: 'h1' });
  await until('a', ({ status }) => status.phase === 'Paused' && status.host === 'h1');
  expect(await log()).toBe(before);
  await change({ power: 'Running' });
  expect(await run('mount -t iso9660 -r /dev/vdb /mnt; cat /mnt/user-data')).toBe('#cloud-config\nhostname: a');
  expect(JSON.parse(await run('cat /mnt/meta-data'))).toMatchObject({ 'instance-id': (await vm()).metadata.uid });
});

test('a move keeps to its bandwidth, and at its deadline leaves the guest where it was', async () => {
  const { pid } = await status();
  const slow = migrateVm(cluster.client, 'a', {
    host: 'h2',
    disks: true,
    bandwidth: '1Mi',
    deadlineSeconds: 2,
    retries: 0,
  });
  await expect(slow).rejects.toThrow('2 s');
  await run('echo still | dd of=/dev/vda seek=9 conv=sync,fsync oflag=direct');
  await expect.poll(() => status()).toMatchObject({ pid, host: 'h1', phase: 'Running' });
});

test('a disk moves sparse under a writing guest, and no write is lost', async () => {
  const write = 'echo "moved $n" | dd of=/dev/vda bs=4096 seek=$((10000 + n)) conv=sync oflag=direct 2>/dev/null';
  await run(`(n=0; until [ -e /tmp/arrived ]; do ${write}; n=$((n+1)); done; echo $n >/tmp/moved) &`);
  await migrateVm(cluster.client, 'a', { host: 'h2', disks: true, retries: 0 });
  const count = await run('touch /tmp/arrived; wait; cat /tmp/moved');
  expect(
    await run(`dd if=/dev/vda bs=4096 skip=10000 count=${count} iflag=direct 2>/dev/null | strings | grep -c moved`),
  ).toBe(count);
  expect(await run('dd if=/dev/vda skip=2000000 count=1 iflag=direct 2>/dev/null | head -n 1')).toBe('far');
  await expect.poll(async () => (await cluster.client.get('Disk', 'data')).status.pool).toBe('h2');
  const { stdout } = await exec('du', ['-sm', cluster.layout.path('pools/h2')]);
  expect(Number.parseInt(stdout, 10)).toBeLessThan(32);
});

test('a guest whose target falls silent at the hand-over stays paused, then runs once', async () => {
  const { host: source, pid, placement } = await status();
  const target = await otherHost();
  await run('(while sleep 0.1; do echo tick; done) >/dev/console & echo $! >/tmp/ticker');
  const before = await vm();
  const starts = startsOf(`${source}-agent`);
  using trap = trapHandOver(cluster, target);
  const moving = migrateVm(cluster.client, 'a', { host: target });
  await expect.poll(trap.hasSprung).toBe(true);
  await whileFrozen([`${target}-agent`], async () => {
    const output = logOnHost(before);
    cluster.kill(`${source}-agent`);
    // The source's next agent has had every chance to resume it.
    await expect.poll(() => startsOf(`${source}-agent`)).toBeGreaterThan(starts);
    await sleep(500);
    expect(logOnHost(before)).toBe(output);
  });
  await moving;
  await run('kill $(cat /tmp/ticker)');
  expect(await status()).toMatchObject({ host: target, placement: { run: placement!.run } });
  await expect.poll(() => statSync(`/proc/${pid}`, { throwIfNoEntry: false })).toBeUndefined();
});

test('a guest that reboots keeps its run and its console', async () => {
  const { id, placement } = await status();
  const seen = await viewer();
  seen.port.write('reboot -f\n');
  await expect.poll(() => seen.text).toContain(readyLine);
  seen.port.destroy();
  expect(await status()).toMatchObject({ id, phase: 'Running', placement: { run: placement!.run } });
});

test('a guest that shuts down while its agent is away has not crashed', async () => {
  const before = await vm();
  await type('sleep 1; poweroff -f');
  await whileFrozen([`${before.status.host}-agent`], () =>
    expect.poll(() => logOnHost(before)).toContain('Power down'),
  );
  const { status } = await until('a', ({ status }) => status.phase === 'Stopped');
  expect(status.ended).toMatchObject({ run: before.status.placement!.run, reason: 'Shutdown' });
});

test('a full pool pauses the guest, which says so and goes on when there is room', async () => {
  const { client } = cluster;
  const pool = cluster.file('small');
  mkdirSync(pool);
  const inHost = (...command: string[]) => exec('nsenter', ['-m', '-t', String(cluster.pid('h1-disk')), ...command]);
  expect(await inHost('mount', '-t', 'tmpfs', '-o', 'size=4m', 'small', pool)).toEqual(ok);
  try {
    await client.create('StoragePool', { metadata: { name: 'small' }, spec: { host: 'h1', path: pool } });
    await client.create('Disk', { metadata: { name: 'tight' }, spec: { size: '64Mi', pool: 'small' } });
    await change({ power: 'Running', disks: [{ name: 'tight' }], restartPolicy: 'Never' });
    await until('a', ({ status }) => status.phase === 'Running');
    await expect.poll(() => log()).toContain(readyLine);
    const writing = run('dd if=/dev/urandom of=/dev/vda bs=1M count=6 oflag=direct conv=fsync 2>&1');
    await expect.poll(() => ready()).toMatchObject({ reason: 'NoSpace', message: expect.stringContaining('"tight"') });
    expect((await status()).phase).toBe('Paused');
    expect(await inHost('mount', '-o', 'remount,size=32m', pool)).toEqual(ok);
    expect(await writing).toContain('6+0 records out');
    await expect.poll(() => ready()).toMatchObject({ status: 'True' });
  } finally {
    await inHost('umount', '-l', pool);
  }
});

test("a guest's panic is a crash", async () => {
  await type('echo c >/proc/sysrq-trigger');
  const { status } = await until('a', ({ status }) => status.phase === 'Failed');
  expect(status.ended).toMatchObject({ reason: 'Crashed', message: "The guest's kernel panicked" });
});

test('a stop presses the power button, even on a guest that is paused before it has booted', async () => {
  await change({ power: 'Running', disks: [] });
  await until('a', ({ status }) => status.phase === 'Running');
  await change({ power: 'Paused' });
  await until('a', ({ status }) => status.phase === 'Paused');
  await change({ power: 'Stopped' });
  const { status } = await until('a', ({ status }) => status.phase === 'Stopped');
  expect(status.ended).toEqual({ run: expect.any(Number), reason: 'Stopped' });
  expect(await log()).toContain('shoal-guest: power button');
});
