import type { ImageFormat } from './detect.ts';
import type { Extent, ZeroOptions } from './device.ts';
import type { FileHandle, HostFile } from './host-file.ts';

export interface MappedExtent extends Extent {
  /** The deciding layer stores bytes for it. */
  readonly data: boolean;
  readonly compressed: boolean;
  /** Where it lies in that layer's file, unless it is compressed, encrypted or nowhere. */
  readonly hostOffset: number | undefined;
}

export interface CompactOptions {
  /** Counts bytes. It may use the image, or throw to stop: the image stays sound. */
  onProgress?: ((doneBytes: number, totalBytes: number) => void) | undefined;
}

export interface CompactResult {
  readonly clustersCopied: number;
  readonly referencesUpdated: number;
  /** The image's end offset before and after. */
  readonly oldSize: number;
  readonly newSize: number;
}

/** One layer of a chain, as it crosses to another thread. */
export interface LayerHandle {
  readonly format: ImageFormat;
  readonly file: FileHandle | undefined;
  readonly state: unknown;
  readonly backing: LayerHandle | undefined;
}

/** One format. Its caller has checked every range, and that it may write. */
export interface Driver {
  readonly format: ImageFormat;
  readonly file: HostFile;
  readonly backing: Driver | undefined;
  readonly size: number;
  readonly blockSize: number;
  /** What all threads share. It survives a structured clone. */
  readonly state: unknown;
  read(offset: number, into: Uint8Array, start: number, length: number): void;
  write(offset: number, data: Uint8Array, start: number, length: number): void;
  zero(offset: number, length: number, options: ZeroOptions): void;
  discard(offset: number, length: number): void;
  flush(): void;
  /** The first extent of a range that is not empty. */
  extentAt(offset: number, length: number): MappedExtent;
  resize(size: number): void;
  compact(options: CompactOptions): CompactResult;
  endOffset(): number;
  /** Leaves a written image clean. Called once, by the last thread to close it. */
  finish(): void;
}
