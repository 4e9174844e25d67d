import { explain } from '@shoal/core/errors';
import { version } from '@shoal/core/version';
import { Command } from 'commander';

export interface CommandModule {
  register(program: Command): void;
}

/** Carries out the process's command line. */
export async function runCommands(modules: readonly CommandModule[]): Promise<void> {
  const program = new Command('shoal')
    .description('Virtual machines on a cluster of Linux hosts')
    .version(version)
    .enablePositionalOptions()
    .showHelpAfterError('(add --help for usage)');
  for (const module of modules) module.register(program);

  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') console.error(`shoal: ${explain(error)}`);
    process.exit(error.code === 'EPIPE' ? 141 : 1);
  });

  try {
    await program.parseAsync();
  } catch (error) {
    console.error(process.env.SHOAL_DEBUG ? error : `shoal: ${explain(error)}`);
    // Exit at once where a failed command may have left connections open.
    process.stdout.write('', () => process.exit(process.exitCode || 1));
  }
}
