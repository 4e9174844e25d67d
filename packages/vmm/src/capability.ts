import { type CpuDescription, type CpuidEntry, describeCpu, supportedCpuid } from './cpuid.ts';
import type { ExitReason } from './exits.ts';
import { extensions, ioctl } from './kvm/ioctl.ts';

export interface Capability {
  /** KVM's API version. */
  version: number;
  /** For one `Hypervisor`. */
  maxMachines: number;
  /** For one machine. */
  maxVcpus: number;
  /** Guest physical addresses lie below this. */
  maxRam: number;
  /** Guest mappings in one machine. */
  maxMappings: number;
  /** Which exits `run` can return on this host. */
  exits: Record<ExitReason, boolean>;
  cpu: CpuDescription;
}

/** All that machines and vCPUs need to know of /dev/kvm. */
export interface HostFacts {
  capability: Capability;
  cpuid: CpuidEntry[];
  runPageSize: number;
}

const MAX_MACHINES = 128;

export function readHostFacts(kvmFd: number): HostFacts {
  const cpuid = supportedCpuid(kvmFd);
  const cpu = describeCpu(cpuid);
  const msrExits = ioctl(kvmFd, 'CHECK_EXTENSION', extensions.X86_USER_SPACE_MSR) > 0;
  const capability: Capability = {
    version: ioctl(kvmFd, 'GET_API_VERSION'),
    maxMachines: MAX_MACHINES,
    maxVcpus: ioctl(kvmFd, 'CHECK_EXTENSION', extensions.MAX_VCPUS),
    maxRam: 2 ** cpu.physicalBits,
    maxMappings: ioctl(kvmFd, 'CHECK_EXTENSION', extensions.NR_MEMSLOTS),
    exits: {
      none: true,
      stopped: true,
      invalid: true,
      memory: true,
      io: true,
      shutdown: true,
      interruptReady: true,
      halted: true,
      tprChanged: true,
      rdmsr: msrExits,
      wrmsr: msrExits,
      // KVM handles these four in the kernel, and has no way to pass them on.
      nmiReady: false,
      monitor: false,
      mwait: false,
      cpuid: false,
    },
    cpu,
  };
  return { capability, cpuid, runPageSize: ioctl(kvmFd, 'GET_VCPU_MMAP_SIZE') };
}
