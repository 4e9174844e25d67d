import { VmmError } from './errors.ts';
import type { AssistCallbacks, ExitOf, IoAccess, MemoryAccess } from './exits.ts';
import type { RunPage } from './kvm/run-page.ts';

const MAX_ACCESS_SIZE = 8;

/** Hands the data of I/O and memory exits to callbacks, and their answers to KVM, without allocating. */
export class Assists {
  readonly #page: RunPage;
  readonly #checkAlive: () => void;
  readonly #buffers = Array.from({ length: MAX_ACCESS_SIZE + 1 }, (_, size) => Buffer.alloc(size));
  readonly #io = { port: 0, input: false, data: this.#buffer(0) };
  readonly #memory = { gpa: 0, write: false, data: this.#buffer(0) };
  /** How many elements of a batch are done, so that none is repeated after a callback has thrown. */
  #served = 0;

  /** `checkAlive` throws if a callback has destroyed the vCPU. */
  constructor(page: RunPage, checkAlive: () => void) {
    this.#page = page;
    this.#checkAlive = checkAlive;
  }

  serve(exit: ExitOf<'io'> | ExitOf<'memory'>, { io, memory }: AssistCallbacks): void {
    if (exit.reason === 'io' && io) this.#serveIo(exit, io);
    else if (exit.reason === 'memory' && memory) this.#serveMemory(exit, memory);
    else {
      throw new VmmError('EINVAL', `The vCPU has no ${exit.reason} callback`, {
        remedy: `Call configure({ callbacks: { ${exit.reason} } }).`,
      });
    }
  }

  #serveIo({ port, input, size, count }: ExitOf<'io'>, callback: (access: IoAccess) => void): void {
    const access = this.#io;
    const data = this.#buffer(size);
    const start = this.#page.dataOffset;
    access.port = port;
    access.input = input;
    access.data = data;
    for (; this.#served < count; this.#served++) {
      const offset = start + this.#served * size;
      this.#prepare(offset, data, input);
      callback(access);
      this.#finish(offset, data, input);
    }
    this.#served = 0;
  }

  #serveMemory({ gpa, write, size }: ExitOf<'memory'>, callback: (access: MemoryAccess) => void): void {
    const access = this.#memory;
    const data = this.#buffer(size);
    const offset = this.#page.dataOffset;
    access.gpa = gpa;
    access.write = write;
    access.data = data;
    this.#prepare(offset, data, !write);
    callback(access);
    this.#finish(offset, data, !write);
  }

  #buffer(size: number): Buffer {
    return this.#buffers[size] as Buffer;
  }

  #prepare(offset: number, data: Buffer, guestReads: boolean): void {
    if (!guestReads) this.#page.readData(offset, data);
    else for (let byte = 0; byte < data.length; byte++) data[byte] = 0xff;
  }

  #finish(offset: number, data: Buffer, guestReads: boolean): void {
    this.#checkAlive();
    if (guestReads) this.#page.writeData(offset, data);
  }
}
