// The commands that a host's agent carries out.
import { resolve } from 'node:path';
import { codeOf, explain } from '@shoal/core/errors';
import { expand, type Invocation, refusal, soleOperand, targetOperand, UsageError } from '../arguments.ts';
import { note } from '../call.ts';
import { failedTo } from './failure.ts';

/** Prints a configuration's faults bare, as `FILE:LINE: cause`, and then vmd's own last word. */
async function reportingFaults(work: () => Promise<undefined>): Promise<undefined> {
  try {
    await work();
  } catch (error) {
    if (codeOf(error) !== 'BAD_CONFIG') throw error;
    process.stderr.write(`${explain(error)}\n`);
    throw refusal('command failed; nothing was changed');
  }
}

export async function load(invocation: Invocation): Promise<undefined> {
  const file = soleOperand(invocation);
  const { readConfig } = await import('@shoal/vmconf/parse');
  return reportingFaults(() => invocation.call('load', { config: readConfig(file) }));
}

export function reload({ call, operands }: Invocation): Promise<undefined> {
  if (operands.length > 0) throw new UsageError();
  const file = process.env.SHOAL_VM_CONF ? resolve(process.env.SHOAL_VM_CONF) : undefined;
  return reportingFaults(() => call('reload', { file, directory: process.cwd() }));
}

export function reset(invocation: Invocation): Promise<undefined> {
  const word = invocation.operands.length > 0 ? soleOperand(invocation) : 'all';
  return invocation.call('reset', { what: expand(word.toLowerCase(), ['all', 'switches', 'vms']) });
}

export function log(invocation: Invocation): Promise<undefined> {
  const level = expand(soleOperand(invocation).toLowerCase(), ['brief', 'verbose']);
  return invocation.call('log', { verbose: level === 'verbose' });
}

export async function send(invocation: Invocation): Promise<undefined> {
  const target = targetOperand(invocation);
  if (process.stdout.isTTY) throw refusal('standard output is a terminal: redirect it to a file or a pipe');
  const explainWrite = (error: unknown): never => {
    throw error instanceof Error && 'syscall' in error
      ? refusal(`cannot write the stream, so the VM runs on: ${explain(error)}`)
      : error;
  };
  const { id } = await invocation.call('send', { target }).catch(explainWrite).catch(failedTo('send'));
  note(`sent vm ${id} successfully`);
}

export async function receive(invocation: Invocation): Promise<undefined> {
  const name = soleOperand(invocation);
  if (process.stdin.isTTY) throw refusal('standard input is a terminal: give it the output of `vmctl send`');
  const { id } = await invocation.call('receive', { name }, { input: process.stdin }).catch(failedTo('receive'));
  note(`received vm ${id} successfully`);
}
