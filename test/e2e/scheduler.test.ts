// The real Postgres, api and scheduler. Hosts are simulated, so that each fault comes at exactly the moment named.
import { conditionOf } from '@shoal/resources';
import { Inventory, Peers } from '@shoal/service';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { type SimulatedCluster, startSimulatedCluster } from '../support/simulated-cluster.ts';

let sim: SimulatedCluster;
beforeAll(async () => {
  sim = await startSimulatedCluster();
});
afterEach(() => sim.reset());
afterAll(() => sim?.[Symbol.asyncDispose]());

const status = async (name: string) => (await sim.vm(name)).status;
const attachments = async (name: string) => (await sim.client.get('Disk', name)).status.attachments;
const power = (name: string, to: 'Running' | 'Stopped') =>
  sim.client.patch('VirtualMachine', name, { spec: { power: to } });

describe('placement', () => {
  test('a Pending VM says why, host by host, and starts when there is room', async () => {
    await sim.run('tenant', 'a', { memory: '3Gi' });
    for (const host of ['b', 'c']) expect((await sim.shoal('cordon', host)).stdout).toBe(`${host} is cordoned\n`);
    await sim.create('big', { memory: '2Gi' });
    await sim.create('homebound', { startHost: 'b' });
    await expect.poll(() => sim.condition('homebound')).toMatchObject({ message: 'No host fits: b: cordoned.' });
    const message = 'No host fits: a: not enough memory (needs 2 GiB, 1 GiB free); b: cordoned; c: cordoned.';
    await expect.poll(() => sim.condition('big')).toMatchObject({ reason: 'Unschedulable', message });
    expect(await sim.condition('big', 'Scheduled')).toMatchObject({ status: 'False', message });
    await power('tenant', 'Stopped');
    await expect.poll(() => status('big')).toMatchObject({ phase: 'Running', host: 'a' });
  });

  test('a VM waits for its disk and its network, and only one of two gets a disk', async () => {
    for (const name of ['one', 'two']) await sim.create(name, { disks: [{ name: 'prize' }] });
    await sim.create('wired', { interfaces: [{ local: true }] });
    await expect.poll(() => sim.condition('one')).toMatchObject({ message: 'Disk prize does not exist.' });
    await sim.client.create('Disk', { metadata: { name: 'prize' }, spec: { size: '1Gi', pool: 'b' } });
    const reasons = async () =>
      (await Promise.all([sim.condition('one'), sim.condition('two')])).map((c) => c?.reason).sort();
    await expect.poll(reasons).toEqual(['DiskInUse', 'Running']);
    const [{ vm: winner, ...first }] = (await attachments('prize'))!;
    expect(first).toMatchObject({ epoch: 1, hosts: ['b'] });
    await power(winner, 'Stopped');
    await expect.poll(() => attachments('prize')).toMatchObject([{ vm: winner === 'one' ? 'two' : 'one', epoch: 2 }]);
    await expect.poll(() => sim.condition('wired')).toMatchObject({ reason: 'NetworkNotReady' });
  });

  test('replicas never overbook a host or an address, though the leaders and their api die in the rush', async () => {
    await Promise.all([
      sim.start('api-2'),
      sim.start('scheduler-2', 'api-2'),
      sim.start('overlay-2', 'api-2'),
      sim.kill('scheduler'),
    ]);
    await expect.poll(() => sim.metric('scheduler-2', 'shoal_scheduler_leading')).toBe(1);
    await Promise.all([sim.start('scheduler'), sim.start('overlay')]);
    await sim.client.create('Network', { metadata: { name: 'lan' }, spec: { subnet: '10.8.0.0/24' } });
    const names = Array.from({ length: 60 }, (_, n) => `rush-${n}`);
    const creating = Promise.all(
      names.map((name) => sim.create(name, { memory: '256Mi', interfaces: [{ network: 'lan' }] })),
    );
    await expect
      .poll(() => sim.metric('scheduler-2', 'shoal_scheduler_placements_total'), { interval: 5 })
      .toBeGreaterThan(0);
    await Promise.all([sim.kill('api-2'), sim.kill('scheduler-2'), sim.kill('overlay-2'), creating]);
    const census = async () => {
      const vms = await sim.client.list('VirtualMachine');
      const where = Object.groupBy(vms, (vm) => vm.status.host ?? conditionOf(vm, 'Scheduled')?.reason ?? 'unseen');
      return Object.fromEntries(Object.entries(where).map(([host, list]) => [host, list!.length]));
    };
    await expect.poll(census).toEqual({ a: 16, b: 16, c: 16, Unschedulable: 12 });
    const addresses = (await sim.client.list('VirtualMachine')).map((vm) => vm.status.interfaces?.[0]?.address);
    expect(new Set(addresses).size).toBe(60);
    await sim.kill('overlay');
  });
});

describe("a VM's life", () => {
  test('crashes restart it with backoff and rising run numbers, and a shutdown turns it off', async () => {
    await sim.run('life', 'a', { pool: 'a' });
    await sim.hosts.a.endGuest('life', 'Crashed');
    await expect
      .poll(() => status('life'))
      .toMatchObject({ phase: 'Running', placement: { run: 2 }, backoff: { failures: 1 } });
    const began = performance.now();
    await sim.hosts.a.endGuest('life', 'Crashed');
    await expect.poll(() => status('life')).toMatchObject({ phase: 'Running', placement: { run: 3 } });
    expect(performance.now() - began).toBeGreaterThan(1500);
    expect(await attachments('life')).toMatchObject([{ run: 3, epoch: 3 }]);

    await sim.hosts.a.endGuest('life', 'Shutdown');
    const stopped = await sim.client.waitFor('VirtualMachine', 'life', (vm) => vm?.status.phase === 'Stopped');
    expect(stopped).toMatchObject({ spec: { power: 'Stopped' }, status: { lastHost: 'a' } });
    expect(await attachments('life')).toEqual([]);
    await power('life', 'Running');
    await expect.poll(() => status('life')).toMatchObject({ phase: 'Running', placement: { run: 4 } });

    const events = async () => {
      const { items } = await sim.client.request('GET', '/api/v1/namespaces/default/events');
      return items.filter((event) => event.involvedObject.name === 'life').map((event) => event.message);
    };
    await expect.poll(events).toContain('Run 4 is placed on host a.');
    expect(await events()).toContain('Run 2 ended, and the VM starts again in 2 s: The guest crashed.');
  });

  test('after an outage no start is lost, a host shutdown restarts, and stray attachments go', async () => {
    for (const name of ['raced', 'rebooted', 'done']) await sim.run(name, 'a', { restartPolicy: 'Never' });
    await sim.client.create('Disk', { metadata: { name: 'stray' }, spec: { size: '1Gi', pool: 'a' } });
    await sim.kill('scheduler');
    await sim.hosts.a.endGuest('raced', 'Shutdown');
    await power('raced', 'Stopped');
    await power('raced', 'Running');
    await sim.hosts.a.endGuest('rebooted', 'HostShutdown');
    await sim.hosts.a.endGuest('done', 'Crashed');
    // What a scheduler leaves if it dies between attaching and binding, and the VM is then deleted.
    using peers = new Peers(await sim.tlsFor({ role: 'scheduler' }));
    const left = { vm: 'gone', vmUid: 'gone', run: 1, epoch: 1, readOnly: false, hosts: ['a'] };
    const disk = await sim.client.get('Disk', 'stray');
    await Inventory.connect(peers, sim.grpcAddress()).patch(disk, { status: { epoch: 1, attachments: [left] } });

    await sim.start('scheduler');
    for (const name of ['raced', 'rebooted']) {
      await expect.poll(() => status(name)).toMatchObject({ phase: 'Running', placement: { run: 2 } });
    }
    await expect.poll(() => sim.vm('done')).toMatchObject({ spec: { power: 'Stopped' }, status: { phase: 'Failed' } });
    await expect.poll(() => attachments('stray')).toEqual([]);
  });
});

describe('failover', () => {
  test('a silent agent restarts nothing; a silent host fails over by policy, and deletions complete', async () => {
    await sim.run('free', 'b', { pool: 'a' });
    await sim.run('never', 'b', { restartPolicy: 'Never' });
    await sim.run('local', 'b', { pool: 'b' });
    await sim.run('remote', 'a', { pool: 'b' });
    const doomed = await sim.run('doomed', 'b', { pool: 'b' });
    const { uid } = (await sim.client.get('Disk', doomed.metadata.name)).metadata;

    await sim.hosts.b.stop('agent');
    await expect.poll(() => sim.condition('free')).toMatchObject({ status: 'Unknown', reason: 'AgentDown' });
    expect(await status('free')).toMatchObject({ host: 'b', placement: { run: 1 } });

    await sim.hosts.b.stop('disk');
    await expect
      .poll(() => status('free'))
      .toMatchObject({ phase: 'Running', host: 'a', ended: { reason: 'HostLost' } });
    expect(await attachments('free')).toMatchObject([{ epoch: 2, hosts: ['a'] }]);
    await expect.poll(() => sim.vm('never')).toMatchObject({ spec: { power: 'Stopped' }, status: { phase: 'Failed' } });
    const message = 'Disk local is on host b, which is down. The VM waits for it.';
    await expect.poll(() => sim.condition('local')).toMatchObject({ status: 'Unknown', message });
    await expect.poll(() => sim.condition('remote', 'DisksAvailable')).toMatchObject({ status: 'False' });

    await sim.client.delete('VirtualMachine', 'doomed');
    await sim.client.waitFor('VirtualMachine', 'doomed', (vm) => !vm);
    await sim.client.delete('Disk', 'doomed');
    await sim.client.waitFor('Disk', 'doomed', (disk) => !disk);
    expect((await sim.client.get('StoragePool', 'b')).status.abandoned).toEqual([uid]);

    await sim.hosts.b.start();
    await expect.poll(() => sim.condition('local')).toMatchObject({ status: 'True' });
    expect(await status('local')).toMatchObject({ host: 'b', placement: { run: 1 } });
    await expect.poll(() => sim.condition('remote', 'DisksAvailable')).toMatchObject({ status: 'True' });
  });

  test('nothing fails over when most hosts fall silent, until an operator deletes one', async () => {
    for (const host of ['b', 'c']) await sim.run(`on-${host}`, host);
    await Promise.all([sim.hosts.b.stop(), sim.hosts.c.stop()]);
    for (const name of ['on-b', 'on-c'])
      await expect.poll(() => sim.condition(name)).toMatchObject({ reason: 'FailoverHeld' });
    await sim.client.delete('Host', 'c');
    // The hold outlasts the deletion by only 4 s, so b is back before anything is waited for.
    await sim.hosts.b.start();
    await expect.poll(() => status('on-c')).toMatchObject({ phase: 'Running', ended: { reason: 'HostLost' } });
    await expect.poll(() => sim.condition('on-b')).toMatchObject({ status: 'True' });
    expect(await status('on-b')).toMatchObject({ host: 'b', placement: { run: 1 } });
  });

  test('silence while the api was down does not count', async () => {
    await sim.run('steady', 'b');
    await sim.hosts.b.stop();
    await sim.kill('api');
    await new Promise((resolve) => setTimeout(resolve, 4000));
    const restarted = performance.now();
    await sim.start('api');
    await expect.poll(async () => (await status('steady')).ended?.reason).toBe('HostLost');
    expect(performance.now() - restarted).toBeGreaterThan(4000);
  });
});
