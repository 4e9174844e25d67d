import { readdirSync } from 'node:fs';
import { extname } from 'node:path';
import { explain } from '@shoal/core/errors';
import { version } from '@shoal/core/version';
import { Command } from 'commander';

interface CommandModule {
  register(program: Command): void;
}

// One file a command, named after it: a run loads only the code that it needs.
const extension = extname(import.meta.filename);
const directory = new URL('commands/', import.meta.url);
const names = readdirSync(directory)
  .filter((file) => file.endsWith(extension) && file.split('.').length === 2)
  .map((file) => file.slice(0, -extension.length));
const asked = names.filter((name) => name === process.argv[2]);

const program = new Command('shoal')
  .description('Virtual machines on a cluster of Linux hosts')
  .version(version)
  .enablePositionalOptions()
  .showHelpAfterError('(add --help for usage)');
for (const name of asked.length > 0 ? asked : names) {
  const module: CommandModule = await import(new URL(name + extension, directory).href);
  module.register(program);
}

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
