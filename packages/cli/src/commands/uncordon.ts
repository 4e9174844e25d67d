import type { Command } from 'commander';

export function register(program: Command): void {
  program
    .command('uncordon')
    .description('let a host take VMs again, and call off its drain')
    .argument('<host>')
    .action(async (host: string) => {
      const { connect } = await import('@shoal/client');
      using client = await connect();
      await client.patch('Host', host, { spec: { unschedulable: false } });
      console.log(`${host} takes VMs again`);
    });
}
