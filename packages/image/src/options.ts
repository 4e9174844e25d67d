import type { ImageFormat } from './detect.ts';
import type { FileOptions, GrowHook, HostFile } from './host-file.ts';

/** A backing image that the caller names. Its own backing file is refused unless `backing` says otherwise. */
export interface BackingSource extends Pick<OpenOptions, 'format' | 'window' | 'backing' | 'passphrase'> {
  path: string;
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
  /** The most memory that each qcow2 layer keeps tables in. */
  cacheBytes?: number | undefined;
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

export interface CreateOptions extends Qcow2Options, Pick<OpenOptions, 'window' | 'onGrow' | 'sync' | 'cacheBytes'> {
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
  /** This thread's way to the same bytes, for an image that was opened on a `HostFile` of the caller's. */
  file?: HostFile | undefined;
}
