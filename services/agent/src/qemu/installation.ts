import { findProgram, run, ShoalError } from '@shoal/core';

/** What the QEMU on this host can do. */
export interface Installation {
  program: string;
  version: string;
  cpuModels: string[];
  /** Whether it can confine itself with seccomp. */
  sandbox: boolean;
}

/** Pinned, so that a guest's hardware is the same on every host and after every upgrade of QEMU. */
export const machineType = 'pc-q35-7.2';
export const sandboxOptions = 'on,obsolete=deny,elevateprivileges=deny,spawn=deny,resourcecontrol=deny';

const remedy = 'Install QEMU 7.2 or later (on Debian: apt-get install qemu-system-x86), or name it with --qemu.';

interface Answers {
  'query-version': { qemu: { major: number; minor: number; micro: number } };
  'query-machines': { name: string }[];
  'query-cpu-definitions': { name: string; 'migration-safe'?: boolean; 'unavailable-features'?: string[] }[];
}

export async function probeQemu(name: string, accelerator: 'kvm' | 'tcg'): Promise<Installation> {
  const program = name.includes('/') ? name : findProgram(name);
  if (!program) throw new ShoalError('Unavailable', 'QEMU_MISSING', `${name} was not found`, { remedy });
  const confined = await ask(program, ['-accel', accelerator, '-sandbox', sandboxOptions]).catch(() => undefined);
  const answers =
    confined ??
    (await ask(program, ['-accel', accelerator]).catch((cause: Error) => {
      throw new ShoalError('Unavailable', 'QEMU_MISSING', cause.message, { remedy, cause });
    }));
  const { major, minor, micro } = answers['query-version'].qemu;
  const version = `${major}.${minor}.${micro}`;
  if (!answers['query-machines'].some((machine) => machine.name === machineType)) {
    throw new ShoalError('Unsupported', 'QEMU_TOO_OLD', `QEMU ${version} has no ${machineType} machine`, { remedy });
  }
  const cpuModels = answers['query-cpu-definitions']
    .filter((model) => model['migration-safe'] && (accelerator === 'tcg' || !model['unavailable-features']?.length))
    .map((model) => model.name)
    .sort();
  return { program, version, cpuModels, sandbox: confined !== undefined };
}

async function ask(program: string, args: string[]): Promise<Answers> {
  const commands = ['qmp_capabilities', 'query-version', 'query-machines', 'query-cpu-definitions', 'quit'];
  const input = commands.map((id) => `${JSON.stringify({ execute: id, id })}\n`).join('');
  const empty = ['-machine', 'none', '-nodefaults', '-no-user-config', '-display', 'none', '-qmp', 'stdio'];
  const output = await run(program, [...empty, ...args], { input, signal: AbortSignal.timeout(60_000) });
  const replies = output.split('\n').flatMap((line) => (line.startsWith('{') ? [JSON.parse(line)] : []));
  const answers = Object.fromEntries(replies.map((reply) => [reply.id, reply.return]));
  if (!answers['query-cpu-definitions']) throw new Error(`${program} does not answer as QEMU does`);
  return answers;
}
