import { ShoalError } from '@shoal/core/errors';
import type { Call } from './operations.ts';

/** The command line is wrong. The command's usage follows the message, if there is one. */
export class UsageError extends Error {}

export interface Arguments {
  /** In the order typed. */
  options: [letter: string, value: string][];
  operands: string[];
}

export interface Invocation extends Arguments {
  /** Finds the cluster when it is first needed. */
  call: Call;
}

/** As getopt(3) with its option string, but options may follow the operand, as they had to in old releases. */
export function parseArguments(words: readonly string[], letters: string): Arguments {
  const { options, operands }: Arguments = { options: [], operands: [] };
  const rest = [...words];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (word === '--') operands.push(...rest.splice(0));
    else if (!/^-./.test(word)) operands.push(word);
    else {
      for (let at = 1; at < word.length; at++) {
        const letter = word.charAt(at);
        if (letter === ':' || !letters.includes(letter)) throw new UsageError(`unknown option -- ${letter}`);
        if (!letters.includes(`${letter}:`)) {
          options.push([letter, '']);
          continue;
        }
        const value = word.slice(at + 1) || rest.shift();
        if (value === undefined) throw new UsageError(`option requires an argument -- ${letter}`);
        options.push([letter, value]);
        break;
      }
    }
  }
  return { options, operands };
}

export function has({ options }: Arguments, letter: string): boolean {
  return options.some(([given]) => given === letter);
}

/** The value of an option that may be given once. */
export function single({ options }: Arguments, letter: string, what: string): string | undefined {
  const [first, second] = options.filter(([given]) => given === letter);
  if (second) throw refusal(`${what} specified multiple times`);
  return first?.[1];
}

export function soleOperand({ operands: [first, second] }: Arguments): string {
  if (first === undefined || second !== undefined) throw new UsageError();
  return first;
}

/** The operand that is a VM's id or name. */
export function targetOperand(given: Arguments): string {
  const target = soleOperand(given);
  if (!/^[a-z\d]/i.test(target)) throw refusal(`invalid id: ${target}`);
  return target;
}

/** The one choice that a word is, or begins. */
export function expand<C extends string>(word: string, choices: readonly C[]): C {
  const matches = choices.filter((choice) => choice.startsWith(word));
  const [first, second] = choices.some((choice) => choice === word) ? [word as C] : matches;
  if (first === undefined) throw new UsageError(`unknown argument: ${word}`);
  if (second !== undefined) throw new UsageError(`ambiguous argument: ${word}`);
  return first;
}

export function refusal(message: string): ShoalError {
  return new ShoalError('Invalid', 'BAD_ARGUMENT', message);
}
