import { run } from '@shoal/core';
import type { Cluster } from '../../support/cluster.ts';
import { compare, seconds } from '../measure.ts';
import { startBare } from './bare.ts';

const firstLine = 'shoal-guest: userspace';

/** From the request to the guest's first userspace line, as the requester sees it. */
export async function benchBoot(cluster: Cluster, qcow2: string, pairs: number) {
  const { client } = cluster;
  const own = cluster.file('boot.qcow2');
  await run('cp', [qcow2, own]);
  const spec = { memory: '256Mi', disks: [{ name: 'a' }], interfaces: [{ network: 'lan' }] };

  async function ours() {
    const time = await seconds(async () => {
      await client.create('VirtualMachine', { metadata: { name: 'boot' }, spec });
      await client.waitFor('VirtualMachine', 'boot', (vm) => vm?.status.phase === 'Running');
      let output = '';
      for await (const data of await client.followLog('boot')) {
        output += data;
        if (output.includes(firstLine)) break;
      }
    });
    await client.patch('VirtualMachine', 'boot', { spec: { power: 'Stopped', forceStop: true } });
    await client.delete('VirtualMachine', 'boot');
    await client.waitFor('VirtualMachine', 'boot', (vm) => !vm);
    return time;
  }

  async function peer() {
    const start = performance.now();
    await using bare = startBare(cluster, { host: 'h1', number: 0, drive: `${own},format=qcow2` });
    await bare.printed(firstLine);
    return (performance.now() - start) / 1000;
  }

  console.log(`first boot after the cluster's start: ${(await ours()).toFixed(2)} s`);
  await compare({
    name: 'request to userspace',
    unit: 's',
    peerName: 'bare QEMU',
    ours,
    peer,
    target: { atMost: 1.1 },
    pairs,
  });
}
