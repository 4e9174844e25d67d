import type { ImageFormat } from './detect.ts';
import type { Extent, ZeroOptions } from './device.ts';
import type { HostFile } from './host-file.ts';

export interface MappedExtent extends Extent {
  /** The deciding layer stores bytes for it. */
  readonly data: boolean;
  readonly compressed: boolean;
  /** The last layer that was consulted: 0 is the image itself, 1 its backing file. */
  readonly layer: number;
  /** Where it lies in that layer's file, unless it is compressed, encrypted or nowhere. */
  readonly hostOffset: number | undefined;
}

export type OnProgress = (doneBytes: number, totalBytes: number) => void;

export interface CompactOptions {
  /** It may use the image, or throw to stop: the image stays sound. */
  onProgress?: OnProgress | undefined;
}

export interface CompactResult {
  readonly clustersCopied: number;
  readonly referencesUpdated: number;
  /** The length of the file, or of the part of a window that is in use, before and after. */
  readonly oldSize: number;
  readonly newSize: number;
}

/** Counts for a qcow2 image, over all threads. Those of events start when it is opened. */
export interface ImageStats {
  /** Host clusters, of data and tables alike. */
  readonly usedClusters: number;
  /** Gaps in the file, which compaction would remove. */
  readonly freeClusters: number;
  readonly clustersAllocated: number;
  readonly clustersFreed: number;
  /** Flushes that had tables to write. */
  readonly commits: number;
  readonly cacheMisses: number;
}

/** One layer of a chain, as it crosses to another thread. */
export interface LayerHandle {
  readonly format: ImageFormat;
  /** What its file's `share` returned. */
  readonly file: unknown;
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
  /** Returns false if it may not `wait` for the disk and would have to. */
  read(offset: number, into: Uint8Array, start: number, length: number, wait: boolean): boolean;
  write(offset: number, data: Uint8Array, start: number, length: number): void;
  writeCompressed?(offset: number, data: Uint8Array, level: number | undefined): void;
  zero(offset: number, length: number, options: ZeroOptions): void;
  discard(offset: number, length: number): void;
  flush(): void;
  /** The first extent of a range that is not empty. */
  extentAt(offset: number, length: number): MappedExtent;
  resize(size: number): void;
  compact(options: CompactOptions): CompactResult;
  endOffset(): number;
  stats?(): ImageStats;
  /** Leaves a written image clean. Called once, by the last thread to close it. */
  finish(): void;
  /** Closes this layer's files, for all threads. */
  close(): void;
}
