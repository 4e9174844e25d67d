import { closeSync } from 'node:fs';
import type { Server, Socket } from 'node:net';
import { constants } from 'node:os';
import koffi from 'koffi';
import { checked, libc, systemError } from './libc.ts';

/** A buffer, or the address of memory that does not move. */
export type Memory = Uint8Array | number;

/** What a transfer on a non-blocking socket returns in place of a byte count. */
export const wouldBlock = -1;

const SOL_SOCKET = 1;
const SO_SNDBUF = 7;
const SO_KEEPALIVE = 9;
const IPPROTO_TCP = 6;
const TCP_NODELAY = 1;
const TCP_KEEPIDLE = 4;
const TCP_KEEPINTVL = 5;
const TCP_KEEPCNT = 6;
const MSG_NOSIGNAL = 0x4000;
const MSG_MORE = 0x8000;
const SHUT_RDWR = 2;
const F_DUPFD_CLOEXEC = 1030;

const c = {
  recv: libc.func('long recv(int, void *, size_t, int)'),
  send: libc.func('long send(int, const void *, size_t, int)'),
  sendfile: libc.func('long sendfile(int, int, void *, size_t)'),
  shutdown: libc.func('int shutdown(int, int)'),
  setsockopt: libc.func('int setsockopt(int, int, int, const void *, uint32_t)'),
  fcntl: libc.func('int fcntl(int, int, int)'),
};

function transferred(syscall: string, result: number): number {
  if (result >= 0) return result;
  const errno = koffi.errno();
  if (errno === constants.errno.EAGAIN || errno === constants.errno.EINTR) return wouldBlock;
  throw systemError(syscall, errno);
}

/** Returns 0 at the end of the stream. */
export function receive(fd: number, into: Memory, length: number): number {
  return transferred('recv', c.recv(fd, into, length, 0));
}

/** `more` holds a short segment back for the bytes that follow at once. */
export function send(fd: number, data: Memory, length: number, more = false): number {
  return transferred('send', c.send(fd, data, length, more ? MSG_NOSIGNAL | MSG_MORE : MSG_NOSIGNAL));
}

const filePosition = new BigInt64Array(1);

/** Returns 0 at the end of the file. */
export function sendFile(fd: number, file: number, offset: number, length: number): number {
  filePosition[0] = BigInt(offset);
  return transferred('sendfile', c.sendfile(fd, file, filePosition, length));
}

/** Ends both directions and wakes whoever waits on the socket. One that is already broken is left as it is. */
export function shutDown(fd: number): void {
  c.shutdown(fd, SHUT_RDWR);
}

function setOption(fd: number, level: number, name: number, value: number): void {
  checked('setsockopt', c.setsockopt(fd, level, name, Int32Array.of(value), 4));
}

export interface Keepalive {
  readonly idleSeconds: number;
  readonly intervalSeconds: number;
  readonly probes: number;
}

/** Sends without delay, and fails the connection once the peer stops answering probes. */
export function tuneTcp(fd: number, { idleSeconds, intervalSeconds, probes }: Keepalive): void {
  setOption(fd, IPPROTO_TCP, TCP_NODELAY, 1);
  setOption(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
  setOption(fd, IPPROTO_TCP, TCP_KEEPIDLE, idleSeconds);
  setOption(fd, IPPROTO_TCP, TCP_KEEPINTVL, intervalSeconds);
  setOption(fd, IPPROTO_TCP, TCP_KEEPCNT, probes);
}

/** The kernel lowers the request to `net.core.wmem_max`. */
export function setSendBuffer(fd: number, bytes: number): void {
  setOption(fd, SOL_SOCKET, SO_SNDBUF, bytes);
}

/** The descriptor behind one of Node's sockets, which still owns it. */
export function descriptorOf(socket: Socket | Server): number {
  return (socket as unknown as { _handle: { fd: number } })._handle.fd;
}

/** Takes a connection that has not been read from out of Node's hands. `prepare` sets it up. */
export function takeDescriptor(socket: Socket, prepare: (fd: number) => void): number {
  const fd = checked('fcntl', c.fcntl(descriptorOf(socket), F_DUPFD_CLOEXEC, 0));
  socket.destroy();
  try {
    prepare(fd);
    return fd;
  } catch (error) {
    closeSync(fd);
    throw error;
  }
}
