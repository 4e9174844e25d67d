import { chooseFormat, type ImageFormat } from './detect.ts';
import { type HostFile, withFile } from './host-file.ts';
import type { Compression, OpenOptions } from './options.ts';
import { BitmapFlag, readBitmaps, readSnapshots, type Snapshot } from './qcow2/directories.ts';
import { readHeader } from './qcow2/header.ts';
import { describeLuks, type LuksInfo } from './qcow2/luks.ts';
import { Scan } from './qcow2/scan.ts';

export interface Qcow2Info {
  readonly version: number;
  readonly clusterSize: number;
  readonly refcountBits: number;
  readonly extendedL2: boolean;
  readonly lazyRefcounts: boolean;
  readonly compression: Compression;
  /** Its refcounts are stale, until it is next opened for writing. */
  readonly dirty: boolean;
  readonly corrupt: boolean;
  readonly snapshots: readonly Snapshot[];
  readonly bitmaps: readonly { name: string; granularity: number; inUse: boolean; auto: boolean }[];
  readonly luks: LuksInfo | undefined;
}

export interface ImageInfo {
  readonly format: ImageFormat;
  /** What a guest sees. */
  readonly size: number;
  readonly fileLength: number;
  readonly bytesUsed: number;
  readonly encrypted: boolean;
  /** As the image names them. */
  readonly backingFile: string | undefined;
  readonly backingFormat: string | undefined;
  readonly qcow2: Qcow2Info | undefined;
}

/**
 * Each byte of the file is `used` by the image or not, and the host stores it (`Data`), has reserved space that
 * reads as zero (`Zero`), or has a hole (`Discarded`). Those six sum to the file's length.
 */
export interface AllocationReport {
  usedData: number;
  usedZero: number;
  usedDiscarded: number;
  /** Used, but past the file's end: the rest of a partly written last cluster, or clusters that are lost. */
  usedOverrun: number;
  unusedData: number;
  unusedZero: number;
  unusedDiscarded: number;
}

export type InfoOptions = Pick<OpenOptions, 'format' | 'window' | 'forceShare'>;

/** Describes an image from its header. It needs no passphrase and opens no other file. */
export function imageInfo(source: string | HostFile, options: InfoOptions = {}): ImageInfo {
  return withFile(source, { ...options, readOnly: true }, (file) => {
    const format = chooseFormat(file, options.format);
    const header = format === 'qcow2' ? readHeader(file) : undefined;
    return {
      format,
      size: header?.size ?? file.length(),
      fileLength: file.length(),
      bytesUsed: file.bytesUsed(),
      encrypted: header?.luks !== undefined,
      backingFile: header?.backingFile,
      backingFormat: header?.backingFormat,
      qcow2: header && {
        version: header.geometry.version,
        clusterSize: header.geometry.clusterSize,
        refcountBits: header.geometry.refcountBits,
        extendedL2: header.geometry.extendedL2,
        lazyRefcounts: header.lazyRefcounts,
        compression: header.compression,
        dirty: header.dirty,
        corrupt: header.markedCorrupt,
        snapshots: readSnapshots(file, header).snapshots.map(({ l1: _, ...snapshot }) => snapshot),
        bitmaps: readBitmaps(file, header).map(({ name, granularity, flags }) => ({
          name,
          granularity,
          inUse: (flags & BitmapFlag.inUse) !== 0,
          auto: (flags & BitmapFlag.auto) !== 0,
        })),
        luks: header.luks && describeLuks(file, header.luks),
      },
    };
  });
}

/** A cluster counts as used if some table refers to it, so leaked clusters are unused. */
export function allocationReport(source: string | HostFile, options: InfoOptions = {}): AllocationReport {
  return withFile(source, { ...options, readOnly: true }, (file) => {
    const length = file.length();
    const report: AllocationReport = {
      usedData: 0,
      usedZero: 0,
      usedDiscarded: 0,
      usedOverrun: 0,
      unusedData: 0,
      unusedZero: 0,
      unusedDiscarded: 0,
    };
    const add = (use: 'used' | 'unused', start: number, end: number): void => {
      if (use === 'used') report.usedOverrun += Math.max(0, end - Math.max(start, length));
      const stop = Math.min(end, length);
      if (start >= stop) return;
      const [data, stored] = [dataBytes(file, start, stop), file.storedBytes?.(start, stop - start) ?? 0];
      report[`${use}Data`] += data;
      report[`${use}Zero`] += Math.max(stored, data) - data;
      report[`${use}Discarded`] += stop - start - Math.max(stored, data);
    };
    if (chooseFormat(file, options.format) === 'raw') {
      add('used', 0, length);
      return report;
    }
    const { references, geometry, found } = new Scan(file, readHeader(file));
    report.usedOverrun = found.outside * geometry.clusterSize;
    for (let cluster = 0; cluster < references.end; ) {
      const start = references.next(cluster, references.end);
      add('unused', cluster * geometry.clusterSize, start * geometry.clusterSize);
      for (cluster = start; references.get(cluster) > 0; ) cluster++;
      add('used', start * geometry.clusterSize, cluster * geometry.clusterSize);
    }
    add('unused', references.end * geometry.clusterSize, length);
    return report;
  });
}

function dataBytes(file: HostFile, start: number, end: number): number {
  let total = 0;
  for (let at = file.seek(start, 'data'); at < end; ) {
    const hole = Math.min(Math.max(file.seek(at, 'hole'), at + 1), end);
    total += hole - at;
    at = file.seek(hole, 'data');
  }
  return total;
}
