import type { Command } from 'commander';
import { cancelOnInterrupt, type MoveFlags, requestFrom, withMoveOptions } from '../move-options.ts';
import { wholeNumber } from '../whole-number.ts';

interface Flags extends MoveFlags {
  to?: string;
  pool?: string;
  priority?: number;
  namespace?: string;
}

async function migrate(vm: string, flags: Flags): Promise<void> {
  const [{ connect }, { describeMove, migrateVm }, { showProgress }] = await Promise.all([
    import('@shoal/client'),
    import('../migration.ts'),
    import('../progress.ts'),
  ]);
  using client = await connect({ namespace: flags.namespace });
  // A mistyped name is then refused by name, and leaves no Migration behind.
  await Promise.all([client.get('VirtualMachine', vm), flags.to === undefined || client.get('Host', flags.to)]);
  const request = { ...requestFrom(flags), host: flags.to, pool: flags.pool, priority: flags.priority };
  const bar = showProgress(`Moving ${vm}`);
  const done = await migrateVm(client, vm, request, {
    signal: cancelOnInterrupt('the move'),
    onWait: console.error,
    onProgress({ status: { transferredBytes, remainingBytes = 0 } }) {
      if (transferredBytes) bar.update(transferredBytes, transferredBytes + remainingBytes);
    },
  }).finally(() => bar[Symbol.dispose]());
  console.log(describeMove(vm, done));
}

export function register(program: Command): void {
  const command = program
    .command('migrate')
    .description('move a running VM to another host, live; Ctrl-C cancels')
    .argument('<vm>')
    .option('--to <host>', 'the target; chosen if left out');
  withMoveOptions(command)
    .option('--pool <name>', "with --disks: which of the target's pools")
    .option('--priority <number>', '-100 to 100; higher ones start first (0)', wholeNumber(-100, 100))
    .option('-n, --namespace <name>', "the VM's namespace")
    .action(migrate);
}
