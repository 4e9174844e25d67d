import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ShoalClient } from '@shoal/client';
import { isKind, ShoalError } from '@shoal/core';
import { readyLine } from './image.ts';

export interface CommandResult {
  code: number;
  output: string;
}

/** Resolves once the guest has printed that it is ready. Rejects, with the reason, if its VM fails. */
export async function waitForBoot(client: ShoalClient, vm: string, signal: AbortSignal): Promise<void> {
  for (; ; await sleep(100, undefined, { signal })) {
    const { status } = await client.get('VirtualMachine', vm, { signal });
    if (status.phase === 'Failed')
      throw new ShoalError('Unavailable', 'VM_FAILED', `${vm} failed: ${status.ended?.message}`);
    if (status.phase !== 'Running') continue;
    const log = await client.log(vm, { signal }).catch((error: unknown) => {
      if (isKind(error, 'Unavailable', 'Conflict', 'NotFound')) return '';
      throw error;
    });
    if (log.includes(readyLine)) return;
  }
}

/** Types one line of shell at the guest's serial console, and returns what it printed. */
export async function runInGuest(
  client: ShoalClient,
  vm: string,
  command: string,
  signal: AbortSignal,
): Promise<CommandResult> {
  const port: Duplex = await client.console(vm, { signal });
  // The quotes keep the echo of the typed line from looking like its output.
  const mark = randomBytes(4).toString('hex');
  const answer = new RegExp(`begin${mark}\\n([^]*?)end${mark} (\\d+)\\n`);
  let screen = '';
  try {
    const printed = new Promise<CommandResult>((resolve) => {
      port.on('data', (data: Buffer) => {
        screen += data.toString().replaceAll('\r', '');
        const [, output, code] = answer.exec(screen) ?? [];
        if (output !== undefined) resolve({ code: Number(code), output: output.trimEnd() });
      });
    });
    const closed = once(port, 'end', { signal }).then(() => Promise.reject(new Error('the console closed')));
    port.write(`echo "begin"${mark}; eval '${command.replaceAll("'", `'\\''`)}'; echo "end"${mark} $?\n`);
    return await Promise.race([printed, closed]);
  } catch (cause) {
    const message = `${vm} did not answer \`${command}\`; it printed ${JSON.stringify(screen.slice(-500))}`;
    throw new ShoalError('Unavailable', 'GUEST_SILENT', message, { cause });
  } finally {
    port.on('error', () => {}).destroy();
  }
}
