// `vmctl status` against the start-up of the Node that runs it. VMCTL adds another vmctl, such as an installed one.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { startCluster } from '../support/cluster.ts';
import { vmctlBin } from '../support/paths.ts';
import { compare, seconds } from './measure.ts';

await using cluster = await startCluster({ hosts: 1 });
const programs = { checkout: vmctlBin, ...(process.env.VMCTL && { VMCTL: process.env.VMCTL }) };
// Extra authorities would add the same time to both sides, and flatter the ratio.
const base = { ...process.env, ...cluster.env, NODE_COMPILE_CACHE: undefined, NODE_EXTRA_CA_CERTS: undefined };

async function milliseconds(program: string, args: string[], env: NodeJS.ProcessEnv): Promise<number> {
  const run = () => {
    const { status, stderr } = spawnSync(program, args, { env });
    if (status !== 0) throw new Error(`${program} failed: ${stderr}`);
  };
  return 1000 * (await seconds(run));
}

for (let index = 0; index < 10; index++) {
  const power = index < 3 ? 'Paused' : 'Stopped';
  await cluster.client.create('VirtualMachine', { metadata: { name: `vm${index}` }, spec: { power, memory: '32Mi' } });
  await cluster.client.waitFor('VirtualMachine', `vm${index}`, (vm) => vm?.status.phase === power);
}

const routes = { REST: base, socket: { ...base, SHOAL_RUN_DIR: join(cluster.layout.runtime, 'h1') } };
const cases = Object.entries(programs).flatMap((program) =>
  Object.entries(routes).map((route) => ({ program, route })),
);
for (const {
  program: [origin, vmctl],
  route: [route, env],
} of cases) {
  const ours = () => milliseconds(vmctl, ['status'], env);
  // The first run fills the compile cache.
  await ours();
  await compare({
    name: `vmctl status of 10 VMs by ${route} (${origin})`,
    unit: 'ms',
    peerName: 'node -e 0',
    ours,
    peer: () => milliseconds(process.execPath, ['-e', '0'], env),
    target: { atMost: 2.5 },
    pairs: 15,
  });
}
