import { codeOf } from '@shoal/core/errors';
import { Command, CommandFlag, Errno, maxPayloadBytes } from '../../protocol.ts';
import type { Assignment } from '../dispatch.ts';
import type { Request } from '../slot.ts';

const { fua, noHole, dontFragment, oneExtent, fastZero } = CommandFlag;

interface Rule {
  readonly flags: number;
  readonly changes?: boolean;
  readonly carriesData?: boolean;
  readonly pastEnd: number;
}

const rules: Readonly<Record<number, Rule>> = {
  [Command.read]: { flags: fua | dontFragment, carriesData: true, pastEnd: Errno.EINVAL },
  [Command.write]: { flags: fua, changes: true, carriesData: true, pastEnd: Errno.ENOSPC },
  [Command.trim]: { flags: fua, changes: true, pastEnd: Errno.EINVAL },
  [Command.cache]: { flags: fua, pastEnd: Errno.EINVAL },
  [Command.writeZeroes]: { flags: fua | noHole | fastZero, changes: true, pastEnd: Errno.ENOSPC },
  [Command.blockStatus]: { flags: fua | oneExtent, pastEnd: Errno.EINVAL },
};

/** The error that the protocol gives a request before storage sees it, or 0. */
export function refusalOf(
  { type, flags, offset, length }: Request,
  { readOnly, structured, contexts }: Pick<Assignment, 'readOnly' | 'structured' | 'contexts'>,
  size: number,
): number {
  if (type === Command.flush) return flags & ~fua || offset !== 0 || length !== 0 ? Errno.EINVAL : 0;
  const rule = rules[type];
  if (!rule || flags & ~rule.flags || (flags & dontFragment && !structured)) return Errno.EINVAL;
  if (rule.changes && readOnly) return Errno.EPERM;
  if (length === 0 || (rule.carriesData && length > maxPayloadBytes)) return Errno.EINVAL;
  if (offset + length > size) return rule.pastEnd;
  return type === Command.blockStatus && contexts === 0 ? Errno.EINVAL : 0;
}

const storageErrors: Readonly<Record<string, number>> = {
  ...Errno,
  EROFS: Errno.EPERM,
  EDQUOT: Errno.ENOSPC,
  EFBIG: Errno.ENOSPC,
  EOPNOTSUPP: Errno.ENOTSUP,
};

/** The protocol's number for a storage failure. */
export function errnoOf(error: unknown): number {
  return storageErrors[codeOf(error) ?? ''] ?? Errno.EIO;
}
