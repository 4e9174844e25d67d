import { libc } from '@shoal/sys/libc';
import koffi from 'koffi';
import type { Exit, ExitOf, ExitReason, ExitState } from '../exits.ts';
import { kernelError } from './ioctl.ts';

const mmap = libc.func('int64_t mmap(void *, size_t, int, int, int, long)');
const munmap = libc.func('int munmap(uintptr_t, size_t)');
const READ_WRITE = 3;
const MAP_SHARED = 1;

// Offsets in `struct kvm_run`.
const REQUEST_WINDOW = 0;
const IMMEDIATE_EXIT = 1;
const REASON = 8;
const READY_FOR_INTERRUPT = 12;
const IF_FLAG = 13;
const CR8 = 16;
const DETAILS = 32;
const IO = { direction: 32, size: 33, port: 34, count: 36, dataOffset: 40 } as const;
const MMIO = { gpa: 32, data: 40, size: 48, write: 52 } as const;
const MSR = { error: 32, index: 44, data: 48 } as const;

const KVM_EXIT = { IO: 2, HLT: 5, MMIO: 6, WINDOW: 7, SHUTDOWN: 8, TPR: 11, INTERNAL: 17, RDMSR: 29, WRMSR: 30 };

/** The page that a vCPU shares with the kernel. No view of it leaves this class, so none can dangle. */
export class RunPage {
  readonly #address: bigint;
  readonly #view: DataView<ArrayBuffer>;
  readonly #state: ExitState = { interruptsEnabled: false, interruptible: false, cr8: 0 };
  readonly #io: ExitOf<'io'> = { ...this.#exit('io'), port: 0, input: false, size: 0, count: 0 };
  readonly #memory: ExitOf<'memory'> = { ...this.#exit('memory'), gpa: 0, write: false, size: 0 };
  readonly #halted = this.#exit('halted');
  readonly #interruptReady = this.#exit('interruptReady');
  readonly #tprChanged = this.#exit('tprChanged');
  readonly none = this.#exit('none');
  readonly stopped = this.#exit('stopped');

  constructor(fd: number, size: number) {
    this.#address = BigInt(mmap(null, size, READ_WRITE, MAP_SHARED, fd, 0));
    if (this.#address === -1n) throw kernelError('mmap');
    this.#view = new DataView(koffi.view(this.#address, size));
  }

  get interruptWindowExiting(): boolean {
    return this.#view.getUint8(REQUEST_WINDOW) !== 0;
  }

  set interruptWindowExiting(wanted: boolean) {
    this.#view.setUint8(REQUEST_WINDOW, Number(wanted));
  }

  /** Makes KVM_RUN finish the instruction in progress, and return without entering the guest. */
  set immediateExit(wanted: boolean) {
    this.#view.setUint8(IMMEDIATE_EXIT, Number(wanted));
  }

  set cr8(priority: number) {
    this.#view.setUint8(CR8, priority);
  }

  readState(): void {
    this.#state.interruptsEnabled = this.#view.getUint8(IF_FLAG) !== 0;
    this.#state.interruptible = this.#view.getUint8(READY_FOR_INTERRUPT) !== 0;
    this.#state.cr8 = this.#view.getUint8(CR8);
  }

  readExit(): Exit {
    const view = this.#view;
    const reason = view.getUint32(REASON, true);
    this.readState();
    if (reason === KVM_EXIT.IO) {
      const exit = this.#io;
      exit.port = view.getUint16(IO.port, true);
      exit.input = view.getUint8(IO.direction) === 0;
      exit.size = view.getUint8(IO.size);
      exit.count = view.getUint32(IO.count, true);
      return exit;
    }
    if (reason === KVM_EXIT.MMIO) {
      const exit = this.#memory;
      exit.gpa = view.getUint32(MMIO.gpa + 4, true) * 2 ** 32 + view.getUint32(MMIO.gpa, true);
      exit.write = view.getUint8(MMIO.write) !== 0;
      exit.size = view.getUint32(MMIO.size, true);
      return exit;
    }
    return this.#readOtherExit(reason);
  }

  /** Where the data of the present I/O or memory exit starts. */
  get dataOffset(): number {
    return this.#view.getUint32(REASON, true) === KVM_EXIT.IO ? this.#view.getUint32(IO.dataOffset, true) : MMIO.data;
  }

  // Loops, because `set` and `subarray` would allocate a view on each exit.
  readData(offset: number, into: Buffer): void {
    for (let byte = 0; byte < into.length; byte++) into[byte] = this.#view.getUint8(offset + byte);
  }

  writeData(offset: number, data: Buffer): void {
    for (let byte = 0; byte < data.length; byte++) this.#view.setUint8(offset + byte, data[byte] ?? 0);
  }

  /** Without a value, the guest gets a general-protection fault. */
  answerMsr(value: bigint | undefined): void {
    this.#view.setUint8(MSR.error, Number(value === undefined));
    this.#view.setBigUint64(MSR.data, value ?? 0n, true);
  }

  unmap(): void {
    const size = this.#view.byteLength;
    this.#view.buffer.transfer(0); // Detached, it throws where it would have touched freed memory.
    munmap(this.#address, size);
  }

  #readOtherExit(reason: number): Exit {
    const view = this.#view;
    switch (reason) {
      case KVM_EXIT.HLT:
        return this.#halted;
      case KVM_EXIT.WINDOW:
        this.interruptWindowExiting = false;
        return this.#interruptReady;
      case KVM_EXIT.TPR:
        return this.#tprChanged;
      case KVM_EXIT.SHUTDOWN:
        return this.#exit('shutdown');
      case KVM_EXIT.RDMSR:
        return { ...this.#exit('rdmsr'), msr: view.getUint32(MSR.index, true) };
      case KVM_EXIT.WRMSR:
        return {
          ...this.#exit('wrmsr'),
          msr: view.getUint32(MSR.index, true),
          value: view.getBigUint64(MSR.data, true),
        };
      default: {
        const code = view.getBigUint64(DETAILS, true);
        const hardwareCode = reason === KVM_EXIT.INTERNAL ? BigInt.asUintN(32, code) : code;
        return { ...this.#exit('invalid'), kvmReason: reason, hardwareCode };
      }
    }
  }

  #exit<Reason extends ExitReason>(reason: Reason): { reason: Reason; state: ExitState } {
    return { reason, state: this.#state };
  }
}
