// The peer: the least that a C program can do for an I/O exit. Prints the microseconds of one round trip.
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/kvm.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <time.h>

static int checked(int result) {
  if (result < 0) err(1, "KVM");
  return result;
}

static double time_exits(int vcpu, struct kvm_run *run, long exits) {
  struct timespec start, end;
  clock_gettime(CLOCK_MONOTONIC, &start);
  for (long seen = 0; seen < exits;) {
    if (ioctl(vcpu, KVM_RUN, 0) < 0 && errno == EINTR) continue;
    if (run->exit_reason != KVM_EXIT_IO) errx(1, "exit %u", run->exit_reason);
    seen += ((unsigned char *)run)[run->io.data_offset];
  }
  clock_gettime(CLOCK_MONOTONIC, &end);
  return ((end.tv_sec - start.tv_sec) * 1e6 + (end.tv_nsec - start.tv_nsec) / 1e3) / exits;
}

int main(int argc, char **argv) {
  if (argc != 2) errx(2, "usage: exit-loop EXITS");
  int kvm = checked(open("/dev/kvm", O_RDWR));
  int vm = checked(ioctl(kvm, KVM_CREATE_VM, 0));
  checked(ioctl(vm, KVM_SET_TSS_ADDR, 0xfffbd000));
  void *ram = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  memcpy(ram, "\xe6\x10\xeb\xfc", 4); // forever: out 0x10, al
  struct kvm_userspace_memory_region region = {.memory_size = 4096, .userspace_addr = (unsigned long)ram};
  checked(ioctl(vm, KVM_SET_USER_MEMORY_REGION, &region));

  int vcpu = checked(ioctl(vm, KVM_CREATE_VCPU, 0));
  struct kvm_run *run = mmap(0, ioctl(kvm, KVM_GET_VCPU_MMAP_SIZE, 0), PROT_READ | PROT_WRITE, MAP_SHARED, vcpu, 0);
  struct kvm_sregs segments;
  checked(ioctl(vcpu, KVM_GET_SREGS, &segments));
  segments.cs.base = segments.cs.selector = 0;
  checked(ioctl(vcpu, KVM_SET_SREGS, &segments));
  checked(ioctl(vcpu, KVM_SET_REGS, &(struct kvm_regs){.rax = 1, .rflags = 2}));

  time_exits(vcpu, run, 500);
  printf("%f\n", time_exits(vcpu, run, atol(argv[1])));
}
