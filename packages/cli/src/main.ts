import { readdirSync } from 'node:fs';
import { extname } from 'node:path';
import { type CommandModule, runCommands } from './run.ts';

// One file a command, named after it: a run loads only the code that it needs.
const extension = extname(import.meta.filename);
const directory = new URL('commands/', import.meta.url);
const names = readdirSync(directory)
  .filter((file) => file.endsWith(extension) && file.split('.').length === 2)
  .map((file) => file.slice(0, -extension.length));
const asked = names.filter((name) => name === process.argv[2]);

const load = (name: string): Promise<CommandModule> => import(new URL(name + extension, directory).href);
await runCommands(await Promise.all((asked.length > 0 ? asked : names).map(load)));
