export interface Extent {
  readonly offset: number;
  readonly length: number;
  /** Known to read as zeroes. */
  readonly zero: boolean;
  /** Takes no space in any layer. */
  readonly hole: boolean;
  /** The layer that decides the content: 1 is the image itself, 2 its backing file, 0 none. */
  readonly depth: number;
}

export interface ZeroOptions {
  /** Keep or make the range allocated. */
  readonly noHole?: boolean;
  /** Throw `ENOTSUP` rather than write zeroes one buffer at a time. */
  readonly fast?: boolean;
}

/** Plain bytes in an open file, which `sendfile` can carry without a copy. */
export interface FileRange {
  readonly fd: number;
  readonly offset: number;
}

/**
 * A disk's guest-visible bytes. Calls block, so servers make them on worker threads. Offsets and
 * lengths need no alignment. I/O failures are errors with a system `code` (`ENOSPC`, `EIO`).
 */
export interface BlockDevice extends Disposable {
  /** Follows a resize made on any thread. */
  readonly size: number;
  readonly readOnly: boolean;
  /** The unit of allocation. */
  readonly blockSize: number;
  /** Fills the whole buffer or throws. */
  read(offset: number, into: Uint8Array): void;
  /** Like `read`, unless that would wait for the disk: then it starts the I/O and returns false. */
  tryRead?(offset: number, into: Uint8Array): boolean;
  write(offset: number, data: Uint8Array): void;
  zero(offset: number, length: number, options?: ZeroOptions): void;
  /** Gives space back. The range's content is unspecified afterwards. */
  discard(offset: number, length: number): void;
  /** Every write that returned before this call, on any thread, is durable after it. */
  flush(): void;
  /** Ascending and without gaps over exactly the range, found lazily. */
  extents(offset: number, length: number): Iterable<Extent>;
  /** Where the whole range lies, if it is one plain run that never moves (a raw image). */
  locate?(offset: number, length: number): FileRange | undefined;
  close(): void;
}
