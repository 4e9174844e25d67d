export type { Capability } from './capability.ts';
export type { CpuDescription, CpuidOverride, CpuidRegisters } from './cpuid.ts';
export { VmmError, type VmmErrorCode } from './errors.ts';
export type * from './exits.ts';
export { type HostMemory, PAGE_SIZE } from './host-memory.ts';
export { Hypervisor, type HypervisorOptions } from './hypervisor.ts';
export { type GuestMappingOptions, type HostLocation, Machine, type MachineHandle } from './machine.ts';
export { type GuestRegisters, type Monitor, readGuestRegisters, walkGuestPageTables } from './monitor.ts';
export type {
  PageTableLevel,
  PageWalk,
  PagingContext,
  PagingMode,
  Protection,
  Translation,
  WalkFault,
  WalkStep,
} from './paging.ts';
export { pagingMode, walkPageTables, walkPageTablesAsync } from './paging.ts';
export { type KvmProbe, type ProbeOptions, probeKvm } from './probe.ts';
export { type StopToken, stopVcpu } from './roster.ts';
export type {
  ControlRegisters,
  DebugRegisters,
  DescriptorTable,
  FpuState,
  GeneralRegisters,
  InterruptState,
  Msrs,
  Segment,
  Segments,
  StatePart,
  StateUpdate,
  VcpuState,
} from './state.ts';
export { CR0, CR4, EFER, RFLAGS } from './state.ts';
export type { Vcpu, VcpuConfiguration } from './vcpu.ts';
