import { apiOption, type Config, heartbeatIntervalMs, type Options, parse } from '@shoal/service';

function atLeast(minimum: number, read: (text: string) => number): (text: string) => number {
  return (text) => {
    const value = read(text);
    if (value < minimum) throw new Error(`expected at least ${minimum}`);
    return value;
  };
}

export const options = {
  ...apiOption,
  databaseUrl: { value: 'URL', help: 'Postgres, for the migration queue', parse: parse.text, env: 'DATABASE_URL' },
  cpuOvercommit: {
    value: 'RATIO',
    help: "virtual CPUs for each of a host's own",
    parse: atLeast(0.1, parse.number),
    default: '10',
  },
  memoryOvercommit: {
    value: 'RATIO',
    help: "guest memory for each byte of a host's",
    parse: atLeast(0.1, parse.number),
    default: '1',
  },
  failoverSeconds: {
    value: 'SECONDS',
    help: 'the silence after which a host counts as lost',
    parse: atLeast((2 * heartbeatIntervalMs) / 1000, parse.number),
    default: '10',
  },
  movesPerHost: {
    value: 'COUNT',
    help: 'moves that one host sends or receives at once',
    parse: atLeast(1, parse.count),
    default: '2',
  },
  movesPerCluster: { value: 'COUNT', help: 'moves at once in all', parse: atLeast(1, parse.count), default: '16' },
  moveBandwidth: {
    value: 'SIZE',
    help: 'bytes a second for a move that names none; 0 is no limit',
    parse: parse.size,
    default: '0',
  },
} satisfies Options;

export type Settings = Config<typeof options>;
