import { constants } from 'node:os';
import koffi from 'koffi';
import { checked, libc, systemError } from './libc.ts';

const SOCK_RAW = 3;
const SOCK_NONBLOCK = 0x800;
const SOCK_CLOEXEC = 0x80000;

const c = {
  socket: libc.func('int socket(int, int, int)'),
  setsockopt: libc.func('int setsockopt(int, int, int, const void *, unsigned int)'),
  recv: libc.func('long recv(int, void *, size_t, int)'),
};
export const rawSend = libc.func('long send(int, const void *, size_t, int)');

/** A socket for whole messages that never blocks. */
export function openRawSocket(family: number, protocol: number): number {
  return checked('socket', c.socket(family, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, protocol));
}

export function setOption(fd: number, level: number, option: number, value: ArrayBufferView): void {
  checked('setsockopt', c.setsockopt(fd, level, option, value, value.byteLength));
}

export function setIntOption(fd: number, level: number, option: number, value: number): void {
  setOption(fd, level, option, new Int32Array([value]));
}

export function sendRaw(fd: number, message: Buffer): void {
  checked('send', rawSend(fd, message, message.length, 0));
}

/** A copy of the next message, or undefined if none waits. */
export function receiveRaw(fd: number, scratch: Buffer): Buffer | undefined {
  const length = c.recv(fd, scratch, scratch.length, 0);
  if (length >= 0) return Buffer.from(scratch.subarray(0, length));
  const errno = koffi.errno();
  if (errno === constants.errno.EAGAIN) return undefined;
  throw systemError('recv', errno);
}
