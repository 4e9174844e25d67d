import { closeSync, constants, fstatSync, openSync, readSync, statSync, watch, writeSync } from 'node:fs';
import type { Chunk } from '@shoal/proto/agent';
import { allocateRange } from '@shoal/sys/file';

/** How much of a run's latest serial output is kept. */
export const keptBytes: number = 2 ** 20;
const chunkBytes = 64 * 1024;

/**
 * A run's serial output, which QEMU appends to a file. A byte's place in the file never changes, on any host:
 * old output is dropped by punching a hole.
 */
export class SerialLog {
  readonly path: string;
  #trimmedTo = 0;

  constructor(path: string) {
    this.path = path;
  }

  get end(): number {
    return statSync(this.path, { throwIfNoEntry: false })?.size ?? 0;
  }

  /** What is kept from `offset` on. */
  read(offset: number, mostBytes: number = keptBytes): Chunk {
    return this.#withFile((fd) => readKept(fd, offset, mostBytes));
  }

  /** Adds output from the guest's previous host. */
  write({ offset, data }: Chunk): void {
    if (data.length > 0) this.#withFile((fd) => writeSync(fd, data, 0, data.length, offset));
  }

  trim(): void {
    const start = this.end - keptBytes;
    if (start < this.#trimmedTo + chunkBytes) return;
    this.#withFile((fd) => allocateRange(fd, 'punch', 0, start));
    this.#trimmedTo = start;
  }

  /** Yields the output from `offset` on, and what is added to it, until `done` aborts and all has been read. */
  async *follow(offset: number, done: AbortSignal): AsyncGenerator<Chunk> {
    using cleanup = new DisposableStack();
    // Held open, so that a slow reader gets the rest even after the guest has left this host.
    const fd = cleanup.adopt(openSync(this.path, constants.O_RDONLY | constants.O_CREAT, 0o600), closeSync);
    let wake = (): void => {};
    const changed = (): void => wake();
    if (!done.aborted) {
      cleanup.defer(onChange(this.path, changed));
      done.addEventListener('abort', changed);
      cleanup.defer(() => done.removeEventListener('abort', changed));
    }
    for (let last = Infinity; offset < last; ) {
      if (done.aborted) last = Math.min(last, fstatSync(fd).size);
      const chunk = readKept(fd, offset, chunkBytes);
      offset = chunk.offset + chunk.data.length;
      if (chunk.data.length > 0) yield chunk;
      else if (done.aborted) return;
      else {
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
        // QEMU writes a byte at a time; a moment's wait gathers a line.
        await new Promise((resolve) => setTimeout(resolve, 2));
      }
    }
  }

  #withFile<T>(use: (fd: number) => T): T {
    const fd = openSync(this.path, constants.O_RDWR | constants.O_CREAT, 0o600);
    try {
      return use(fd);
    } finally {
      closeSync(fd);
    }
  }
}

function readKept(fd: number, from: number, mostBytes: number): Chunk {
  const { size } = fstatSync(fd);
  const offset = Math.min(size, Math.max(from, size - keptBytes));
  const data = Buffer.alloc(Math.min(mostBytes, size - offset));
  return { offset, data: data.subarray(0, readSync(fd, data, 0, data.length, offset)) };
}

/** Returns the function that ends the calls. */
function onChange(path: string, changed: () => void): () => void {
  try {
    const watcher = watch(path, changed).on('error', changed);
    return () => watcher.close();
  } catch {
    // The user has no inotify watches left.
    const timer = setInterval(changed, 50);
    return () => clearInterval(timer);
  }
}
