import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Cluster } from '../../support/cluster.ts';

const limitMiB = 2;

/** What the agent's resident memory grows by for each guest. The guests have a NIC and a disk, and idle in the BIOS. */
export async function benchAgentMemory(cluster: Cluster, count: number) {
  const { client } = cluster;
  const residentMiB = () =>
    Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${cluster.pid('h2-agent')}/status`, 'utf8'))![1]) / 1024;
  const start = async (name: string) => {
    await client.create('Disk', { metadata: { name }, spec: { size: '1Mi', pool: 'h2' } });
    const spec = {
      memory: '16Mi',
      disks: [{ name }],
      interfaces: [{ network: 'lan' }],
      hostSelector: { 'shoal.dev/host': 'h2' },
    };
    await client.create('VirtualMachine', { metadata: { name }, spec });
    await client.waitFor('VirtualMachine', name, (vm) => vm?.status.phase === 'Running');
  };
  await start('idle');
  const before = residentMiB();
  for (let n = 0; n < count; n++) await start(`idle-${n}`);
  await sleep(7000);
  const each = (residentMiB() - before) / count;
  console.log(
    `agent memory: ${before.toFixed(0)} MiB with one guest, ${each.toFixed(2)} MiB for each of ${count} more ` +
      `(target at most ${limitMiB}: ${each <= limitMiB ? 'met' : 'MISSED'})`,
  );
}
