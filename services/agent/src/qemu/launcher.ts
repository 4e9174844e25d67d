// The only code that treats QEMU as a process. Everything else knows it by its monitor socket.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { readTextIfExists } from '@shoal/core';

export interface Launch {
  program: string;
  args: readonly string[];
  /** The file that takes the program's own messages. */
  messages: string;
}

/** Starts a program that outlives the agent. `exited` resolves if it is seen to end. */
export async function launch({ program, args, messages }: Launch): Promise<{ exited: Promise<unknown> }> {
  const output = openSync(messages, 'a', 0o600);
  try {
    const env = { PATH: process.env.PATH };
    const child = spawn(program, args, { detached: true, cwd: '/', env, stdio: ['ignore', output, output] });
    await once(child, 'spawn');
    child.unref();
    return { exited: once(child, 'exit') };
  } finally {
    closeSync(output);
  }
}

/** Kills a process, unless its id has passed to one whose command line lacks the mark. */
export async function kill(pid: number, mark: string): Promise<void> {
  const commandLine = await readTextIfExists(`/proc/${pid}/cmdline`);
  if (commandLine?.includes(mark)) process.kill(pid, 'SIGKILL');
}
