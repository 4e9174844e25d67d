import { isIP } from 'node:net';
import { resolve } from 'node:path';
import { explain, parseQuantity, ShoalError } from '@shoal/core';

/** One setting: the key `stateDir` is the flag `--state-dir` and the variable `SHOAL_STATE_DIR`. */
export interface Option<T> {
  /** The value's placeholder in help, such as `DIR`. */
  value: string;
  help: string;
  parse(text: string): T;
  /** Text to parse when it is not given. With neither this nor `optional`, it is required. */
  default?: string;
  optional?: true;
  /** Another variable's name. */
  env?: string;
}

export type Options = Record<string, Option<unknown>>;
export type Config<O extends Options> = {
  [K in keyof O]: ReturnType<O[K]['parse']> | (O[K] extends { optional: true } ? undefined : never);
};

/** A TCP address, or a listening socket inherited from the parent (`fd:3`). */
export type ListenAddress = HostPort | { fd: number };
export interface HostPort {
  host: string;
  port: number;
}

export function joinHostPort(host: string, port: number): string {
  return isIP(host) === 6 ? `[${host}]:${port}` : `${host}:${port}`;
}

function refuse(expected: string): never {
  throw new Error(`expected ${expected}`);
}

function hostPort(text: string): HostPort {
  const [, v6, host, port] = /^(?:\[(.+)\]|([^:]*)):(\d{1,5})$/.exec(text) ?? [];
  return Number(port) < 65536 ? { host: v6 ?? (host || '0.0.0.0'), port: Number(port) } : refuse('HOST:PORT');
}

export const parse = {
  text: (text: string): string => text,
  path: (text: string): string => resolve(text),
  list: (text: string): string[] => text.split(',').flatMap((item) => item.trim() || []),
  size: (text: string): number => parseQuantity(text),
  ip: (text: string): string => (isIP(text) ? text : refuse('an IP address')),
  boolean: (text: string): boolean => text === 'true' || (text !== 'false' && refuse('true or false')),
  count: (text: string): number => (/^\d{1,15}$/.test(text) ? Number(text) : refuse('a whole number')),
  number: (text: string): number => (/^\d*\.?\d+$/.test(text) ? Number(text) : refuse('a number')),
  hostPort,
  /** An address to dial, kept as text. */
  target: (text: string): string => hostPort(text) && text,
  listen: (text: string): ListenAddress => (/^fd:\d+$/.test(text) ? { fd: Number(text.slice(3)) } : hostPort(text)),
  oneOf:
    <const V extends string>(...values: V[]) =>
    (text: string): V =>
      values.find((value) => value === text) ?? refuse(`one of ${values.join(', ')}`),
};

export function flagOf(key: string): string {
  return key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

export function variableOf(key: string, option: Option<unknown>): string {
  return option.env ?? `SHOAL_${flagOf(key).replaceAll('-', '_').toUpperCase()}`;
}

/** Checks every setting at once. Flags win over the environment, which wins over defaults. */
export function readConfig<O extends Options>(
  options: O,
  flags: Record<string, string | undefined>,
  env: NodeJS.ProcessEnv,
): Config<O> {
  const problems: string[] = [];
  const entries = Object.entries(options).map(([key, option]) => {
    const name = `--${flagOf(key)} (${variableOf(key, option)})`;
    const text = flags[key] ?? (env[variableOf(key, option)] || option.default);
    try {
      if (text !== undefined) return [key, option.parse(text)];
      if (!option.optional) problems.push(`${name} is required`);
    } catch (error) {
      problems.push(`${name}: ${explain(error)}`);
    }
    return [key, undefined];
  });
  if (problems.length > 0) throw new ShoalError('Invalid', 'BAD_SETTING', problems.join('; '));
  return Object.fromEntries(entries);
}

/** Settings of every service that calls the api. */
export const apiOption = {
  api: { value: 'HOST:PORT', help: "the api's gRPC address", parse: parse.target },
} satisfies Options;

/** Settings that a host's agent and disk service share. */
export const hostOptions = {
  ...apiOption,
  address: { value: 'IP', help: 'the address at which other hosts reach this one', parse: parse.ip },
  stateDir: { value: 'DIR', help: 'state that outlives a reboot', parse: parse.path, default: '/var/lib/shoal' },
  runDir: { value: 'DIR', help: 'sockets; keep the path short', parse: parse.path, default: '/run/shoal' },
} satisfies Options;
