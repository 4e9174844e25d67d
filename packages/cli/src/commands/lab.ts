import type { Command } from 'commander';
import { stateOption } from '../cluster-options.ts';

export function register(program: Command): void {
  program
    .command('lab')
    .description('look inside the cluster that `shoal up` started')
    .command('exec')
    .description("run a command in a host's network namespace")
    .usage('[options] <host> -- <command...>')
    .argument('<host>', 'h1, h2, ..., or ctl for the control plane')
    .argument('<command...>')
    .addOption(stateOption())
    .action(async (host: string, command: string[], { state }: { state: string }) => {
      const { execOn } = await import('@shoal/lab/exec');
      process.exitCode = await execOn(state, host, command);
    });
}
