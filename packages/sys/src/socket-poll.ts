import { constants } from 'node:os';
import koffi from 'koffi';
import { checked, libc, systemError } from './libc.ts';

/** Events to wait for; poll and epoll give them the same numbers. */
export const readable = 1;
export const writable = 4;

const CLOEXEC = 0x80000;
const EFD_NONBLOCK = 0x800;
const EPOLL_CTL_ADD = 1;
const EPOLL_CTL_DEL = 2;
const EPOLL_CTL_MOD = 3;
const EPOLLONESHOT = 1 << 30;

const c = {
  epollCreate: libc.func('int epoll_create1(int)'),
  epollControl: libc.func('int epoll_ctl(int, int, int, void *)'),
  epollWait: libc.func('int epoll_wait(int, void *, int, int)'),
  poll: libc.func('int poll(void *, unsigned long, int)'),
  eventfd: libc.func('int eventfd(unsigned int, int)'),
  eventfdWrite: libc.func('int eventfd_write(int, uint64_t)'),
};

// struct epoll_event is packed on x86-64 alone.
const tagIndex = process.arch === 'x64' ? 1 : 2;
const event = new Int32Array(4);
const pollEntry = new Int32Array(2);

function countReady(syscall: string, result: number): number {
  if (result < 0 && koffi.errno() !== constants.errno.EINTR) throw systemError(syscall);
  return result;
}

/** An epoll set that any number of threads may share by its descriptor. Each event carries its socket's tag. */
export class Epoll {
  readonly fd: number;

  constructor(fd: number = checked('epoll_create1', c.epollCreate(CLOEXEC))) {
    this.fd = fd;
  }

  /** Reports to every waiter for as long as `fd` is readable. */
  addForAll(fd: number, tag: number): void {
    this.#control(EPOLL_CTL_ADD, fd, tag, readable);
  }

  /** Adds a descriptor that reports nothing but a failure until it is armed. */
  add(fd: number, tag: number): void {
    this.#control(EPOLL_CTL_ADD, fd, tag, EPOLLONESHOT);
  }

  /** Reports once, to one waiter. */
  arm(fd: number, tag: number, events: number): void {
    this.#control(EPOLL_CTL_MOD, fd, tag, events | EPOLLONESHOT);
  }

  remove(fd: number): void {
    this.#control(EPOLL_CTL_DEL, fd, 0, 0);
  }

  /** Blocks for the next event's tag. */
  wait(timeoutMs: number): number | undefined {
    return countReady('epoll_wait', c.epollWait(this.fd, event, 1, timeoutMs)) > 0 ? event[tagIndex] : undefined;
  }

  #control(operation: number, fd: number, tag: number, events: number): void {
    event[0] = events;
    event[tagIndex] = tag;
    checked('epoll_ctl', c.epollControl(this.fd, operation, fd, event));
  }
}

/** Blocks until one of the events or a failure happens, and says whether one did. */
export function waitFor(fd: number, events: number, timeoutMs: number): boolean {
  pollEntry[0] = fd;
  pollEntry[1] = events;
  return countReady('poll', c.poll(pollEntry, 1, timeoutMs)) > 0;
}

/** A descriptor that is always writable, and readable once it has been raised. */
export function createFlag(): number {
  return checked('eventfd', c.eventfd(0, CLOEXEC | EFD_NONBLOCK));
}

export function raiseFlag(fd: number): void {
  checked('eventfd_write', c.eventfdWrite(fd, 1));
}
