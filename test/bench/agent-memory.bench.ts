// Usage: npm run bench -- agent-memory [VMS]. What the agent's own memory grows by with each real, booted guest.
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { startCluster } from '../support/cluster.ts';
import { bootVm } from '../support/guest.ts';
import { median } from './measure.ts';

const count = Number(process.argv[2] ?? 20);
await using cluster = await startCluster({ hosts: 1 });
await cluster.client.create('Network', { metadata: { name: 'lan' }, spec: { subnet: '10.8.0.0/16' } });

async function boot(name: string) {
  await cluster.client.create('Disk', { metadata: { name }, spec: { size: '16Mi' } });
  await bootVm(cluster, name, {
    memory: '96Mi',
    disks: [{ name }],
    interfaces: [{ network: 'lan' }],
    stopGraceSeconds: 0,
  });
}

async function residentMiB() {
  const samples: number[] = [];
  for (; samples.length < 9; await sleep(500)) {
    samples.push(
      Number(/^VmRSS:\s*(\d+)/m.exec(readFileSync(`/proc/${cluster.pid('h1-agent')}/status`, 'utf8'))![1]) / 1024,
    );
  }
  return median(samples);
}

// The first guest makes the agent load all the code that guests need.
await boot('first');
const before = await residentMiB();
for (let n = 0; n < count; n += 2) await Promise.all([n, n + 1].filter((m) => m < count).map((m) => boot(`vm${m}`)));
const after = await residentMiB();
const each = (after - before) / count;
console.log(
  `agent: ${before.toFixed(0)} MiB with 1 guest, ${after.toFixed(0)} MiB with ${count + 1}: ` +
    `${each.toFixed(2)} MiB a guest (target at most 2: ${each <= 2 ? 'met' : 'MISSED'})`,
);
