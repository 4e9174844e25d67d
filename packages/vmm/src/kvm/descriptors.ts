import { libc } from '@shoal/sys/libc';
import { kernelError } from './ioctl.ts';

const fcntl = libc.func('int fcntl(int, int, int)');
const F_DUPFD_CLOEXEC = 1030;

/** For descriptors that Node did not open: in a worker, `closeSync` warns about those. */
export const closeDescriptor: (fd: number) => void = libc.func('int close(int)');

export function duplicateDescriptor(fd: number): number {
  const copy: number = fcntl(fd, F_DUPFD_CLOEXEC, 0);
  if (copy < 0) throw kernelError('fcntl');
  return copy;
}
