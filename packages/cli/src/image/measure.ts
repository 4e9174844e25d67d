import { imageInfo, measureImage, openImage } from '@shoal/image';
import { roundUp } from '@shoal/image/bytes';
import { badOption } from '@shoal/image/errors';
import { type OutputFlags, report } from './output.ts';
import { parseShape, parseSize, parseSnapshot, parseSource, type ShapeFlags, type SourceFlags } from './syntax.ts';

export type MeasureFlags = SourceFlags &
  ShapeFlags &
  OutputFlags & { targetFormat: string; size?: string; snapshot?: string };

export function measure(argument: string | undefined, flags: MeasureFlags): void {
  if ((argument === undefined) === (flags.size === undefined)) throw badOption('Give either a file or --size');
  const shape = parseShape(flags.targetFormat, flags);
  const source = argument === undefined ? undefined : parseSource(argument, flags);
  using image =
    source && openImage(source.path, { ...source.options, snapshot: parseSnapshot(flags.snapshot), readOnly: true });
  const size = image?.size ?? parseSize(flags.size ?? '');
  // Over a backing file, even zeroes may have to be stored.
  const extents = image && (shape.backing ? [{ offset: 0, length: size }] : image.extents());
  const { required, fullyAllocated } = measureImage({ ...shape, size, extents });
  const qcow2 = source && imageInfo(source.path, source.options).qcow2;
  const keepsBitmaps = qcow2?.version === 3 && shape.format === 'qcow2' && shape.version !== 2;
  const bitmaps = keepsBitmaps ? bitmapBytes(qcow2.bitmaps, size, shape.clusterSize ?? 65536) : undefined;
  report(flags, { required, 'fully-allocated': fullyAllocated, bitmaps }, [
    `required size: ${required}`,
    `fully allocated size: ${fullyAllocated}`,
    bitmaps !== undefined && `bitmaps size: ${bitmaps}`,
  ]);
}

/** The space for full copies of the bitmaps: their bits, their tables and their directory. */
function bitmapBytes(
  bitmaps: readonly { name: string; granularity: number }[],
  size: number,
  clusterSize: number,
): number {
  let [bytes, directory] = [0, 0];
  for (const { name, granularity } of bitmaps) {
    const clusters = Math.ceil(size / granularity / 8 / clusterSize);
    bytes += clusters * clusterSize + roundUp(clusters * 8, clusterSize);
    directory += roundUp(24 + Buffer.byteLength(name), 8);
  }
  return bytes + roundUp(directory, clusterSize);
}
