import { closeSync, openSync } from 'node:fs';
import { libc, systemError } from './libc.ts';

const flock = libc.func('int flock(int, int)');
const LOCK_EX_NB = 6;

/** Takes a file's exclusive lock, which ends with the process at the latest. Undefined if somebody holds it. */
export function tryLockFile(path: string): Disposable | undefined {
  const fd = openSync(path, 'a', 0o600);
  if (flock(fd, LOCK_EX_NB) === 0) return { [Symbol.dispose]: () => closeSync(fd) };
  const error = systemError('flock');
  closeSync(fd);
  if (error.code === 'EAGAIN') return undefined;
  throw error;
}
