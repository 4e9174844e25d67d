import { constants, read, readSync, write, writeSync } from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { ShoalError } from '@shoal/core/errors';
import { syncDirectory } from '@shoal/core/files';
import { type DiskFile, openFile } from '@shoal/image/host-file';
import { readCached } from '@shoal/sys/file';
import { allocatePages } from '@shoal/sys/socket-memory';
import { DirectWriter } from './direct-writer.ts';
import type { Destination, Run, Source } from './endpoint.ts';

const [readInPool, writeInPool] = [promisify(read), promisify(write)];

/** A regular file or a block device at either end of a copy. */
export class FileEndpoint implements Source, Destination {
  readonly name: string;
  readonly size: number;
  readonly streams = Number.POSITIVE_INFINITY;
  readonly alignment = 1;
  readonly isZero: boolean;
  readonly allocate = allocatePages;
  readonly #file: DiskFile;
  readonly #fd: number;
  /** Threads that may still be given a call. Without one, the call is made on this thread. */
  #helpers: number;
  #direct: DirectWriter | undefined;

  private constructor(file: DiskFile, threads: number, emptied: boolean) {
    this.name = file.name;
    this.size = emptied ? Number.POSITIVE_INFINITY : file.length();
    this.isZero = emptied;
    this.#file = file;
    this.#fd = file.locate(0).fd;
    this.#helpers = threads - 1;
  }

  static toRead(path: string, threads: number): FileEndpoint {
    return new FileEndpoint(openFile(path, { readOnly: true, forceShare: true }), threads, false);
  }

  /** Empties a regular file. It takes QEMU's locks first, so that an image in use is left alone. */
  static toWrite(path: string, threads: number): FileEndpoint {
    const file = openFile(path, {}, constants.O_CREAT);
    if (!file.fixed) file.truncate(0);
    const endpoint = new FileEndpoint(file, threads, !file.fixed);
    endpoint.#direct = DirectWriter.reopen(endpoint.#fd);
    return endpoint;
  }

  async read(_stream: number, offset: number, into: Uint8Array): Promise<number> {
    // What is cached is read on this thread, whose processor then still holds it when it is sent on.
    const cached = readCached(this.#fd, into, into.length, offset);
    for (let done = typeof cached === 'number' ? cached : 0; done < into.length; ) {
      const call = [this.#fd, into, done, into.length - done, offset + done] as const;
      const count = this.#helpers > 0 ? (await this.#helped(readInPool(...call))).bytesRead : readSync(...call);
      if (count === 0) throw new ShoalError('Conflict', 'SOURCE_SHRANK', 'it became shorter during the copy');
      done += count;
    }
    return into.length;
  }

  *extents(_stream: number, offset: number, length: number): Generator<Run> {
    for (let at = offset, end = offset + length; at < end; ) {
      const dataStart = this.#file.seek(at, 'data');
      const zero = dataStart > at;
      const next = Math.min(end, zero ? dataStart : Math.max(this.#file.seek(at, 'hole'), at + 1));
      yield { offset: at, length: next - at, zero };
      at = next;
    }
  }

  async write(_stream: number, offset: number, data: Uint8Array): Promise<void> {
    for (let done = (await this.#direct?.write(offset, data)) ?? 0; done < data.length; ) {
      const call = [this.#fd, data, done, data.length - done, offset + done] as const;
      done += this.#helpers > 0 ? (await this.#helped(writeInPool(...call))).bytesWritten : writeSync(...call);
    }
  }

  async zero(_stream: number, offset: number, length: number, allocate: boolean): Promise<boolean> {
    if (this.isZero) return this.#file.reserve(offset, length);
    return (!allocate && this.#file.clear('punch', offset, length)) || this.#file.clear('zero', offset, length);
  }

  async finish(size: number, flush: boolean): Promise<void> {
    if (!this.#file.fixed) this.#file.truncate(size);
    // A device reports a failed write only when it is synchronised.
    if (flush || this.#file.fixed) this.#file.sync();
    if (flush && !this.#file.fixed) await syncDirectory(dirname(this.name));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#direct?.[Symbol.dispose]();
    this.#file.close();
  }

  async #helped<Result>(call: Promise<Result>): Promise<Result> {
    this.#helpers--;
    try {
      return await call;
    } finally {
      this.#helpers++;
    }
  }
}
