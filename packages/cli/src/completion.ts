import type { ApiKind } from '@shoal/resources';
import type { Argument, Command, Option } from 'commander';

const lookupMs = 2000;

/** The cluster's objects are offered for a value with one of these placeholders. */
const kindOfPlaceholder: Record<string, ApiKind> = {
  vm: 'VirtualMachine',
  host: 'Host',
  disk: 'Disk',
  network: 'Network',
  pool: 'StoragePool',
  namespace: 'Namespace',
};

interface Position {
  command: Command;
  /** The option that awaits its value. */
  option?: Option | undefined;
  positionals: number;
  namespace?: string;
}

function walk(program: Command, words: string[]): Position {
  const at: Position = { command: program, positionals: 0 };
  for (const word of words) {
    const child =
      at.positionals === 0 && at.command.commands.find((known) => [known.name(), ...known.aliases()].includes(word));
    if (at.option) {
      if (at.option.name() === 'namespace') at.namespace = word;
      at.option = undefined;
    } else if (word.startsWith('-')) {
      at.option = at.command.options.find(({ long, short, required }) => required && (long === word || short === word));
    } else if (child) {
      at.command = child;
    } else {
      at.positionals++;
    }
  }
  return at;
}

async function valuesFor(slot: Option | Argument | undefined, namespace: string | undefined): Promise<string[]> {
  if (!slot || slot.argChoices) return slot?.argChoices ?? [];
  const placeholder = 'flags' in slot ? (/<(\w+)/.exec(slot.flags)?.[1] ?? '') : '';
  const kind = kindOfPlaceholder[slot.name()] ?? kindOfPlaceholder[placeholder];
  if (!kind) return [];
  try {
    using client = await (await import('@shoal/client')).connect({ namespace });
    return (await client.list(kind, { signal: AbortSignal.timeout(lookupMs) })).map(({ metadata }) => metadata.name);
  } catch {
    // A key press is no place for an error message.
    return [];
  }
}

/** What may follow on a command line. The last word is the one being typed. With no offer, the shell offers files. */
export async function complete(program: Command, words: string[]): Promise<string[]> {
  const typed = words.at(-1) ?? '';
  const { command, option, positionals, namespace } = walk(program, words.slice(0, -1));
  const help = command.createHelp();
  let offers: string[];
  if (option) offers = await valuesFor(option, namespace);
  else if (typed.startsWith('-'))
    offers = help.visibleOptions(command).flatMap(({ long, short }) => long ?? short ?? []);
  else if (command.commands.length > 0) offers = help.visibleCommands(command).map((child) => child.name());
  else offers = await valuesFor(command.registeredArguments[positionals], namespace);
  return offers.filter((offer) => offer.startsWith(typed));
}
