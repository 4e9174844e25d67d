import { codeOf, type ErrorKind, explain, ShoalError } from '@shoal/core/errors';
import { isLostWrites, LostWritesError } from '../errors.ts';

export interface JobRequest {
  name: string;
  args: unknown[];
}

/** What survives of an error on its way to another thread. */
interface Failure {
  kind: ErrorKind;
  code: string;
  message: string;
  lostWrites: boolean;
}

export type JobReply = { result: unknown } | { failure: Failure };

export function failureOf(error: unknown): Failure {
  const code = codeOf(error) ?? 'FAILED';
  const kind = error instanceof ShoalError ? error.kind : code === 'ENOSPC' ? 'NoSpace' : 'Internal';
  return { kind, code, message: explain(error), lostWrites: isLostWrites(error) };
}

export function errorOf({ kind, code, message, lostWrites }: Failure): ShoalError {
  return new (lostWrites ? LostWritesError : ShoalError)(kind, code, message);
}
