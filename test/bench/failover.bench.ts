// Usage: npm run bench -- failover. With default settings: from cutting a host's link until its VM works elsewhere.
import { startCluster } from '../support/cluster.ts';
import { allWell } from '../support/host-faults.ts';
import { startRecorder } from '../support/recorder.ts';
import { median } from './measure.ts';

await using cluster = await startCluster({ hosts: 2 });
const { client } = cluster;
using guest = await startRecorder(cluster, 'rec', 'h1');
await guest.goesOn('h1');

const runs: { running: number; writing: number }[] = [];
while (runs.length < 3) {
  const moved = await cluster.shoal('migrate', 'rec', '--to', 'h2');
  if (moved.code !== 0) throw new Error(moved.stderr);
  await guest.goesOn('h2');
  const began = performance.now();
  const elapsed = () => (performance.now() - began) / 1000;
  await cluster.cut('h2');
  await client.waitFor('VirtualMachine', 'rec', (vm) => vm?.status.phase === 'Running' && vm.status.host === 'h1');
  const running = elapsed();
  await guest.goesOn('h1');
  runs.push({ running, writing: elapsed() });
  await cluster.heal('h2');
  await allWell(cluster);
}
const slowest = Math.max(...runs.map(({ writing }) => writing));
console.log(
  `failover: Running elsewhere after ${median(runs.map(({ running }) => running)).toFixed(1)} s, the new guest writing after ` +
    `${median(runs.map(({ writing }) => writing)).toFixed(1)} s, at worst ${slowest.toFixed(1)} s ` +
    `(target at most 20: ${slowest <= 20 ? 'met' : 'MISSED'}; ${runs.length} runs)`,
);
