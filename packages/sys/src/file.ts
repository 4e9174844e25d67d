import { closeSync, openSync } from 'node:fs';
import { constants } from 'node:os';
import koffi from 'koffi';
import { checked, libc, systemError } from './libc.ts';

const { EACCES, EAGAIN, EINTR, EINVAL, ENODEV, ENOSYS, ENOTSUP, ENXIO } = constants.errno;

const fcntl = libc.func('int fcntl(int fd, int command, ...)');
const close = libc.func('int close(int fd)');
const lseek = libc.func('int64_t lseek(int fd, int64_t offset, int whence)');
const fallocate = libc.func('int fallocate(int fd, int mode, int64_t offset, int64_t length)');

const iovec = koffi.struct({ base: 'void *', length: 'size_t' });
const preadv2 = libc.func('preadv2', 'int64_t', ['int', koffi.pointer(iovec), 'int', 'int64_t', 'int']);
const fadvise = libc.func('int posix_fadvise(int fd, int64_t offset, int64_t length, int advice)');

const ioctl = libc.func('int ioctl(int fd, uint64_t request, ...)');

const FS_IOC_FIEMAP = 0xc020660b;
const RWF_NOWAIT = 8;
const POSIX_FADV_WILLNEED = 3;
const POSIX_FADV_DONTNEED = 4;
const F_OFD_GETLK = 36;
const F_OFD_SETLK = 37;
const F_DUPFD_CLOEXEC = 1030;
const lockTypes = { read: 0, write: 1, none: 2 } as const;
const whences = { end: 2, data: 3, hole: 4 } as const;
const allocationModes = { reserve: 0x00, punch: 0x03, zero: 0x11 } as const;

/** Opens a descriptor that belongs to the process. One from `fs` would be closed when the worker that opened it ends. */
export function openDescriptor(path: string, flags: number, mode?: number): number {
  const tracked = openSync(path, flags, mode);
  try {
    return checked('fcntl', fcntl(tracked, F_DUPFD_CLOEXEC, 'int', 3));
  } finally {
    closeSync(tracked);
  }
}

export function closeDescriptor(fd: number): void {
  checked('close', close(fd));
}

/** The length of a file or of a block device. */
export function seekEnd(fd: number): number {
  return checked('lseek', Number(lseek(fd, 0, whences.end)));
}

/** Where the next data or hole starts, or `Infinity` if there is none. Without hole support all is data. */
export function seekNext(fd: number, offset: number, what: 'data' | 'hole'): number {
  const found = Number(lseek(fd, offset, whences[what]));
  if (found >= 0) return found;
  const errno = koffi.errno();
  if (errno === ENXIO) return what === 'data' ? Infinity : offset;
  if (errno === EINVAL || errno === ENOTSUP) return what === 'data' ? offset : Infinity;
  throw systemError('lseek', errno);
}

/** `fallocate`. Returns false where the file system or device cannot do it for this range. */
export function allocateRange(fd: number, mode: keyof typeof allocationModes, offset: number, length: number): boolean {
  while (fallocate(fd, allocationModes[mode], offset, length) < 0) {
    const errno = koffi.errno();
    if ([ENOTSUP, ENOSYS, ENODEV, EINVAL].includes(errno)) return false;
    if (errno !== EINTR) throw systemError('fallocate', errno);
  }
  return true;
}

/** Reads as much as the page cache has. Undefined where the file system cannot tell, or the read fails. */
export function readCached(
  fd: number,
  into: Uint8Array,
  length: number,
  offset: number,
): number | 'uncached' | undefined {
  const count = Number(preadv2(fd, { base: into, length }, 1, offset, RWF_NOWAIT));
  if (count >= 0) return count;
  return koffi.errno() === EAGAIN ? 'uncached' : undefined;
}

/** Starts reading a range into the page cache. It is only a hint, so it cannot fail. */
export function prefetch(fd: number, offset: number, length: number): void {
  fadvise(fd, offset, length, POSIX_FADV_WILLNEED);
}

/** Takes a file's clean pages out of the page cache, so that the next read shows what the disk holds. */
export function dropCache(fd: number): void {
  fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
}

/** How much of a range has blocks, written or not. Undefined where the file system cannot tell. */
export function allocatedBytes(fd: number, offset: number, length: number): number | undefined {
  const [headerBytes, extentBytes, batch] = [32, 56, 64];
  const map = Buffer.alloc(headerBytes + batch * extentBytes);
  const end = offset + length;
  let total = 0;
  for (let at = offset, found = batch; at < end && found === batch; ) {
    map.fill(0).writeBigUInt64LE(BigInt(at), 0);
    map.writeBigUInt64LE(BigInt(end - at), 8);
    map.writeUInt32LE(batch, 24);
    if (ioctl(fd, FS_IOC_FIEMAP, 'void *', map) < 0) return undefined;
    found = map.readUInt32LE(20);
    for (let entry = headerBytes; entry < headerBytes + found * extentBytes; entry += extentBytes) {
      const start = Number(map.readBigUInt64LE(entry));
      const stop = Math.min(end, start + Number(map.readBigUInt64LE(entry + 16)));
      total += stop - Math.max(start, at);
      at = stop;
    }
  }
  return total;
}

/** `struct flock` for one byte. */
function byteLock(type: keyof typeof lockTypes, offset: number): Buffer {
  const lock = Buffer.alloc(32);
  lock.writeInt16LE(lockTypes[type], 0);
  lock.writeBigInt64LE(BigInt(offset), 8);
  lock.writeBigInt64LE(1n, 16);
  return lock;
}

/** Takes a shared lock on one byte for as long as this open file lives. False if someone holds it exclusively. */
export function shareByte(fd: number, offset: number): boolean {
  if (fcntl(fd, F_OFD_SETLK, 'void *', byteLock('read', offset)) === 0) return true;
  if ([EAGAIN, EACCES].includes(koffi.errno())) return false;
  throw systemError('fcntl');
}

/** Whether another open file, in any process, holds a lock on this byte. */
export function isByteLocked(fd: number, offset: number): boolean {
  const lock = byteLock('write', offset);
  checked('fcntl', fcntl(fd, F_OFD_GETLK, 'void *', lock));
  return lock.readInt16LE(0) !== lockTypes.none;
}
