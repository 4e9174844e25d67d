/** The part of a vCPU's state that comes with every exit at no cost. */
export interface ExitState {
  /** RFLAGS.IF. */
  interruptsEnabled: boolean;
  /** Whether the guest could take an interrupt at the moment of the exit. */
  interruptible: boolean;
  /** The task priority. */
  cr8: number;
}

interface ExitDetails {
  /** The host had a reason of its own, such as a signal. Run again. */
  none: unknown;
  /** `stopVcpu` was called. */
  stopped: unknown;
  /** KVM cannot go on: the state is illegal, or it could not emulate an instruction. */
  invalid: { kvmReason: number; hardwareCode: bigint };
  /** An access to unmapped memory, or a write to read-only memory. */
  memory: { gpa: number; write: boolean; size: number };
  /** `count` is above 1 when KVM batches a repeated string instruction. */
  io: { port: number; input: boolean; size: number; count: number };
  /** A triple fault. */
  shutdown: unknown;
  interruptReady: unknown;
  nmiReady: unknown;
  halted: unknown;
  /** The guest lowered its task priority. */
  tprChanged: unknown;
  rdmsr: { msr: number };
  wrmsr: { msr: number; value: bigint };
  monitor: unknown;
  mwait: unknown;
  cpuid: unknown;
}

export type ExitReason = keyof ExitDetails;
export type ExitOf<Reason extends ExitReason> = { reason: Reason; state: ExitState } & ExitDetails[Reason];

/** Why `run` returned. The vCPU reuses these objects: copy what must outlive the next `run`. */
export type Exit = { [Reason in ExitReason]: ExitOf<Reason> }[ExitReason];

export type VcpuEvent =
  { type: 'exception'; vector: number; errorCode?: number } | { type: 'interrupt'; vector: number } | { type: 'nmi' };

/** One port access. For an input, fill `data`, which starts as all ones; for an output, read it. */
export interface IoAccess {
  readonly port: number;
  readonly input: boolean;
  /** 1, 2 or 4 bytes, little-endian, valid until the callback returns. */
  readonly data: Buffer;
}

/** One memory access. For a read, fill `data`, which starts as all ones; for a write, read it. */
export interface MemoryAccess {
  readonly gpa: number;
  readonly write: boolean;
  /** 1 to 8 bytes, little-endian, valid until the callback returns. */
  readonly data: Buffer;
}

export interface AssistCallbacks {
  io?: ((access: IoAccess) => void) | undefined;
  memory?: ((access: MemoryAccess) => void) | undefined;
}
