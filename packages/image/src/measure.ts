import { roundDown, roundUp } from './bytes.ts';
import { type ImageFormat, parseFormat } from './detect.ts';
import { checkRange, checkSize } from './errors.ts';
import type { Qcow2Options } from './options.ts';
import { chooseGeometry } from './qcow2/create.ts';
import { clustersFor, refcountLayout, SECTOR } from './qcow2/geometry.ts';
import { newLuksHeaderBytes } from './qcow2/luks.ts';
import { l1EntriesFor } from './qcow2/resize.ts';

export interface MeasureOptions extends Qcow2Options {
  /** The guest's size. */
  size: number;
  /** qcow2 by default. */
  format?: ImageFormat | undefined;
  /** The content, in ascending order, such as `image.extents()`. Those marked `zero` take no space. */
  extents?: Iterable<{ readonly offset: number; readonly length: number; readonly zero?: boolean }> | undefined;
}

export interface Measurement {
  /** Enough for the content. */
  readonly required: number;
  /** Enough once every byte has been written. */
  readonly fullyAllocated: number;
}

/** The file length to allow for a new image. Like `qemu-img measure`, it counts the tables of a full image in both. */
export function measureImage(options: MeasureOptions): Measurement {
  const { size, format = 'qcow2', extents = [], preallocation, passphrase } = options;
  checkSize(size);
  if (parseFormat(format) === 'raw') return { required: roundUp(size, SECTOR), fullyAllocated: roundUp(size, SECTOR) };
  const geometry = chooseGeometry(options);
  const { clusterSize } = geometry;
  const tables = l1EntriesFor(geometry, size);
  const dataClusters = clustersFor(geometry, size);
  const counted = 1 + clustersFor(geometry, tables * 8) + tables + dataClusters;
  const { blocks, tableClusters } = refcountLayout(geometry, counted);
  const luksClusters = passphrase === undefined ? 0 : clustersFor(geometry, newLuksHeaderBytes);
  const fullyAllocated = (counted + blocks + tableClusters + luksClusters) * clusterSize;
  if (preallocation === 'falloc' || preallocation === 'full') return { required: fullyAllocated, fullyAllocated };
  let [dataBytes, end] = [0, 0];
  for (const { offset, length, zero } of extents) {
    checkRange(offset, length, size);
    if (zero || length === 0) continue;
    if (roundUp(offset + length, clusterSize) < end) throw new RangeError('The extents are not in ascending order');
    const start = Math.max(end, roundDown(offset, clusterSize));
    end = roundUp(offset + length, clusterSize);
    dataBytes += end - start;
  }
  return { required: fullyAllocated - dataClusters * clusterSize + dataBytes, fullyAllocated };
}
