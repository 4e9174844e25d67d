import { type ConvertOptions, convertImage } from '@shoal/image/convert/convert';
import { badOption } from '@shoal/image/errors';
import { openImage } from '@shoal/image/open';
import { showProgress } from '../progress.ts';
import {
  choose,
  parseShape,
  parseSize,
  parseSnapshot,
  parseSource,
  type ShapeFlags,
  type SourceFlags,
} from './syntax.ts';

export interface ConvertFlags extends SourceFlags, ShapeFlags {
  targetFormat?: string;
  compress?: boolean;
  existing?: boolean;
  targetIsZero?: boolean;
  targetImageOpts?: boolean;
  sparseSize?: string;
  snapshot?: string;
  cache: string;
  threads?: string;
  rate?: string;
  quiet?: boolean;
}

const syncs = { unsafe: false, none: true, writeback: true, writethrough: true, directsync: true };

export async function convert(files: string[], flags: ConvertFlags): Promise<void> {
  const [names, targetName] = [files.slice(0, -1), files.at(-1)];
  if (names.length === 0 || targetName === undefined) throw badOption('Give a source and a target');
  if ((flags.targetIsZero || flags.targetImageOpts) && !flags.existing) {
    throw badOption('--target-is-zero and --target-image-opts need -n');
  }
  const { size, ...shape } = parseShape(flags.targetFormat ?? 'raw', flags);
  if (size !== undefined) throw badOption('The target takes its size from the source');
  if (flags.existing && (flags.options || flags.backing))
    throw badOption('-o and -B describe a new target, so they cannot go with -n');
  if (shape.backing && names.length > 1) throw badOption('Joined sources cannot have a backing file');
  const sync = choose('The cache mode', flags.cache, syncs);

  using cleanup = new DisposableStack();
  const snapshot = parseSnapshot(flags.snapshot);
  const sources = names
    .map((name) => parseSource(name, flags))
    .map(({ path, options }) => cleanup.use(openImage(path, { ...options, snapshot, readOnly: true })));
  const { object = [], passphraseFile, targetFormat, targetImageOpts = false } = flags;
  const existing =
    flags.existing &&
    parseSource(targetName, { object, passphraseFile, format: targetFormat, imageOpts: targetImageOpts });
  const target = existing ? cleanup.use(openImage(existing.path, { ...existing.options, sync })) : targetName;

  // An interrupted conversion removes its half-written target.
  const interrupt = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => interrupt.abort(new Error(`Stopped by ${name}`)));
  const options: ConvertOptions = {
    ...shape,
    sync,
    compress: flags.compress,
    targetIsZero: flags.targetIsZero,
    sparseBytes: flags.sparseSize === undefined ? undefined : parseSize(flags.sparseSize),
    threads: flags.threads === undefined ? undefined : Number(flags.threads),
    bytesPerSecond: flags.rate === undefined ? undefined : parseSize(flags.rate) || undefined,
    onProgress: flags.quiet ? undefined : cleanup.use(showProgress('Converting')).update,
    signal: interrupt.signal,
  };
  await convertImage(sources, target, options);
}
