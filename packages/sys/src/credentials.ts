// Who is at the other end of a Unix socket, and opening a file with that user's rights.
import { checked, libc, systemError } from './libc.ts';

export interface Credentials {
  uid: number;
  gid: number;
  groups: readonly number[];
}

const getsockopt = libc.func('int getsockopt(int, int, int, void *, void *)');
const setfsuid = libc.func('uint32_t setfsuid(uint32_t)');
const setfsgid = libc.func('uint32_t setfsgid(uint32_t)');
// glibc's setgroups() changes every thread, and it has no openat2(). The numbers are those of x86-64.
const groupsCall = libc.func('syscall', 'long', ['long', 'long', 'void *']);
const openCall = libc.func('syscall', 'long', ['long', 'long', 'str', 'void *', 'long']);
const [GETGROUPS, SETGROUPS, OPENAT2] = [115, 116, 437];

const [SOL_SOCKET, SO_PEERCRED, SO_PEERGROUPS] = [1, 17, 59];
const [AT_FDCWD, O_NOCTTY, O_CLOEXEC, RESOLVE_NO_MAGICLINKS] = [-100, 0o400, 0o2000000, 2];
const NGROUPS_MAX = 65536;
const NO_ID = 2 ** 32 - 1;

function socketOption(fd: number, option: number, words: number): number[] {
  const value = new Uint32Array(words);
  const length = Uint32Array.of(value.byteLength);
  checked('getsockopt', getsockopt(fd, SOL_SOCKET, option, value, length));
  return [...value.subarray(0, (length[0] ?? 0) / 4)];
}

/** As the kernel recorded them when the peer connected. */
export function peerCredentials(fd: number): Credentials & { groups: number[] } {
  const [, uid = NO_ID, gid = NO_ID] = socketOption(fd, SO_PEERCRED, 3);
  return { uid, gid, groups: socketOption(fd, SO_PEERGROUPS, NGROUPS_MAX) };
}

function setFileIdentity({ uid, gid, groups }: Credentials): void {
  checked('setgroups', groupsCall(SETGROUPS, groups.length, Uint32Array.from([...groups, 0])));
  setfsgid(gid);
  setfsuid(uid);
  // Neither call reports a failure, but each returns the id in force.
  if (setfsgid(NO_ID) !== gid || setfsuid(NO_ID) !== uid) throw systemError('setfsuid', 1);
}

function openPlainly(path: string, flags: number): number {
  // A link in /proc/self/fd would lead past the directories that guard this process's own files.
  const how = BigUint64Array.of(BigInt(flags | O_NOCTTY | O_CLOEXEC), 0n, BigInt(RESOLVE_NO_MAGICLINKS));
  const fd = Number(openCall(OPENAT2, AT_FDCWD, path, how, how.byteLength));
  if (fd >= 0) return fd;
  const error = systemError('open');
  throw Object.assign(error, { path, message: `${error.message} '${path}'` });
}

/**
 * Opens an existing file as another user would: the kernel judges the open itself, so nothing can change between a
 * check and its use. Only this thread changes its identity, and only during the call. Node does not track the result.
 */
export function openAs(user: Credentials, path: string, flags: number): number {
  if (path.includes('\0')) throw systemError('open', 22);
  const [uid, gid] = [setfsuid(NO_ID), setfsgid(NO_ID)];
  if (uid === user.uid) return openPlainly(path, flags);
  const groups = new Uint32Array(NGROUPS_MAX);
  const count = checked('getgroups', Number(groupsCall(GETGROUPS, groups.length, groups)));
  try {
    setFileIdentity(user);
    return openPlainly(path, flags);
  } finally {
    setFileIdentity({ uid, gid, groups: [...groups.subarray(0, count)] });
  }
}
