import { conditionOf, type Draft, isReady } from '@shoal/resources';
import { expect } from 'vitest';
import { startControlPlane } from './control-plane.ts';
import { exec, shoalBin } from './paths.ts';
import { type SimulatedHost, SimulatedMoves, simulateHost } from './simulated-host.ts';

export type SimulatedCluster = Awaited<ReturnType<typeof startSimulatedCluster>>;

/** The real control plane with simulated hosts `a`, `b` and `c` of 4 GiB each, which are lost after 4 s of silence. */
export async function startSimulatedCluster(env: Record<string, string> = {}) {
  const plane = await startControlPlane({ SHOAL_FAILOVER_SECONDS: '4', ...env });
  const { client } = plane;
  const moves = new SimulatedMoves();
  const options = { memory: '4Gi', pool: '10Gi', moves, heartbeatMs: 250 };
  const [a, b, c] = await Promise.all(['a', 'b', 'c'].map((name) => simulateHost(plane, name, options)));
  const hosts: Record<string, SimulatedHost> = { a: a!, b: b!, c: c! };
  await plane.start('scheduler');
  const vm = (name: string) => client.get('VirtualMachine', name);
  const allReady = () =>
    Promise.all(Object.keys(hosts).map((name) => client.waitFor('Host', name, (host) => host && isReady(host))));
  await allReady();

  return {
    ...plane,
    hosts,
    moves,
    vm,
    shoal: (...args: string[]) => exec(shoalBin, args, { env: plane.env }),
    condition: async (name: string, type = 'Ready') => conditionOf(await vm(name), type),
    hostReason: async (name: string) => conditionOf(await client.get('Host', name), 'Ready')?.reason,
    create: (name: string, spec: Draft<'VirtualMachine'>['spec'] = {}) =>
      client.create('VirtualMachine', { metadata: { name }, spec: { memory: '128Mi', ...spec } }),

    /** Starts a VM on a host, with a disk of its own name in `pool`, and leaves it free to move. */
    async run(
      name: string,
      host: string,
      { pool = '', ...spec }: Draft<'VirtualMachine'>['spec'] & { pool?: string } = {},
    ) {
      if (pool) await client.create('Disk', { metadata: { name }, spec: { size: '1Gi', pool } });
      await this.create(name, { disks: pool ? [{ name }] : [], hostSelector: { 'shoal.dev/host': host }, ...spec });
      await client.waitFor('VirtualMachine', name, (now) => now && isReady(now));
      return client.patch('VirtualMachine', name, { spec: { hostSelector: null } });
    },

    /** Brings every host back and removes what a test made, which also shows that nothing is stuck. */
    async reset() {
      moves.at = () => {};
      for (const host of Object.values(hosts)) await host.start();
      for (const name of Object.keys(hosts)) await client.patch('Host', name, { spec: { unschedulable: false } });
      await allReady();
      for (const kind of ['Migration', 'VirtualMachine', 'Disk'] as const) {
        await Promise.all((await client.list(kind)).map(({ metadata }) => client.delete(kind, metadata.name)));
        await expect.poll(() => client.list(kind)).toEqual([]);
      }
    },

    async [Symbol.asyncDispose]() {
      for (const host of Object.values(hosts)) await host[Symbol.asyncDispose]();
      await plane[Symbol.asyncDispose]();
    },
  };
}
