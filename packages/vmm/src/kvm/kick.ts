import { constants } from 'node:os';
import { libc } from '@shoal/sys/libc';
import { ioctl } from './ioctl.ts';

// A vCPU's thread keeps this signal blocked, except inside KVM_RUN. So it needs no handler, and a kick that comes
// just before the entry waits for it. Its default action is to be ignored: a stray one harms nobody.
const { SIGURG } = constants.signals;
const KICK_BIT = 1n << BigInt(SIGURG - 1);
const SIG_BLOCK = 0;
const SIGSET_SIZE = 128;
const KERNEL_SIGSET_SIZE = 8;

const pthreadSigmask = libc.func('int pthread_sigmask(int, void *, void *)');
const sigtimedwait = libc.func('int sigtimedwait(void *, void *, void *)');
const tgkill = libc.func('int tgkill(int, int, int)');
export const currentThread: () => number = libc.func('int gettid()');

const kickSet = Buffer.alloc(SIGSET_SIZE);
kickSet.writeBigUInt64LE(KICK_BIT);
const noWait = Buffer.alloc(16);

/** Lets `kick` interrupt this vCPU when it runs on the calling thread. */
export function acceptKicks(vcpuFd: number): void {
  const blocked = Buffer.alloc(SIGSET_SIZE);
  pthreadSigmask(SIG_BLOCK, kickSet, blocked);
  const whileRunning = Buffer.alloc(4 + KERNEL_SIGSET_SIZE);
  whileRunning.writeUInt32LE(KERNEL_SIGSET_SIZE);
  whileRunning.writeBigUInt64LE(blocked.readBigUInt64LE() & ~KICK_BIT, 4);
  ioctl(vcpuFd, 'SET_SIGNAL_MASK', whileRunning);
}

export function kick(thread: number): void {
  tgkill(process.pid, thread, SIGURG);
}

/** A kick stays pending, and would end every later run, until it is taken. */
export function takeKick(): void {
  sigtimedwait(kickSet, null, noWait);
}
