import { join, resolve } from 'node:path';
import type { Command } from 'commander';
import { namesOption } from '../enrol/names.ts';

export function register(program: Command): void {
  program
    .command('init')
    .description("make a control plane's authority, certificates and admin token; run again, it keeps the keys")
    .addOption(namesOption('a DNS name or IP address by which hosts and clients reach the api').makeOptionMandatory())
    .option('--dir <dir>', 'where to keep them', '/var/lib/shoal-control')
    .action(async ({ dir, name }: { dir: string; name: string[] }) => {
      await (await import('../enrol/authority.ts')).initControlPlane(resolve(dir), name);
      console.log('Put DATABASE_URL in /etc/shoal/database.env, then run:');
      console.log('  systemctl enable --now shoal-api shoal-scheduler shoal-overlay');
      console.log(`The administrator's variables are in ${join(dir, 'env')}.`);
    });
}
