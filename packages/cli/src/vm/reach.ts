import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { ShoalClient, VirtualMachine } from '@shoal/client';
import { isKind } from '@shoal/core';
import { defaultStateDirectory } from '@shoal/core/state';
import { activeSpec } from '@shoal/resources';

/** The address at which a host's forwarded ports answer; its name for a token that may not see hosts. */
async function addressOf(client: ShoalClient, host: string): Promise<string> {
  const found = await client
    .get('Host', host)
    .catch((error) => (isKind(error, 'Forbidden') ? undefined : Promise.reject(error)));
  return found?.status.address ?? host;
}

/** One line for each way to a running guest. */
export async function waysTo(client: ShoalClient, vm: VirtualMachine, user: string | undefined): Promise<string[]> {
  const { name } = vm.metadata;
  const { host = '', interfaces = [] } = vm.status;
  const login = (address: string): string => `ssh ${user ? `${user}@` : ''}${address}`;
  // The hosts of `shoal up` are network namespaces, which this shell is not in.
  const isLab = existsSync(join(defaultStateDirectory(), 'hosts', host));
  const onHost = (command: string): string =>
    isLab ? `shoal lab exec ${host} -- ${command}` : `on host ${host}: ${command}`;
  const ways: string[] = [];
  for (const [index, { network, local }] of activeSpec(vm).interfaces.entries()) {
    const address = interfaces[index]?.address ?? interfaces[index]?.address6;
    if (address && local) ways.push(onHost(login(address)));
    if (!network) continue;
    ways.push(
      `on network ${network}: ${address ? login(address) : `the address that its DHCP server gives ${interfaces[index]?.mac}`}`,
    );
    const forwards = (await client.get('Network', network)).spec.gateway?.forwards ?? [];
    const ssh = forwards.find(
      ({ vm: to, port, vmPort = port, protocol }) => to === name && vmPort === 22 && protocol !== 'UDP',
    );
    if (!ssh) continue;
    const command = `${login(await addressOf(client, host))} -p ${ssh.port}`;
    ways.push(isLab ? `shoal lab exec ctl -- ${command}` : command);
  }
  return [...ways, `vmctl console ${name}`];
}
