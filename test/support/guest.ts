import type { Draft } from '@shoal/client';
import { guestFiles } from '@shoal/lab/guest/image';
import { runInGuest, waitForBoot } from '@shoal/lab/guest/shell';
import type { Cluster } from './cluster.ts';

export { guestFiles, imageBytes, readyLine } from '@shoal/lab/guest/image';

type Target = Pick<Cluster, 'client'>;
const patience = () => AbortSignal.timeout(150_000);

/** Waits until the test guest in a VM has its shell. A failure shows the VM's status. */
export async function booted({ client }: Target, name: string) {
  await waitForBoot(client, name, patience()).catch(async (cause) => {
    const { status } = await client.get('VirtualMachine', name);
    throw new Error(`${name} did not boot: ${JSON.stringify(status)}`, { cause });
  });
  return client.get('VirtualMachine', name);
}

/** Creates a VM with the test guest and waits for its shell. The kernel boots directly unless `boot` says otherwise. */
export async function bootVm(cluster: Target, name: string, spec: Draft<'VirtualMachine'>['spec'] = {}) {
  const { kernel, initrd, cmdline } = await guestFiles();
  await cluster.client.create('VirtualMachine', {
    metadata: { name },
    spec: { memory: '128Mi', boot: { kernel, initrd, cmdline }, ...spec },
  });
  return booted(cluster, name);
}

/** The test guest's shell, over the serial console. A command is one line of under 900 characters. */
export function guestShell({ client }: Target, name: string) {
  const attempt = (command: string) => runInGuest(client, name, command, patience());
  return {
    /** Gives the exit code and the output. */
    attempt,
    /** Gives the output, and throws unless the command succeeds. */
    async run(command: string) {
      const { code, output } = await attempt(command);
      if (code !== 0) throw new Error(`${name}: \`${command}\` exited with ${code}: ${output}`);
      return output;
    },
  };
}
