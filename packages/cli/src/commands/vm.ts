import type { ShoalClient } from '@shoal/client';
import { type Command, Option } from 'commander';
import { interruption } from '../cluster-options.ts';
import { size } from '../size-option.ts';
import type { NewVm } from '../vm/manage.ts';
import { wholeNumber } from '../whole-number.ts';

interface Flags {
  namespace?: string;
}

const manage = () => import('../vm/manage.ts');
const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

async function connect({ namespace }: Flags): Promise<ShoalClient> {
  return (await import('@shoal/client')).connect({ namespace });
}

async function create(name: string, flags: Flags & NewVm): Promise<void> {
  using client = await connect(flags);
  const vm = await (await manage()).createVm(client, name, flags, interruption());
  const ways = await (await import('../vm/reach.ts')).waysTo(client, vm, flags.userData ? undefined : flags.user);
  console.log(`VM ${name} runs on host ${vm.status.host}. Once it has booted, reach it with:`);
  for (const way of ways) console.log(`  ${way}`);
}

async function list(flags: Flags): Promise<void> {
  using client = await connect(flags);
  console.log((await manage()).tableOf(await client.list('VirtualMachine')));
}

async function remove(name: string, flags: Flags & { disks?: boolean }): Promise<void> {
  using client = await connect(flags);
  for (const disk of await (await manage()).deleteVm(client, name)) {
    if (flags.disks) await (await import('../disk/manage.ts')).deleteDisk(client, disk);
    else console.log(`Its disk is kept; \`shoal disk delete ${disk}\` deletes it.`);
  }
}

export function register(program: Command): void {
  const vm = program.command('vm').description('create VMs from cloud images, and see where they are');
  const command = (usage: string, description: string): Command =>
    vm.command(usage).description(description).option('-n, --namespace <name>', "the VM's namespace");
  command('create <name>', 'boot a thin copy of a cloud image, with a user and an ssh key')
    .requiredOption('--image <disk>', 'the Disk that holds the image')
    .option('--size <size>', 'make the copy larger than the image', size)
    .option('--cpus <count>', 'virtual CPUs (1)', wholeNumber(1, 255))
    .option('--memory <size>', 'such as 4Gi (1Gi)', size)
    .option('--network <name>', 'join this Network; repeatable (a local interface with NAT)', repeated)
    .option('--user <name>', 'the user to make, with sudo', 'shoal')
    .option('--ssh-key <file>', 'a public key of that user; repeatable (those in ~/.ssh)', repeated)
    .addOption(new Option('--user-data <file>', 'your own cloud-init user data').conflicts(['user', 'sshKey']))
    .action(create);
  command('list', 'show the VMs, with their hosts and addresses').action(list);
  command('delete <name>', 'shut a VM down and delete it').option('--disks', 'delete its disks too').action(remove);
}
