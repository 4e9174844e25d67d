import type { Command } from 'commander';
import { describeSummary, openSite, type SiteFlags, withSiteOptions } from '../backup-site.ts';
import { loadBackups } from '../services.ts';

export function register(program: Command): void {
  withSiteOptions(program.command('backup'))
    .description("save the inventory and the cluster's keys, but not the disks' content, to one file")
    .argument('<file>')
    .action(async (file: string, flags: SiteFlags) => {
      await using cleanup = new AsyncDisposableStack();
      const { backUp } = await loadBackups();
      const summary = await backUp(await openSite(flags, 'backup', cleanup), file);
      console.log(`Saved ${describeSummary(summary)} to ${file}. Keep it as secret as the admin token.`);
    });
}
