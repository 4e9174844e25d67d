/** In the order of `struct kvm_regs`. */
export const generalRegisterNames = [
  ...['rax', 'rbx', 'rcx', 'rdx', 'rsi', 'rdi', 'rsp', 'rbp'],
  ...['r8', 'r9', 'r10', 'r11', 'r12', 'r13', 'r14', 'r15', 'rip', 'rflags'],
] as const;
/** In the order of `struct kvm_sregs`. */
export const segmentNames = ['cs', 'ds', 'es', 'fs', 'gs', 'ss', 'tr', 'ldt'] as const;
export const debugRegisterNames = ['dr0', 'dr1', 'dr2', 'dr3', 'dr6', 'dr7'] as const;

export interface Segment {
  selector: number;
  base: bigint;
  /** In bytes, whatever the granularity. */
  limit: number;
  /** The descriptor's four type bits. */
  type: number;
  dpl: number;
  present: boolean;
  /** The S bit: false for a TSS, an LDT or a gate. */
  codeOrData: boolean;
  available: boolean;
  long: boolean;
  /** The D/B bit. */
  default32: boolean;
  granularity: boolean;
}

export interface DescriptorTable {
  base: bigint;
  limit: number;
}

export type Segments = Record<(typeof segmentNames)[number], Segment> & Record<'gdt' | 'idt', DescriptorTable>;
export type GeneralRegisters = Record<(typeof generalRegisterNames)[number], bigint>;
export type ControlRegisters = Record<'cr0' | 'cr2' | 'cr3' | 'cr4' | 'cr8' | 'xcr0', bigint>;
export type DebugRegisters = Record<(typeof debugRegisterNames)[number], bigint>;

export interface Msrs {
  efer: bigint;
  star: bigint;
  lstar: bigint;
  cstar: bigint;
  sfmask: bigint;
  kernelGsBase: bigint;
  sysenterCs: bigint;
  sysenterEsp: bigint;
  sysenterEip: bigint;
  pat: bigint;
  tsc: bigint;
}

export interface InterruptState {
  /** Interrupts are held off for one instruction, after STI or MOV SS. */
  shadow: boolean;
  /** An NMI handler is running. */
  nmiMasked: boolean;
  /** Asks for one `interruptReady` exit, as soon as the guest can take an interrupt. */
  interruptWindowExiting: boolean;
  /** An injected event has not been delivered yet. Setting it to false withdraws the event. */
  eventPending: boolean;
}

/** The FXSAVE area. */
export interface FpuState {
  controlWord: number;
  statusWord: number;
  /** Abridged: one bit for each register in use. */
  tagWord: number;
  opcode: number;
  instructionPointer: bigint;
  dataPointer: bigint;
  mxcsr: number;
  /** Eight 80-bit registers. */
  st: bigint[];
  /** Sixteen 128-bit registers. */
  xmm: bigint[];
}

export interface VcpuState {
  segments: Segments;
  general: GeneralRegisters;
  control: ControlRegisters;
  debug: DebugRegisters;
  msrs: Msrs;
  interrupt: InterruptState;
  fpu: FpuState;
}

export type StatePart = keyof VcpuState;

/** Any fields of any parts. What is left out keeps its value. */
export type StateUpdate = { [Part in Exclude<StatePart, 'segments'>]?: Partial<VcpuState[Part]> } & {
  segments?: { [Name in keyof Segments]?: Partial<Segments[Name]> };
};

export const CR0 = { PE: 1n, WP: 1n << 16n, PG: 1n << 31n } as const;
export const CR4 = { PSE: 1n << 4n, PAE: 1n << 5n, OSFXSR: 1n << 9n, LA57: 1n << 12n } as const;
export const EFER = { SCE: 1n, LME: 1n << 8n, LMA: 1n << 10n, NXE: 1n << 11n } as const;
export const RFLAGS = { IF: 1n << 9n } as const;

/** An object with one value for each name. */
export function byName<Name extends string, Value>(
  names: readonly Name[],
  value: (name: Name, index: number) => Value,
): Record<Name, Value> {
  return Object.fromEntries(names.map((name, index) => [name, value(name, index)])) as Record<Name, Value>;
}
