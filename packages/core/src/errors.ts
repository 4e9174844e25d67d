/** What kind of failure it is. Each transport maps this to its own status, in one place. */
export type ErrorKind =
  | 'BadRequest'
  | 'Invalid'
  | 'Unauthorized'
  | 'Forbidden'
  | 'NotFound'
  | 'AlreadyExists'
  | 'Conflict'
  | 'Expired'
  | 'TooLarge'
  | 'TooManyRequests'
  | 'NoSpace'
  | 'Unsupported'
  | 'Unavailable'
  | 'Internal';

export interface ErrorDetails {
  /** What the user can do about it. */
  remedy?: string | undefined;
  cause?: unknown;
}

/** A failure that a user can act on. Clients and tests match on `code`, which never changes. */
export class ShoalError extends Error {
  override readonly name: string = 'ShoalError';
  readonly kind: ErrorKind;
  readonly code: string;
  readonly remedy: string | undefined;

  constructor(kind: ErrorKind, code: string, message: string, { remedy, cause }: ErrorDetails = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.kind = kind;
    this.code = code;
    this.remedy = remedy;
  }
}

export function isKind(error: unknown, ...kinds: ErrorKind[]): error is ShoalError {
  return error instanceof ShoalError && kinds.includes(error.kind);
}

/** The `code` of a system error (`ENOENT`) or of a ShoalError. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** One line for a person: the cause, then the remedy. */
export function explain(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const remedy = error instanceof ShoalError ? error.remedy : remedies[codeOf(error) ?? ''];
  return remedy ? `${error.message.replace(/\.$/, '')}. ${remedy}` : error.message;
}

const remedies: Record<string, string> = {
  ENOSPC: 'Free some space on that file system, then try again.',
  EDQUOT: 'Free some space or raise the quota, then try again.',
  EADDRINUSE: 'Stop the program that uses this address, or choose another.',
};
