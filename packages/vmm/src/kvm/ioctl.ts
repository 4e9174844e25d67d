import { libc, systemError } from '@shoal/sys/libc';
import { VmmError, type VmmErrorCode } from '../errors.ts';

const plain = (number: number): number => 0xae00 | number;
const sized = (direction: number) => (number: number, size: number) =>
  ((direction << 30) | (size << 16) | plain(number)) >>> 0;
const [writes, reads, readsAndWrites] = [sized(1), sized(2), sized(3)];

/** From <linux/kvm.h>, for x86-64. */
export const requests = {
  GET_API_VERSION: plain(0x00),
  CREATE_VM: plain(0x01),
  CHECK_EXTENSION: plain(0x03),
  GET_VCPU_MMAP_SIZE: plain(0x04),
  GET_SUPPORTED_CPUID: readsAndWrites(0x05, 8),
  CREATE_VCPU: plain(0x41),
  SET_USER_MEMORY_REGION: writes(0x46, 32),
  SET_TSS_ADDR: plain(0x47),
  RUN: plain(0x80),
  GET_REGS: reads(0x81, 144),
  SET_REGS: writes(0x82, 144),
  GET_SREGS: reads(0x83, 312),
  SET_SREGS: writes(0x84, 312),
  INTERRUPT: writes(0x86, 4),
  GET_MSRS: readsAndWrites(0x88, 8),
  SET_MSRS: writes(0x89, 8),
  SET_SIGNAL_MASK: writes(0x8b, 4),
  SET_CPUID2: writes(0x90, 8),
  NMI: plain(0x9a),
  GET_VCPU_EVENTS: reads(0x9f, 64),
  SET_VCPU_EVENTS: writes(0xa0, 64),
  GET_DEBUGREGS: reads(0xa1, 128),
  SET_DEBUGREGS: writes(0xa2, 128),
  ENABLE_CAP: writes(0xa3, 104),
  GET_XSAVE: reads(0xa4, 4096),
  SET_XSAVE: writes(0xa5, 4096),
  GET_XCRS: reads(0xa6, 392),
  SET_XCRS: writes(0xa7, 392),
} as const;

export type Request = keyof typeof requests;

export const extensions = {
  NR_MEMSLOTS: 10,
  MAX_VCPUS: 66,
  IMMEDIATE_EXIT: 136,
  X86_USER_SPACE_MSR: 188,
} as const;

export const ioctlWithNumber: (fd: number, request: number, value: number) => number = libc.func(
  'int ioctl(int, unsigned long, unsigned long)',
);
export const ioctlWithBuffer: (fd: number, request: number, data: Buffer) => number = libc.func(
  'int ioctl(int, unsigned long, void *)',
);

const codes: Record<string, VmmErrorCode> = {
  EEXIST: 'EEXIST',
  EFAULT: 'EFAULT',
  EPERM: 'EPERM',
  EACCES: 'EPERM',
  ENOMEM: 'ENOBUFS',
  ENOSPC: 'ENOBUFS',
  EMFILE: 'ENOBUFS',
  ENFILE: 'ENOBUFS',
};

/** The system call that has just failed, under the nearest of libnvmm's codes. */
export function kernelError(call: string, cause: NodeJS.ErrnoException = systemError(call)): VmmError {
  return new VmmError(codes[cause.code ?? ''] ?? 'EINVAL', `The kernel refused ${call} (${cause.code})`, { cause });
}

export function ioctl(fd: number, request: Request, argument: number | Buffer = 0): number {
  for (;;) {
    const result =
      typeof argument === 'number'
        ? ioctlWithNumber(fd, requests[request], argument)
        : ioctlWithBuffer(fd, requests[request], argument);
    if (result >= 0) return result;
    const cause = systemError(`KVM_${request}`);
    if (cause.code !== 'EINTR') throw kernelError(`KVM_${request}`, cause);
  }
}

/** A zeroed argument of the size that the request declares. */
export const structFor = (request: Request): Buffer => Buffer.alloc((requests[request] >>> 16) & 0x3fff);

export function fetchStruct(fd: number, request: Request): Buffer {
  const struct = structFor(request);
  ioctl(fd, request, struct);
  return struct;
}
