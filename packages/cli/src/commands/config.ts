import { codeOf, explain } from '@shoal/core/errors';
import type { Command } from 'commander';

async function check(file: string, { json }: { json?: boolean }): Promise<void> {
  const { checkConfig } = await import('@shoal/vmconf');
  try {
    const { items, warnings } = checkConfig(file);
    for (const warning of warnings) console.error(warning);
    if (json) console.log(JSON.stringify({ apiVersion: 'v1', kind: 'List', items }, null, 2));
    else console.error('configuration OK');
  } catch (error) {
    if (codeOf(error) !== 'BAD_CONFIG') throw error;
    // Without the program's name, so that editors can jump to FILE:LINE.
    console.error(explain(error));
    process.exitCode = 1;
  }
}

export function register(program: Command): void {
  program
    .command('config')
    .description('work with vm.conf files')
    .command('check')
    .description('check the text of a vm.conf, without a cluster')
    .argument('<file>')
    .option('--json', 'print the resources that loading it would create')
    .action(check);
}
