import type { Command } from 'commander';
import { stateOption } from '../cluster-options.ts';

export function register(program: Command): void {
  program
    .command('down')
    .description('shut down the guests and the cluster that `shoal up` started; the data is kept')
    .addOption(stateOption())
    .action(async ({ state }: { state: string }) => {
      const { down } = await import('@shoal/lab/down');
      console.log(
        (await down(state)) ? `Stopped. The data is kept in ${state}.` : `No cluster is running in ${state}.`,
      );
    });
}
