import type { Command } from 'commander';
import { stateOption } from '../cluster-options.ts';
import { formatTable } from '../table.ts';

async function doctor({ state, json }: { state: string; json?: boolean }, command: Command): Promise<void> {
  const [{ checkMachine }, { checkCluster }] = await Promise.all([
    import('../doctor/machine.ts'),
    import('../doctor/cluster.ts'),
  ]);
  const named = command.getOptionValueSource('state') === 'cli' ? state : undefined;
  const findings = (await Promise.all([checkMachine(state), checkCluster(named)])).flat();
  const rows = findings.map(({ status, check, detail, remedy }) => [
    status === 'ok' ? status : status.toUpperCase(),
    check,
    // A guest's or a tenant's words must not steer the terminal.
    (remedy ? `${detail.replace(/\.$/, '')}. ${remedy}` : detail).replace(/\p{Cc}+/gu, ' '),
  ]);
  console.log(json ? JSON.stringify(findings, null, 2) : formatTable(rows));
  if (findings.some(({ status }) => status === 'fail')) process.exitCode = 1;
}

export function register(program: Command): void {
  program
    .command('doctor')
    .description('check this machine and the cluster, and say what to do about each fault')
    .addOption(stateOption())
    .option('--json', 'print JSON')
    .action(doctor);
}
