import assert from 'node:assert/strict';
import { GCProfiler, getHeapStatistics } from 'node:v8';
import { Worker } from 'node:worker_threads';
import {
  type Exit,
  type ExitOf,
  type ExitReason,
  Hypervisor,
  type StateUpdate,
  type Vcpu,
  VmmError,
} from '../index.ts';

export type Cases = Record<string, () => unknown>;

export const CODE = 0x1000;
export const RAM_SIZE = 0x80000;
/** Nothing is mapped here. In a real-mode guest ES points at it. */
export const HOLE = 0x90000;

export const assemble = (hex: string): Buffer => Buffer.from(hex.replace(/;.*|\s/g, ''), 'hex');

export const realMode: StateUpdate = {
  segments: { cs: { selector: 0, base: 0n }, es: { selector: HOLE >> 4, base: BigInt(HOLE) } },
  general: { rip: BigInt(CODE), rsp: 0x8000n },
};

/** A machine with one real-mode vCPU that is about to run `code`: hex bytes, with comments after `;`. */
export function guest(code = 'f4') {
  const hypervisor = Hypervisor.open();
  const machine = hypervisor.createMachine();
  const memory = machine.mapHost(RAM_SIZE);
  machine.mapGuest(memory, { gpa: 0 });
  const ram = memory.bytes;
  ram.set(assemble(code), CODE);
  const vcpu = machine.createVcpu(0);
  vcpu.setState(realMode);
  return {
    hypervisor,
    machine,
    memory,
    ram,
    vcpu,
    general: () => vcpu.getState('general').general,
    /** Installs a real-mode handler, which by default writes to the port that has the vector's number. */
    handle(vector: number, handler = `e6 ${vector.toString(16).padStart(2, '0')} cf`) {
      ram.set(assemble(handler), 0x2000 + vector * 16);
      ram.writeUInt32LE(0x2000 + vector * 16, vector * 4);
    },
    [Symbol.dispose]: () => hypervisor[Symbol.dispose](),
  };
}

/** The same in 64-bit mode. The page table at 0x13000 maps all of RAM to itself. */
export function longModeGuest(code: string) {
  const made = guest(code);
  for (const table of [0x10000, 0x11000, 0x12000]) made.ram.writeUInt32LE((table + 0x1000) | 7, table);
  for (let page = 0; page < RAM_SIZE >> 12; page++) made.ram.writeUInt32LE((page << 12) | 7, 0x13000 + page * 8);
  made.ram.writeBigUInt64LE(0x00af9b000000ffffn, 0x508);
  made.vcpu.setState({
    control: { cr0: 0x80010033n, cr3: 0x10000n, cr4: 0x220n },
    msrs: { efer: 0xd00n },
    segments: {
      cs: { selector: 8, long: true, granularity: true, limit: 0xffffffff },
      gdt: { base: 0x500n, limit: 15 },
      idt: { base: 0x3000n, limit: 0xfff },
    },
  });
  return {
    ...made,
    handle(vector: number, handler: string) {
      const address = 0x2000 + vector * 16;
      made.ram.set(assemble(handler), address);
      made.ram.writeBigUInt64LE(0x8e00_0008_0000n | BigInt(address), 0x3000 + vector * 16);
    },
  };
}

export function nextExit(vcpu: Vcpu): Exit {
  for (;;) {
    const exit = vcpu.run();
    if (exit.reason !== 'none') return exit;
  }
}

export function expectExit<Reason extends ExitReason>(vcpu: Vcpu, reason: Reason, details = {}): ExitOf<Reason> {
  const exit = nextExit(vcpu);
  assert.partialDeepStrictEqual(exit, { reason, ...details });
  return exit as ExitOf<Reason>;
}

/** Assists every access until the guest halts. */
export function runToHalt(vcpu: Vcpu): void {
  for (let exit = nextExit(vcpu); exit.reason !== 'halted'; exit = nextExit(vcpu)) {
    if (exit.reason === 'io') vcpu.assistIo();
    else if (exit.reason === 'memory') vcpu.assistMemory();
    else assert.fail(`unexpected exit: ${exit.reason}`);
  }
}

export function refuses(code: string, message: RegExp, action: () => unknown): void {
  assert.throws(action, (error) => {
    assert.ok(error instanceof VmmError, String(error));
    assert.equal(error.code, code, error.message);
    assert.match(error.message, message);
    return true;
  });
}

export const startWorker = (workerData: unknown, transferList = []) =>
  new Worker(new URL('./worker.ts', import.meta.url), { workerData, transferList });

/** How many bytes the heap grew by. Infinite if a collection ran, which would hide the growth. */
export function measureAllocation(job: () => void): number {
  const profiler = new GCProfiler();
  profiler.start();
  const before = getHeapStatistics().used_heap_size;
  job();
  const bytes = getHeapStatistics().used_heap_size - before;
  return profiler.stop().statistics.length > 0 ? Number.POSITIVE_INFINITY : bytes;
}
