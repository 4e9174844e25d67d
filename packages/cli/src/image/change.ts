import { formatBytes } from '@shoal/core/quantity';
import { type CompactResult, createImage, openImage } from '@shoal/image';
import { zeroes } from '@shoal/image/bytes';
import { createUncheckedOverlay } from '@shoal/image/create';
import { badOption } from '@shoal/image/errors';
import { showProgress } from '../progress.ts';
import { type OutputFlags, report } from './output.ts';
import { parsePreallocation, parseShape, parseSize, parseSource, type ShapeFlags, type SourceFlags } from './syntax.ts';

export type CreateFlags = ShapeFlags & OutputFlags & { format: string; unsafe?: boolean };

export function create(path: string, sizeText: string | undefined, flags: CreateFlags): void {
  const { level, ...shape } = parseShape(flags.format, flags);
  if (level !== undefined) throw badOption('compression_level is not stored in an image: give it to `convert -c`');
  if (sizeText !== undefined) shape.size = parseSize(sizeText);
  const { backing } = shape;
  if (flags.unsafe && typeof backing === 'object' && typeof backing.path === 'string' && backing.format) {
    createUncheckedOverlay(path, backing.path, backing.format, shape);
  } else {
    using image = createImage(path, shape);
    shape.size = image.size;
  }
  report(flags, undefined, [`Formatting '${path}', fmt=${shape.format} size=${shape.size}`]);
}

export type ResizeFlags = SourceFlags & OutputFlags & { shrink?: boolean; preallocation: string };

export function resize(argument: string, sizeText: string, flags: ResizeFlags): void {
  const { path, options } = parseSource(argument, flags);
  const amount = parseSize(sizeText.replace(/^[+-]/, ''));
  const preallocation = parsePreallocation(flags.preallocation);
  using image = openImage(path, options);
  const old = image.size;
  const size = sizeText.startsWith('+') ? old + amount : sizeText.startsWith('-') ? old - amount : amount;
  if (size <= 0) throw badOption(`The new size must be above 0, not ${size}`);
  if (size <= old && preallocation !== 'off') throw badOption('Preallocation is only for growing');
  image.resize(size, { shrink: flags.shrink });
  if (preallocation === 'full') {
    for (let at = old; at < size; at += zeroes.length) image.write(at, zeroes.subarray(0, size - at));
  } else if (preallocation !== 'off') image.zero(old, image.size - old, { noHole: true });
  report(flags, undefined, ['Image resized.']);
}

export function compact(argument: string, flags: SourceFlags & OutputFlags): void {
  const { path, options } = parseSource(argument, flags);
  let result: CompactResult;
  {
    using image = openImage(path, options);
    if (image.format === 'raw') throw badOption(`${path} is raw, so it has no gaps to close`);
    using progress = showProgress('Compacting');
    result = image.compact({ onProgress: flags.quiet ? undefined : progress.update });
  }
  const { clustersCopied, referencesUpdated, oldSize, newSize } = result;
  const json = {
    filename: path,
    'clusters-copied': clustersCopied,
    'references-updated': referencesUpdated,
    'old-size': oldSize,
    'new-size': newSize,
  };
  report(flags, json, [
    `Copied ${clustersCopied} clusters and updated ${referencesUpdated} references.`,
    `File length: ${formatBytes(oldSize)} (${oldSize} bytes) before, ${formatBytes(newSize)} (${newSize} bytes) after.`,
  ]);
}
