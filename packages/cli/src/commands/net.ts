import type { NetworkCheck, NetworkReport } from '@shoal/hostnet/types';
import type { Network } from '@shoal/resources';
import type { Command } from 'commander';

interface Options {
  json?: boolean;
  namespace?: string;
}

async function ask<T>(
  name: string,
  { namespace }: Options,
  method: string,
  subresource: string,
): Promise<[Network, T]> {
  const { connect } = await import('@shoal/client');
  using client = await connect({ namespace });
  const network = await client.get('Network', name);
  const path = `/apis/${network.apiVersion}/namespaces/${network.metadata.namespace}/networks/${network.metadata.name}`;
  return [network, await client.request<T>(method, `${path}/${subresource}`)];
}

export function register(program: Command): void {
  const net = program.command('net').description('look into a network');
  const subcommand = (name: string, description: string): Command =>
    net
      .command(name)
      .description(description)
      .argument('<network>')
      .option('--json', 'print JSON')
      .option('-n, --namespace <name>', "the network's namespace");

  subcommand('show', "list its members and tunnel ends, and where a host's kernel differs from the plan").action(
    async (name: string, options: Options) => {
      const { formatReport } = await import('../network-report.ts');
      const [network, report] = await ask<NetworkReport>(name, options, 'GET', 'report');
      console.log(options.json ? JSON.stringify(report, null, 2) : formatReport(network, report));
    },
  );

  subcommand('check', 'probe reachability and MTU between its hosts; exits with 1 if a path fails').action(
    async (name: string, options: Options) => {
      const { formatCheck, hasPassed } = await import('../network-report.ts');
      const [, check] = await ask<NetworkCheck>(name, options, 'POST', 'check');
      console.log(options.json ? JSON.stringify(check, null, 2) : formatCheck(check));
      if (!hasPassed(check)) process.exitCode = 1;
    },
  );
}
