import type { Kind, ShoalClient, VirtualMachine } from '@shoal/client';
import { run, ShoalError } from '@shoal/core';
import { hostLabel, isReady } from '@shoal/resources';
import { guestFiles } from '../guest/image.ts';
import { runInGuest, waitForBoot } from '../guest/shell.ts';
import { shoalProgram } from '../services.ts';

export interface Stage {
  client: ShoalClient;
  /** Points `shoal` commands at the same cluster. */
  env: NodeJS.ProcessEnv;
  signal: AbortSignal;
  /** Runs one step, and prints its time and the line that it returns. */
  step(title: string, action: () => Promise<string>): Promise<void>;
}

const demoLabel = 'shoal.dev/demo';
const labels = { [demoLabel]: 'true' };
const [first, second] = ['demo-a', 'demo-b'];

/** Only what an earlier demo made, and in an order in which nothing is still in use. */
async function removeEarlierDemo({ client, signal }: Stage): Promise<void> {
  for (const kind of ['VirtualMachine', 'Disk', 'Network'] satisfies Kind[]) {
    const objects = await client.list(kind, { labels: demoLabel });
    for (const { metadata } of objects.toSorted((a, b) => Number('base' in b.spec) - Number('base' in a.spec))) {
      await client.delete(kind, metadata.name);
      await client.waitFor(kind, metadata.name, (found) => !found, { signal });
    }
  }
}

async function createVm({ client }: Stage, name: string, host?: string): Promise<void> {
  await client.create('Disk', { metadata: { name, labels }, spec: { base: 'demo-linux' } });
  await client.create('VirtualMachine', {
    metadata: { name, labels },
    spec: {
      memory: '128Mi',
      disks: [{ name }],
      interfaces: [{ network: 'demo' }],
      hostSelector: host ? { [hostLabel]: host } : undefined,
    },
  });
}

function describe({ metadata, status }: VirtualMachine): string {
  return `${metadata.name} on ${status.host} (${status.interfaces?.[0]?.address})`;
}

/** Uploads, boots, pings and moves. Returns false if the cluster has one host, which allows only the first two. */
export async function tour(stage: Stage): Promise<boolean> {
  const { client, env, signal, step } = stage;
  const shoal = (...args: string[]): Promise<string> => run(shoalProgram, args, { env, signal });
  const vm = (name: string): Promise<VirtualMachine> => client.get('VirtualMachine', name);
  async function inGuest(name: string, command: string): Promise<string> {
    const { code, output } = await runInGuest(client, name, command, signal);
    if (code !== 0) throw new ShoalError('Internal', 'DEMO_FAILED', `\`${command}\` failed in ${name}: ${output}`);
    return output;
  }
  async function ping(): Promise<string> {
    const [from, to] = [await vm(second), await vm(first)];
    const output = await inGuest(second, `ping -c 3 -i 0.2 ${to.status.interfaces?.[0]?.address}`);
    return `${describe(from)} to ${describe(to)}: ${/\d+ packets received/.exec(output)?.[0]}`;
  }

  const hosts = (await client.list('Host')).filter((host) => isReady(host) && !host.spec.unschedulable);
  await removeEarlierDemo(stage);

  let image = '';
  await step("Build a Linux disk from Debian's kernel and busybox", async () => {
    image = (await guestFiles()).image;
    return image;
  });
  await step('Upload it over the imageio protocol', async () => {
    await shoal('disk', 'upload', image, '--name', 'demo-linux');
    const { spec } = await client.patch('Disk', 'demo-linux', { metadata: { labels } });
    return `Disk demo-linux: ${spec.size}, ${spec.format}`;
  });

  let otherHost: string | undefined;
  await step('Boot two VMs, each on a thin copy of it', async () => {
    await client.create('Network', { metadata: { name: 'demo', labels }, spec: { subnet: '10.42.0.0/24' } });
    await createVm(stage, first);
    const placed = await client.waitFor('VirtualMachine', first, (found) => found?.status.host !== undefined, {
      signal,
    });
    otherHost = hosts.map(({ metadata }) => metadata.name).find((name) => name !== placed?.status.host);
    await createVm(stage, second, otherHost);
    await Promise.all([first, second].map((name) => waitForBoot(client, name, signal)));
    return `${describe(await vm(first))}, ${describe(await vm(second))}`;
  });
  await step('Run a command on the serial console', async () => `${first}: ${await inGuest(first, 'uname -sr')}`);
  if (!otherHost) return false;

  const target = otherHost;
  await step('Ping across hosts, over VXLAN', ping);
  await step(`Move ${first} to ${target} while it runs`, async () => {
    const bootId = (): Promise<string> => inGuest(first, 'cat /proc/sys/kernel/random/boot_id');
    const before = await bootId();
    const moved = await shoal('migrate', first, '--to', target);
    if ((await bootId()) !== before)
      throw new ShoalError('Internal', 'DEMO_FAILED', `${first} rebooted during the move`);
    return moved.trim();
  });
  await step('Ping it at its new host', ping);
  return true;
}
