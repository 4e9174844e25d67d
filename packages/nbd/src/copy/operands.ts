import { fstatSync, type Stats, statSync } from 'node:fs';
import { ShoalError } from '@shoal/core/errors';
import { connectNbd } from '../client/client.ts';
import { isNbdUri } from '../client/uri.ts';
import { type Destination, nullDestination, type Source } from './endpoint.ts';
import { NbdEndpoint } from './nbd-endpoint.ts';
import { streamDestination, streamSource } from './stream-endpoint.ts';

/** A word from the command line, or the command between `[` and `]`. */
export type Operand = string | readonly string[];

export interface OperandOptions {
  readonly connections: number;
  readonly threads: number;
  /** The CA certificate to trust at an imageio URL, if it is not a public one. */
  findCa(): Promise<string | undefined>;
}

const misuse = (message: string): ShoalError => new ShoalError('Invalid', 'BAD_USAGE', message);

export function parseOperands(words: readonly string[]): [source: Operand, destination: Operand] {
  const operands: Operand[] = [];
  for (let at = 0; at < words.length; at++) {
    const end = words[at] === '[' ? words.indexOf(']', at) : at;
    if (end < 0) throw misuse('a [ has no ]; both must be words of their own');
    if (end === at + 1) throw misuse('there is no command between [ and ]');
    operands.push(end === at ? (words[at] ?? '') : words.slice(at + 1, end));
    at = end;
  }
  const [source, destination] = operands;
  if (source === undefined || destination === undefined || operands.length > 2) {
    throw misuse(`expected a source and a destination, not ${operands.length} operands`);
  }
  if (source === 'null:') throw misuse('null: can only be the destination');
  refuseSameFile(source, destination);
  return [source, destination];
}

const isImageioUrl = (word: string): boolean => /^https?:\/\//i.test(word) && URL.canParse(word);

export function nameOf(operand: Operand): string {
  if (typeof operand !== 'string') return `[ ${operand[0]} ]`;
  // The path of a transfer URL is its password.
  return isImageioUrl(operand) ? new URL(operand).origin : operand;
}

const hasScheme = (word: string): boolean => /^[a-z][a-z0-9+.-]*:\/\//i.test(word);

function statOf(operand: Operand, standardFd: number): Stats | undefined {
  if (typeof operand !== 'string' || hasScheme(operand)) return undefined;
  return operand === '-' ? fstatSync(standardFd) : statSync(operand, { throwIfNoEntry: false });
}

function refuseSameFile(source: Operand, destination: Operand): void {
  const [from, to] = [statOf(source, 0), statOf(destination, 1)];
  if (!from || !to || isStream(from) || from.dev !== to.dev || from.ino !== to.ino) return;
  throw misuse(`${nameOf(source)} and ${nameOf(destination)} are the same file`);
}

function isStream(stat: Stats | undefined): boolean {
  return Boolean(stat && (stat.isFIFO() || stat.isCharacterDevice() || stat.isSocket()));
}

async function openRemote(
  operand: Operand,
  purpose: 'read' | 'write',
  { connections, findCa }: OperandOptions,
): Promise<Source & Destination> {
  if (typeof operand !== 'string') {
    const { spawnNbd } = await import('../client/spawn.ts');
    return NbdEndpoint.open(nameOf(operand), () => spawnNbd(operand), 1, purpose);
  }
  if (isNbdUri(operand)) return NbdEndpoint.open(operand, () => connectNbd(operand), connections, purpose);
  if (!isImageioUrl(operand)) throw misuse('expected an nbd, nbds, nbd+unix, nbds+unix, http or https address');
  const { openImageio } = await import('./imageio-endpoint.ts');
  return openImageio(nameOf(operand), operand, { connections, ca: await findCa(), purpose });
}

export async function openSource(operand: Operand, options: OperandOptions): Promise<Source> {
  if (typeof operand !== 'string' || hasScheme(operand)) return openRemote(operand, 'read', options);
  if (operand === '-' || isStream(statOf(operand, 0))) return streamSource(operand);
  return (await import('./file-endpoint.ts')).FileEndpoint.toRead(operand, options.threads);
}

export async function openDestination(operand: Operand, options: OperandOptions): Promise<Destination> {
  if (operand === 'null:') return nullDestination;
  if (typeof operand !== 'string' || hasScheme(operand)) return openRemote(operand, 'write', options);
  if (operand === '-' || isStream(statOf(operand, 1))) return streamDestination(operand);
  return (await import('./file-endpoint.ts')).FileEndpoint.toWrite(operand, options.threads);
}
