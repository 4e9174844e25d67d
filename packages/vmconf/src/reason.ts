import { getSystemErrorMessage } from 'node:util';
import { explain } from '@shoal/core/errors';

/** A system error as strerror(3) words it, without Node's code and path; any other error whole. */
export function reasonOf(error: unknown): string {
  const { errno } = error as NodeJS.ErrnoException;
  if (typeof errno !== 'number' || errno >= 0) return explain(error);
  return getSystemErrorMessage(errno).replace(/^./, (first) => first.toUpperCase());
}
