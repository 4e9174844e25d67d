import type { ImageFormat } from './detect.ts';
import type { FileOptions, GrowHook, HostFile } from './host-file.ts';

/** A backing image that the caller names. Its own backing file is refused unless `backing` says otherwise. */
export interface BackingSource extends Pick<OpenOptions, 'format' | 'window' | 'backing' | 'passphrase' | 'open'> {
  /** Or a file of the caller's, which the image takes over. A new image records its `name`. */
  path: string | HostFile;
}

export interface OpenOptions extends FileOptions {
  /** Found from the content if absent. Always give it for a raw image that a guest has written. */
  format?: ImageFormat | undefined;
  /**
   * What to do when the image names a backing file. `follow` (the default) opens it. `refuse` fails, and is for
   * images from strangers. `ignore` reads zeroes in its place, read-only. A source is opened in its place.
   */
  backing?: 'follow' | 'refuse' | 'ignore' | BackingSource | undefined;
  passphrase?: string | Uint8Array | undefined;
  /** Read this internal snapshot, given by its ID or name, instead of the present content. Needs `readOnly`. */
  snapshot?: string | undefined;
  /** The most memory that each qcow2 layer keeps tables in. */
  cacheBytes?: number | undefined;
  /**
   * The path of a scratch file through which writes that were never flushed survive the death of the process, as
   * they do in a raw image. The next writer to give the same path completes them. It is removed on close.
   */
  journal?: string | undefined;
}

export type Compression = 'zlib' | 'zstd';

/** The shape of a new qcow2 image. */
export interface Qcow2Options {
  /** 3 by default. */
  version?: 2 | 3 | undefined;
  /** A power of two from 512 to 2 MiB; 64 KiB by default. */
  clusterSize?: number | undefined;
  /** A power of two up to 64; 16 by default. */
  refcountBits?: number | undefined;
  lazyRefcounts?: boolean | undefined;
  extendedL2?: boolean | undefined;
  /** The method for compressed clusters; zlib by default. */
  compression?: Compression | undefined;
  /** Encrypts the image with LUKS. */
  passphrase?: string | Uint8Array | undefined;
  /** How long deriving the key from the passphrase should take; 2000 by default. */
  iterTimeMs?: number | undefined;
  /** `metadata` maps every cluster; `falloc` also reserves the space; `full` writes it. */
  preallocation?: 'off' | 'metadata' | 'falloc' | 'full' | undefined;
}

export interface CreateOptions
  extends Qcow2Options,
    Pick<OpenOptions, 'window' | 'onGrow' | 'sync' | 'cacheBytes' | 'journal'> {
  /** qcow2 by default. */
  format?: ImageFormat | undefined;
  /** In bytes; qcow2 rounds it up to a multiple of 512. With a backing image, its size by default. */
  size?: number | undefined;
  /** The path is stored as given. A relative one starts from the new image's directory. */
  backing?: string | BackingSource | undefined;
  /** Replace a file that exists, unless it is in use. */
  overwrite?: boolean | undefined;
}

export interface AttachOptions {
  /** Functions do not cross threads, so each thread that writes to a window gives its own hook. */
  onGrow?: GrowHook | undefined;
  /** Asked for each layer, with what its file's `share` returned. Answers for the caller's own kinds of `HostFile`. */
  openFile?: ((shared: unknown) => HostFile | undefined) | undefined;
  /** Do not keep the image open, and need no `close`. No call may be under way when its last user closes it. */
  borrow?: boolean | undefined;
}
