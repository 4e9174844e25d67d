import { getSystemErrorMap } from 'node:util';
import koffi from 'koffi';

export const libc = koffi.load('libc.so.6');

/** An error shaped like Node's own (`code`, `errno`, `syscall`) for the call that has just failed on this thread. */
export function systemError(syscall: string, errno: number = koffi.errno()): NodeJS.ErrnoException {
  const [code, message] = getSystemErrorMap().get(-errno) ?? [`E${errno}`, `error ${errno}`];
  return Object.assign(new Error(`${code}: ${message}, ${syscall}`), { code, errno: -errno, syscall });
}

/** Passes a system call's result on, or throws if it reports failure. */
export function checked(syscall: string, result: number): number {
  if (result < 0) throw systemError(syscall);
  return result;
}
