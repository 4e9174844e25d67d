import type { Command } from 'commander';

export function register(program: Command): void {
  program
    .command('cordon')
    .description('place no more VMs on a host; those there stay')
    .argument('<host>')
    .action(async (host: string) => {
      const { connect } = await import('@shoal/client');
      using client = await connect();
      await client.patch('Host', host, { spec: { unschedulable: true } });
      console.log(`${host} is cordoned`);
    });
}
