import { spawnSync } from 'node:child_process';
import { codeOf, explain } from '@shoal/core/errors';
import { type Invocation, refusal, targetOperand } from '../arguments.ts';
import { Escapes } from '../escapes.ts';
import type { Call } from '../operations.ts';
import { writeTo } from '../protocol.ts';

const help = '\r\n~. or ~^D  leave the console\r\n~~         type a ~\r\n~?         show this list\r\n';
/** How long the guest may be silent, after piped input has ended, before the console is left. */
const quietLimitMs = 3000;
/** The same after `~.`, for what was piped in before it: a person has seen the answer already. */
const partingLimitMs = 500;

/** Passes every key on as it is typed, Ctrl-C included, until disposal. */
function rawTerminal(): Disposable | undefined {
  const { stdin } = process;
  if (!stdin.isTTY) return undefined;
  stdin.setRawMode(true);
  // Node's raw mode still turns each line feed that is printed into a new line.
  spawnSync('stty', ['-opost'], { stdio: ['inherit', 'ignore', 'ignore'] });
  return { [Symbol.dispose]: () => void stdin.setRawMode(false) };
}

/** With `fromStart`, shows all that the guest has printed, and stays when piped input ends. */
export async function attach(call: Call, target: string, fromStart: boolean): Promise<undefined> {
  const { stdin, stdout, stderr } = process;
  const leaving = new AbortController();
  let quiet: NodeJS.Timeout | undefined;
  async function* input(): AsyncGenerator<Uint8Array> {
    using _terminal = rawTerminal();
    if (stdin.isTTY) stderr.write(`Connected to the console of vm ${target} (~. leaves it)\r\n`);
    const escapes = new Escapes();
    for await (const typed of stdin.iterator({ destroyOnReturn: false })) {
      const { data, action } = escapes.take(typed);
      if (data.length > 0) yield data;
      if (action === 'help') stderr.write(help);
      if (action !== 'leave') continue;
      setTimeout(() => leaving.abort(), stdin.isTTY ? 0 : partingLimitMs);
      return;
    }
    if (!fromStart || stdin.isTTY) quiet = setTimeout(() => leaving.abort(), quietLimitMs);
  }
  const write = (data: Uint8Array): Promise<void> => {
    quiet?.refresh();
    return writeTo(stdout, data);
  };
  try {
    await call('console', { target, fromStart }, { input: input(), write, signal: leaving.signal });
  } catch (error) {
    if (['VM_NOT_FOUND', 'VM_NOT_RUNNING'].includes(codeOf(error) ?? '')) {
      throw refusal(`console not found: ${explain(error).replace('Invalid argument: ', '')}`);
    }
    if (!leaving.signal.aborted && codeOf(error) !== 'EPIPE') throw error;
  }
  if (stdin.isTTY) stderr.write('\r\n[EOT]\r\n');
}

export function openConsole(invocation: Invocation): Promise<undefined> {
  return attach(invocation.call, targetOperand(invocation), false);
}
