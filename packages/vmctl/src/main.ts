import { explain } from '@shoal/core/errors';
import { expand, type Invocation, parseArguments, UsageError } from './arguments.ts';
import { findCluster, note } from './call.ts';
import type { Call } from './operations.ts';

/** Resolves with the exit status, or with nothing for success. */
type Run = (invocation: Invocation) => Promise<number | undefined>;

interface Command {
  usage: string;
  /** As for getopt(3). */
  letters?: string;
  load(): Promise<Run>;
}

const power = () => import('./commands/power.ts');
const host = () => import('./commands/host.ts');
const status: Command = {
  usage: '[-r] [id]',
  letters: 'r',
  load: async () => (await import('./commands/status.ts')).status,
};

const commands = {
  console: { usage: 'id', load: async () => (await import('./commands/console.ts')).openConsole },
  create: {
    usage: '[-b base | -i disk] [-s size] disk',
    letters: 'b:i:s:',
    load: async () => (await import('./commands/create.ts')).create,
  },
  load: { usage: 'filename', load: async () => (await host()).load },
  log: { usage: 'brief | verbose', load: async () => (await host()).log },
  pause: { usage: 'id', load: async () => (await power()).pause },
  receive: { usage: 'name', load: async () => (await host()).receive },
  reload: { usage: '', load: async () => (await host()).reload },
  reset: { usage: '[all | switches | vms]', load: async () => (await host()).reset },
  send: { usage: 'id', load: async () => (await host()).send },
  show: status,
  start: {
    usage:
      '[-cL] [-B device] [-b path] [-d disk] [-i count]\n\t\t[-m size] [-n switch] [-p count] [-r path] [-t name] id | name',
    letters: 'B:b:cd:i:Lm:n:p:r:t:',
    load: async () => (await import('./commands/start.ts')).start,
  },
  status,
  stop: { usage: '[-fw] [-a | id]', letters: 'afw', load: async () => (await power()).stop },
  unpause: { usage: 'id', load: async () => (await power()).unpause },
  wait: { usage: 'id', load: async () => (await power()).wait },
} satisfies Record<string, Command>;

type Name = keyof typeof commands;
const names = Object.keys(commands) as Name[];

function usage(name: Name | undefined): string {
  const line = (command: Name): string => `\tvmctl ${command} ${commands[command].usage}`.trimEnd();
  return `usage:${name ? line(name) : ['\tvmctl [-v] command [arg ...]', ...names.map(line)].join('\n')}\n`;
}

async function main(words: string[]): Promise<number> {
  const first = words.findIndex((word) => !/^-v+$/.test(word));
  const [word, ...rest] = first < 0 ? [] : words.slice(first);
  let name: Name | undefined;
  try {
    if (word === '--help') {
      process.stdout.write(usage(undefined));
      return 0;
    }
    if (word === undefined || word === '-h') throw new UsageError();
    name = expand(word, names);
    const { letters = '', load }: Command = commands[name];
    let cluster: Promise<Call> | undefined;
    const call: Call = async (...request) => {
      cluster ??= findCluster(first > 0);
      return (await cluster)(...request);
    };
    const given = parseArguments(rest, letters);
    return (await (await load())({ ...given, call })) ?? 0;
  } catch (error) {
    if (process.env.SHOAL_DEBUG) console.error(error);
    if (explain(error)) note(explain(error));
    if (error instanceof UsageError) process.stderr.write(usage(name));
    return 1;
  }
}

// Whoever writes is told of a failure, and a reader that has gone is no reason for a stack trace.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
const exitStatus = await main(process.argv.slice(2));
process.stdout.write('', () => process.stderr.write('', () => process.exit(exitStatus)));
