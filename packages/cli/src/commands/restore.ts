import type { Command } from 'commander';
import { describeSummary, openSite, type SiteFlags, withSiteOptions } from '../backup-site.ts';
import { loadBackups } from '../services.ts';

export function register(program: Command): void {
  withSiteOptions(program.command('restore'))
    .description("bring back the inventory and keys that `shoal backup` saved, while the cluster's api is stopped")
    .argument('<file>')
    .option('--force', 'replace an inventory or keys that are there')
    .option('--check', 'only check that the file is whole')
    .action(async (file: string, flags: SiteFlags & { force?: boolean; check?: boolean }) => {
      const { restore, verify } = await loadBackups();
      await verify(file);
      if (flags.check) return console.log(`${file} is whole.`);
      await using cleanup = new AsyncDisposableStack();
      const summary = await restore(await openSite(flags, 'restore', cleanup), file, flags);
      console.log(`Restored ${describeSummary(summary)}. Start the cluster again.`);
    });
}
