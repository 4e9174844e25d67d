import { execFile } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { join } from 'node:path';
import { ShoalError } from './errors.ts';

export interface RunOptions {
  input?: string | Uint8Array;
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  signal?: AbortSignal;
}

/** Looks on the PATH, and in the sbin directories that a plain user's PATH lacks. */
export function findProgram(name: string): string | undefined {
  const directories = [...(process.env.PATH ?? '').split(':').filter(Boolean), '/usr/sbin', '/sbin'];
  return directories
    .map((directory) => join(directory, name))
    .find((path) => {
      try {
        accessSync(path, constants.X_OK);
        return true;
      } catch {
        return false;
      }
    });
}

/** Runs a program without a shell and returns what it printed. A failure carries the program's own message. */
export function run(program: string, args: readonly string[], { input, ...options }: RunOptions = {}): Promise<string> {
  const path = program.includes('/') ? program : findProgram(program);
  return new Promise((resolve, reject) => {
    if (!path) {
      throw new ShoalError('Unavailable', 'PROGRAM_MISSING', `${program} was not found`, { remedy: 'Install it.' });
    }
    const child = execFile(path, args, { ...options, maxBuffer: 256 * 2 ** 20 }, (cause, stdout, stderr) => {
      if (!cause) return resolve(stdout);
      const message = `${program} failed: ${stderr.trim() || stdout.trim() || cause.message}`;
      reject(new ShoalError('Internal', 'PROGRAM_FAILED', message, { cause }));
    });
    // A program that exits without reading is judged by its exit code.
    child.stdin?.on('error', () => {}).end(input);
  });
}
