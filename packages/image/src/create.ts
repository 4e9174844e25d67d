import { closeSync, constants, existsSync, fsyncSync, openSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { codeOf, ShoalError } from '@shoal/core/errors';
import { writeZeroes } from './bytes.ts';
import { type ImageFormat, parseFormat } from './detect.ts';
import type { Driver } from './driver.ts';
import { badOption, checkSize } from './errors.ts';
import { type HostFile, openFile } from './host-file.ts';
import { closeChain, Image } from './image.ts';
import { backingPath, extendChain, nameOf, openBacking } from './open.ts';
import type { BackingSource, CreateOptions } from './options.ts';
import { planQcow2 } from './qcow2/create.ts';
import { readHeader } from './qcow2/header.ts';
import { openQcow2 } from './qcow2/open.ts';
import { RawDriver } from './raw.ts';

const preallocations = ['off', 'metadata', 'falloc', 'full'];
const qcow2Only = [
  'backing',
  'version',
  'clusterSize',
  'refcountBits',
  'lazyRefcounts',
  'extendedL2',
  'compression',
  'passphrase',
] as const;

/** Creates an image, durably, and returns it open for writing. A bad option touches no file. */
export function createImage(target: string | HostFile, options: CreateOptions): Image {
  const { format = 'qcow2', preallocation = 'off' } = options;
  if (!preallocations.includes(preallocation)) {
    throw badOption(`The preallocation must be off, metadata, falloc or full, not ${JSON.stringify(preallocation)}`);
  }
  if (parseFormat(format) === 'raw') return new Image(intoFile(target, options, planRaw(options)), false);
  const name = nameOf(target);
  const source: BackingSource | undefined =
    typeof options.backing === 'string' ? { path: options.backing, backing: 'follow' } : options.backing;
  if (source && preallocation !== 'off') throw badOption('Preallocation would hide the backing image');
  const chain = extendChain([], name, options);
  const locate = (path: string | HostFile): string | HostFile =>
    typeof path === 'string' ? backingPath(name, path) : path;
  const backing = source && openBacking(name, { ...source, path: locate(source.path) }, options, chain);
  try {
    const size = requireSize(options.size ?? backing?.size);
    const writeEmpty = planQcow2(size, options, {
      backingFile: source && nameOf(source.path),
      backingFormat: backing?.format,
    });
    const build = (file: HostFile): Driver => {
      const key = writeEmpty(file);
      const driver = openQcow2(file, { header: readHeader(file), key, backing }, options);
      if (preallocation !== 'off') driver.preallocate(preallocation);
      return driver;
    };
    return new Image(intoFile(target, options, build), false);
  } catch (error) {
    closeChain(backing);
    throw error;
  }
}

/** Creates a qcow2 image over a backing file that need not exist yet. */
export function createUncheckedOverlay(
  path: string,
  backingFile: string,
  backingFormat: ImageFormat,
  options: CreateOptions,
): void {
  if (options.format === 'raw') throw badOption('A raw image has no backing');
  const writeEmpty = planQcow2(requireSize(options.size), options, { backingFile, backingFormat });
  const file = intoFile(path, options, (empty) => {
    writeEmpty(empty);
    return empty;
  });
  file.close();
}

function requireSize(size: number | undefined): number {
  if (size === undefined) throw badOption('A new image needs a size');
  checkSize(size);
  return size;
}

function planRaw(options: CreateOptions): (file: HostFile) => Driver {
  const { preallocation = 'off' } = options;
  const size = requireSize(options.size);
  const misplaced = preallocation === 'metadata' ? 'metadata' : qcow2Only.find((name) => options[name]);
  if (misplaced) throw badOption(`A raw image has no ${misplaced}`);
  return (file) => {
    const driver = RawDriver.create(file, size);
    if (preallocation === 'off') return driver;
    if (preallocation === 'full' || !file.reserve(0, size)) writeZeroes(file, 0, size);
    file.sync();
    return driver;
  };
}

/** Runs `build` on an empty file, and removes a file that it made if that fails. */
function intoFile<T>(target: string | HostFile, options: CreateOptions, build: (file: HostFile) => T): T {
  const isNew = typeof target === 'string' && !options.window && !(options.overwrite && existsSync(target));
  const file = typeof target === 'string' ? openTarget(target, options, isNew) : target;
  try {
    // On ext4, closing a file that was cut to nothing waits until all of it is on its way to the disk.
    if (file.length() > 0) file.truncate(0);
    const built = build(file);
    if (isNew && options.sync !== false) syncDirectoryOf(file.name);
    return built;
  } catch (error) {
    if (isNew) rmSync(file.name, { force: true });
    file.close();
    throw error;
  }
}

function openTarget(path: string, options: CreateOptions, isNew: boolean): HostFile {
  try {
    return openFile(path, options, isNew ? constants.O_CREAT | constants.O_EXCL : 0);
  } catch (cause) {
    if (codeOf(cause) !== 'EEXIST') throw cause;
    const remedy = 'Choose another name, or pass `overwrite: true`.';
    throw new ShoalError('AlreadyExists', 'EEXIST', `${path} exists already`, { remedy, cause });
  }
}

function syncDirectoryOf(path: string): void {
  const directory = openSync(dirname(path), 'r');
  try {
    fsyncSync(directory);
  } finally {
    closeSync(directory);
  }
}
