import type { Command } from 'commander';
import type { DrainReport } from '../drain.ts';
import { cancelOnInterrupt, type MoveFlags, requestFrom, withMoveOptions } from '../move-options.ts';

async function drain(host: string, flags: MoveFlags): Promise<void> {
  const [{ connect }, { disksInUseOn, drainHost }, { showProgress }] = await Promise.all([
    import('@shoal/client'),
    import('../drain.ts'),
    import('../progress.ts'),
  ]);
  using client = await connect();
  let bar = showProgress(`Draining ${host}`);
  const aboveBar = (print: (text: string) => void) => (text: string) => {
    bar[Symbol.dispose]();
    print(text);
    bar = showProgress(`Draining ${host}`);
  };
  const report: DrainReport = {
    progress: (done, total) => total > 0 && bar.update(done, total),
    line: aboveBar(console.log),
    waiting: aboveBar(console.error),
  };
  const signal = cancelOnInterrupt('the drain');
  await drainHost(client, host, requestFrom(flags), report, signal).finally(() => bar[Symbol.dispose]());
  console.log(`${host} is drained; \`shoal uncordon ${host}\` lets VMs back`);
  const disks = await disksInUseOn(client, host);
  if (disks.length > 0)
    console.error(`Running VMs still use disks on ${host}, and stall if it goes down: ${disks.join(', ')}`);
}

export function register(program: Command): void {
  const command = program
    .command('drain')
    .description('cordon a host and move its VMs away, live; Ctrl-C or `shoal uncordon` calls it off')
    .argument('<host>');
  withMoveOptions(command).action(drain);
}
