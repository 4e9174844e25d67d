// A guest's start and live move against bare QEMU, and the agent's memory for each guest.
// Usage: node test/bench/lifecycle.bench.ts [boot] [move] [memory]
import { run } from '@shoal/core';
import { startCluster } from '../support/cluster.ts';
import { guestFiles } from '../support/guest.ts';
import { bareNetwork } from './lifecycle/bare.ts';
import { benchBoot } from './lifecycle/boot.ts';
import { benchAgentMemory } from './lifecycle/memory.ts';
import { benchMove } from './lifecycle/move.ts';

const parts = process.argv.length > 2 ? process.argv.slice(2) : ['boot', 'move', 'memory'];
const pairs = Number(process.env.PAIRS ?? 9);

await using cluster = await startCluster({ hosts: 3, env: { SHOAL_HOST_CPUS: '16' } });
const qcow2 = cluster.file('guest.qcow2');
await run('qemu-img', ['convert', '-O', 'qcow2', (await guestFiles()).image, qcow2]);
for (const name of ['a', 'b']) {
  const { code, stderr } = await cluster.shoal('disk', 'upload', qcow2, '--name', name);
  if (code !== 0) throw new Error(stderr);
}
await cluster.client.create('Network', { metadata: { name: 'lan' }, spec: { subnet: '10.98.0.0/24' } });
const addresses = await bareNetwork(cluster, ['h1', 'h2', 'h3']);

if (parts.includes('boot')) await benchBoot(cluster, qcow2, pairs);
if (parts.includes('move')) await benchMove(cluster, qcow2, addresses, pairs);
if (parts.includes('memory')) await benchAgentMemory(cluster, 40);
