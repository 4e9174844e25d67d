import { constants, fdatasyncSync, fstatSync, ftruncateSync, readSync, writeSync } from 'node:fs';
import { ShoalError } from '@shoal/core/errors';
import {
  allocatedBytes,
  allocateRange,
  closeDescriptor,
  dropCache,
  isByteLocked,
  openDescriptor,
  prefetch,
  readCached,
  seekEnd,
  seekNext,
  shareByte,
} from '@shoal/sys/file';
import type { FileRange } from './device.ts';
import { lostWrites } from './errors.ts';
import { gatheredReads } from './read-ahead.ts';
import { SyncState } from './sync-state.ts';

/** The bytes that an image is stored in. Its methods must not call any image: a thread's images share buffers. */
export interface HostFile {
  /** Names it in errors. */
  readonly name: string;
  /** A device or window: it cannot be cut short, and what was never written holds old bytes, not zeroes. */
  readonly fixed: boolean;
  /** A sync has failed, on any thread, and so will all later ones. */
  readonly lostWrites?: boolean;
  length(): number;
  /** Fills `length` bytes of `into` from `start`. What lies past the end reads as zeroes. */
  read(offset: number, into: Uint8Array, start: number, length: number): void;
  /** Like `read`, unless that would wait for the disk: then it starts the I/O and returns false. */
  tryRead?(offset: number, into: Uint8Array, start: number, length: number): boolean;
  write(offset: number, data: Uint8Array, start: number, length: number): void;
  sync(): void;
  /** Sets the length. A fixed file only makes sure that it has this much room. */
  truncate(length: number): void;
  /** Zeroes a range quickly, giving its space back (`punch`) or keeping it (`zero`). False if it cannot. */
  clear(how: 'punch' | 'zero', offset: number, length: number): boolean;
  /** Takes the space for a range now, extending the file. False if it cannot. */
  reserve(offset: number, length: number): boolean;
  /** Where the next data or hole starts, or `Infinity`. */
  seek(offset: number, what: 'data' | 'hole'): number;
  /** The space that it takes. */
  bytesUsed(): number;
  /** How much of a range takes space, whether it has been written or only reserved. */
  storedBytes?(offset: number, length: number): number | undefined;
  locate?(offset: number): FileRange;
  /** A cloneable description, from which `openFile` of `attachImage` reaches the same bytes on another thread. */
  share?(): unknown;
  close(): void;
}

/** From this length on, a write to new space is quicker if the space is reserved first. */
export const WORTH_RESERVING = 256 * 1024;

/** The part of a block device or large file that holds one image. */
export interface Window {
  readonly offset: number;
  readonly length: number;
}

/**
 * Called, on the writing thread, before an image passes the end of its window. Returns the window's new
 * length; less than `neededLength` fails the write with `ENOSPC`. It must not call any image.
 */
export type GrowHook = (neededLength: number) => number;

export interface FileHandle {
  readonly name: string;
  readonly fd: number;
  readonly offset: number;
  /** The present length of a window or device. */
  readonly room: BigInt64Array | undefined;
  readonly sync: boolean;
  readonly syncState: SharedArrayBuffer;
}

export interface FileOptions {
  readOnly?: boolean | undefined;
  /** Take no lock and respect none, as `qemu-img -U`. Needs `readOnly`. What is read may be inconsistent. */
  forceShare?: boolean | undefined;
  window?: Window | undefined;
  onGrow?: GrowHook | undefined;
  /** `false` never waits for the disk, as QEMU's `cache=unsafe`: a power cut may then destroy the image. */
  sync?: boolean | undefined;
  /** Opens the file and each backing file in place of open(2), say with another user's rights. */
  open?: ((path: string, flags: number) => number) | undefined;
}

export class DiskFile implements HostFile {
  readonly name: string;
  readonly fixed: boolean;
  readonly #handle: FileHandle;
  readonly #fd: number;
  readonly #base: number;
  readonly #onGrow: GrowHook | undefined;
  readonly #syncs: SyncState;

  constructor(handle: FileHandle, onGrow?: GrowHook) {
    this.name = handle.name;
    this.fixed = handle.room !== undefined;
    this.#handle = handle;
    this.#fd = handle.fd;
    this.#base = handle.offset;
    this.#onGrow = onGrow;
    this.#syncs = new SyncState(handle.syncState);
  }

  get lostWrites(): boolean {
    return this.#syncs.failed;
  }

  length(): number {
    const { room } = this.#handle;
    return room ? Number(Atomics.load(room, 0)) : seekEnd(this.#fd);
  }

  read(offset: number, into: Uint8Array, start: number, length: number): void {
    const present = this.#within(offset, length);
    let done = 0;
    while (done < present) {
      const count = readSync(
        this.#fd,
        into,
        start + done,
        Math.min(present - done, 2 ** 30),
        this.#base + offset + done,
      );
      if (count === 0) break;
      done += count;
    }
    if (done < length) into.fill(0, start + done, start + length);
  }

  tryRead(offset: number, into: Uint8Array, start: number, length: number): boolean {
    const present = this.#within(offset, length);
    const batch = gatheredReads();
    batch?.add(this.#fd, this.#base + offset, present);
    if (batch) return false;
    const count = readCached(this.#fd, start === 0 ? into : into.subarray(start), present, this.#base + offset);
    if (count === length) return true;
    if (count === 'uncached' || (count !== undefined && offset + count < this.length())) {
      prefetch(this.#fd, this.#base + offset, present);
      return false;
    }
    this.read(offset, into, start, length);
    return true;
  }

  write(offset: number, data: Uint8Array, start: number, length: number): void {
    if (this.fixed) this.#makeRoom(offset + length);
    for (let done = 0; done < length; ) {
      done += writeSync(this.#fd, data, start + done, Math.min(length - done, 2 ** 30), this.#base + offset + done);
    }
  }

  sync(): void {
    try {
      if (this.#handle.sync) this.#syncs.run(() => fdatasyncSync(this.#fd));
    } catch (cause) {
      throw lostWrites(this.name, cause);
    }
    if (this.lostWrites) throw lostWrites(this.name);
  }

  truncate(length: number): void {
    if (this.fixed) this.#makeRoom(length);
    else ftruncateSync(this.#fd, length);
  }

  clear(how: 'punch' | 'zero', offset: number, length: number): boolean {
    if (this.#within(offset, length) < length) return false;
    return length === 0 || allocateRange(this.#fd, how, this.#base + offset, length);
  }

  reserve(offset: number, length: number): boolean {
    if (this.fixed) this.#makeRoom(offset + length);
    return length === 0 || allocateRange(this.#fd, 'reserve', this.#base + offset, length);
  }

  seek(offset: number, what: 'data' | 'hole'): number {
    return seekNext(this.#fd, this.#base + offset, what) - this.#base;
  }

  bytesUsed(): number {
    return this.fixed ? this.length() : fstatSync(this.#fd).blocks * 512;
  }

  storedBytes(offset: number, length: number): number | undefined {
    return allocatedBytes(this.#fd, this.#base + offset, length);
  }

  locate(offset: number): FileRange {
    return { fd: this.#fd, offset: this.#base + offset };
  }

  share(): FileHandle {
    return this.#handle;
  }

  close(): void {
    // Pages that failed count as clean. The next writer must not build on tables that only the cache has.
    if (this.lostWrites) dropCache(this.#fd);
    closeDescriptor(this.#fd);
  }

  /** How much of a range is ours: a window's neighbours are never touched. */
  #within(offset: number, length: number): number {
    return this.fixed ? Math.max(0, Math.min(length, this.length() - offset)) : length;
  }

  #makeRoom(needed: number): void {
    const { room } = this.#handle;
    if (!room || needed <= this.length()) return;
    const granted = BigInt(this.#onGrow?.(needed) ?? 0);
    for (let seen = Atomics.load(room, 0); seen < granted; seen = Atomics.load(room, 0)) {
      Atomics.compareExchange(room, 0, seen, granted);
    }
    if (needed > this.length()) {
      throw new ShoalError('NoSpace', 'ENOSPC', `${this.name} needs ${needed} bytes and has room for ${this.length()}`);
    }
  }
}

/** Opens and locks a file or block device. `flags` adds to the access mode. */
export function openFile(path: string, options: FileOptions, flags = 0): DiskFile {
  const { readOnly = false, forceShare = false, window, onGrow, sync = true, open = openDescriptor } = options;
  if (forceShare && !readOnly) throw new ShoalError('Invalid', 'BAD_IMAGE_OPTION', 'Only a reader can force sharing');
  // Without O_NONBLOCK, opening a FIFO would wait for ever.
  const fd = open(path, (readOnly ? constants.O_RDONLY : constants.O_RDWR) | constants.O_NONBLOCK | flags);
  try {
    const stat = fstatSync(fd);
    if (!stat.isFile() && !stat.isBlockDevice()) {
      throw new ShoalError('Invalid', 'NOT_A_FILE', `${path} is neither a file nor a block device`);
    }
    const offset = window?.offset ?? 0;
    if (!forceShare) lockAsQemu(fd, path, offset, readOnly);
    const length = window?.length ?? (stat.isBlockDevice() ? seekEnd(fd) : undefined);
    const room = length === undefined ? undefined : new BigInt64Array(new SharedArrayBuffer(8)).fill(BigInt(length));
    const syncState = new SharedArrayBuffer(SyncState.byteLength);
    return new DiskFile({ name: path, fd, offset, room, sync, syncState }, onGrow);
  } catch (error) {
    closeDescriptor(fd);
    throw error;
  }
}

/** Runs `action` on a file that is opened for it, or on one that stays the caller's to close. */
export function withFile<T>(source: string | HostFile, options: FileOptions, action: (file: HostFile) => T): T {
  if (typeof source !== 'string') return action(source);
  const file = openFile(source, options);
  try {
    return action(file);
  } finally {
    file.close();
  }
}

// QEMU locks byte 100 + n for each permission n that it uses, and byte 200 + n for each that it denies to others.
const USES = 100;
const DENIES = 200;
const [READ, WRITE, RESIZE] = [0, 1, 3];

function lockAsQemu(fd: number, path: string, base: number, readOnly: boolean): void {
  const uses = readOnly ? [READ] : [READ, WRITE, RESIZE];
  const denies = [WRITE, RESIZE];
  const bytes = (first: number, permissions: number[]): number[] => permissions.map((n) => base + first + n);
  const ours = [...bytes(USES, uses), ...bytes(DENIES, denies)];
  const conflicting = [...bytes(DENIES, uses), ...bytes(USES, denies)];
  if (ours.every((byte) => shareByte(fd, byte)) && !conflicting.some((byte) => isByteLocked(fd, byte))) return;
  const purpose = isByteLocked(fd, base + USES + WRITE) ? 'writing' : 'reading';
  throw new ShoalError('Conflict', 'IMAGE_LOCKED', `${path} is locked: it is already open for ${purpose}`, {
    remedy: 'Stop the guest or program that uses it.',
  });
}
