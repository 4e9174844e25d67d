import { closeSync } from 'node:fs';
import { checked, libc } from './libc.ts';

const socket = libc.func('int socket(int, int, int)');
const setsockopt = libc.func('int setsockopt(int, int, int, const void *, uint32_t)');
const bind = libc.func('int bind(int, const void *, uint32_t)');
const listen = libc.func('int listen(int, int)');

const AF_INET = 2;
const SOCK_STREAM_CLOEXEC = 0x80001;
const SOL_SOCKET = 1;
const SO_REUSEADDR = 2;

/** A listening socket on 127.0.0.1 to hand to a child. Unlike a `net.Server`, this process never accepts from it. */
export function listenOnLoopback(port: number): number {
  const fd = checked('socket', socket(AF_INET, SOCK_STREAM_CLOEXEC, 0));
  try {
    const address = Buffer.from([AF_INET, 0, port >> 8, port & 0xff, 127, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0]);
    checked('setsockopt', setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, Int32Array.of(1), 4));
    checked('bind', bind(fd, address, address.length));
    checked('listen', listen(fd, 1024));
    return fd;
  } catch (error) {
    closeSync(fd);
    throw error;
  }
}
