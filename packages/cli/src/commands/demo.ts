import type { Command } from 'commander';
import { interruption, stateOption } from '../cluster-options.ts';

export function register(program: Command): void {
  program
    .command('demo')
    .description('upload a disk, boot two VMs, ping between hosts and move one VM live')
    .addOption(stateOption())
    .action(async ({ state }: { state: string }, command: Command) => {
      const { demo } = await import('@shoal/lab/demo/demo');
      const stateChosen = command.getOptionValueSource('state') === 'cli';
      await demo({ state, stateChosen, keep: process.stdout.isTTY === true, signal: interruption() });
    });
}
