import type { Inspection } from '@shoal/vmm/inspection';
import { type Command, InvalidArgumentError } from 'commander';

interface Options {
  cpu: number;
  translate?: string;
  json?: boolean;
  namespace?: string;
}

function parseCpu(text: string): number {
  if (!/^\d{1,4}$/.test(text)) throw new InvalidArgumentError('Give a number from 0 to 9999.');
  return Number(text);
}

function parseAddress(text: string): string {
  // The API reads an empty address as none, which would hide an unset shell variable.
  if (text === '') throw new InvalidArgumentError('The address is empty.');
  return text;
}

export function register(program: Command): void {
  program
    .command('inspect')
    .description("show a guest's registers, and walk its page tables")
    .argument('<vm>')
    .option('--cpu <number>', 'which virtual CPU', parseCpu, 0)
    .option('--translate <address>', 'a virtual address in hexadecimal, or a register such as rip', parseAddress)
    .option('--json', 'print JSON')
    .option('-n, --namespace <name>', "the VM's namespace")
    .action(async (vm: string, { json, namespace, ...query }: Options) => {
      const [{ connect }, { formatInspection }] = await Promise.all([
        import('@shoal/client'),
        import('@shoal/vmm/inspection'),
      ]);
      using client = await connect({ namespace });
      const inspection = await client.inspect<Inspection>(vm, query);
      console.log(json ? JSON.stringify(inspection, null, 2) : formatInspection(inspection));
      if (inspection.translation?.mapped === false) process.exitCode = 1;
    });
}
