import type { ShoalClient } from '@shoal/client';
import { ShoalError } from '@shoal/core/errors';
import type { Context } from './daemon/context.ts';
import { requireVm } from './daemon/lookup.ts';
import { hostRecordOf, localHost } from './daemon/site.ts';
import type { Target } from './operations.ts';

/** The control socket of this machine's host, or of the host that runs a VM. */
export async function agentSocket(client: ShoalClient, context: Context, vm: Target | undefined): Promise<string> {
  if (client.namespace !== 'default') {
    throw new ShoalError('Unsupported', 'WRONG_NAMESPACE', 'this command works only in the namespace default');
  }
  const host = await localHost(context, vm && (await requireVm(context, vm.target)).status.host);
  // The socket knows its caller only as a user of this machine, so a lesser token is refused here.
  await client.patch('Host', host.metadata.name, {}, { dryRun: true });
  return hostRecordOf(host).socket;
}
