import koffi from 'koffi';
import { libc } from './libc.ts';

const syscall = libc.func('long syscall(long, long, long, long, long, long)');
const Call = { setup: 206, destroy: 207, getEvents: 208, submit: 209 } as const;
const RWF_NOWAIT = 8;
const iocbBytes = 64;
const eventBytes = 32;

export const maxBatchReads = 32;
const maxReadBytes = 64 * 1024;

const addressOf = (memory: ArrayBufferView): number => Number(koffi.address(memory));

/**
 * Starts reads into the page cache with one notice to the disk for all of them, where each would otherwise give its
 * own: in a virtual machine that notice costs more than the rest of the read. It is only a hint, so it cannot fail.
 */
export class ReadBatch implements Disposable {
  /** 0 where the kernel has no AIO to spare. */
  readonly #context: number;
  readonly #iocbs = Buffer.alloc(maxBatchReads * iocbBytes);
  readonly #pointers = new BigUint64Array(maxBatchReads);
  /** Takes the events, and the bytes of what is cached already. Neither is looked at. */
  readonly #sink = Buffer.allocUnsafeSlow(Math.max(maxReadBytes, maxBatchReads * eventBytes));
  #count = 0;

  constructor() {
    const context = new BigUint64Array(16);
    if (process.arch === 'x64') syscall(Call.setup, maxBatchReads, addressOf(context), 0, 0, 0);
    this.#context = Number(context[0]);
    for (let index = 0; index < maxBatchReads; index++) {
      const at = index * iocbBytes;
      this.#pointers[index] = BigInt(addressOf(this.#iocbs) + at);
      this.#iocbs.writeUInt32LE(RWF_NOWAIT, at + 12);
      this.#iocbs.writeBigUInt64LE(BigInt(addressOf(this.#sink)), at + 24);
    }
  }

  /** The descriptor must not be one for direct I/O, which would go on after `submit`. */
  add(fd: number, offset: number, length: number): void {
    if (this.#count === maxBatchReads) return;
    const at = this.#count++ * iocbBytes;
    this.#iocbs.writeUInt32LE(fd, at + 20);
    this.#iocbs.writeUInt32LE(Math.min(length, maxReadBytes), at + 32);
    this.#iocbs.writeUInt32LE(offset % 2 ** 32, at + 40);
    this.#iocbs.writeUInt32LE(Math.floor(offset / 2 ** 32), at + 44);
  }

  submit(): void {
    const count = this.#count;
    this.#count = 0;
    if (this.#context === 0 || count === 0) return;
    if (syscall(Call.submit, this.#context, count, addressOf(this.#pointers), 0, 0) <= 0) return;
    syscall(Call.getEvents, this.#context, 0, maxBatchReads, addressOf(this.#sink), 0);
  }

  [Symbol.dispose](): void {
    if (this.#context !== 0) syscall(Call.destroy, this.#context, 0, 0, 0, 0);
  }
}
