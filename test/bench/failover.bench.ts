// Usage: npm run bench -- failover. With default settings: from cutting a host's link until its VM works elsewhere.
import { isReady } from '@shoal/resources';
import { startCluster } from '../support/cluster.ts';
import { booted, bootVm, guestShell } from '../support/guest.ts';
import { median } from './measure.ts';

const targetSeconds = 20;

await using cluster = await startCluster({ hosts: 2 });
const { client } = cluster;
await client.create('Disk', { metadata: { name: 'data' }, spec: { size: '8Mi', pool: 'h1' } });
await bootVm(cluster, 'guest', { disks: [{ name: 'data' }] });

const runs: { running: number; writing: number }[] = [];
while (runs.length < 3) {
  const moved = await cluster.shoal('migrate', 'guest', '--to', 'h2');
  if (moved.code !== 0) throw new Error(moved.stderr);
  const began = performance.now();
  const elapsed = () => (performance.now() - began) / 1000;
  await cluster.cut('h2');
  await client.waitFor('VirtualMachine', 'guest', (vm) => vm?.status.phase === 'Running' && vm.status.host === 'h1');
  const running = elapsed();
  await booted(cluster, 'guest');
  await guestShell(cluster, 'guest').run('echo record | dd of=/dev/vda conv=fsync');
  runs.push({ running, writing: elapsed() });
  await cluster.heal('h2');
  await client.waitFor('Host', 'h2', (host) => host && isReady(host));
}

const figure = (key: 'running' | 'writing') => {
  const times = runs.map((run) => run[key]);
  return `${median(times).toFixed(1)} s (at worst ${Math.max(...times).toFixed(1)} s)`;
};
const met = runs.every(({ running }) => running <= targetSeconds);
console.log(
  `failover: Running elsewhere after ${figure('running')}, the new guest's first flushed write after ${figure('writing')} ` +
    `(target Running within ${targetSeconds} s: ${met ? 'met' : 'MISSED'}; ${runs.length} runs)`,
);
