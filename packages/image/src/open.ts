import { statSync } from 'node:fs';
import { dirname, isAbsolute } from 'node:path';
import { codeOf, ShoalError } from '@shoal/core/errors';
import { chooseFormat, parseFormat } from './detect.ts';
import type { Driver, LayerHandle } from './driver.ts';
import { badOption, unsupported } from './errors.ts';
import { DiskFile, type FileHandle, type HostFile, openFile } from './host-file.ts';
import { closeChain, Image, type ImageHandle } from './image.ts';
import type { AttachOptions, BackingSource, OpenOptions } from './options.ts';
import { Qcow2Driver } from './qcow2/driver.ts';
import { type Header, readHeader } from './qcow2/header.ts';
import { unlockLuks } from './qcow2/luks.ts';
import { openQcow2 } from './qcow2/open.ts';
import type { Qcow2State } from './qcow2/store.ts';
import { RawDriver } from './raw.ts';

const MAX_CHAIN = 256;

/** Opens a raw or qcow2 image, for writing unless `readOnly`. The image takes over a `HostFile`, and closes it. */
export function openImage(source: string | HostFile, options: OpenOptions = {}): Image {
  if (options.backing === 'ignore' && !options.readOnly) throw badOption('Only a reader can ignore the backing file');
  if (options.snapshot !== undefined && !options.readOnly) throw badOption('A snapshot can only be read');
  return new Image(openLayer(source, options, []), options.readOnly ?? false);
}

/** Gives this thread its own `Image` for one that another thread shared. Each must be closed. */
export function attachImage({ top, readOnly, users }: ImageHandle, options: AttachOptions = {}): Image {
  const driver = attachLayer(top, options);
  for (let seen = Atomics.load(users, 0); seen > 0; seen = Atomics.load(users, 0)) {
    if (options.borrow) return new Image(driver, readOnly, users, true);
    if (Atomics.compareExchange(users, 0, seen, seen + 1) === seen) return new Image(driver, readOnly, users);
  }
  throw new ShoalError('Invalid', 'EBADF', `${driver.file.name} is closed`);
}

function attachLayer({ format, file: handle, state, backing }: LayerHandle, options: AttachOptions): Driver {
  const file = options.openFile?.(handle) ?? (handle ? new DiskFile(handle as FileHandle, options.onGrow) : undefined);
  if (!file) throw badOption('This image was opened on a HostFile, so attaching it needs `openFile`');
  if (format === 'raw') return new RawDriver(file, state as SharedArrayBuffer);
  return new Qcow2Driver(file, state as Qcow2State, backing && attachLayer(backing, options));
}

export function nameOf(source: string | HostFile): string {
  return typeof source === 'string' ? source : source.name;
}

/** The same for all names of one image. */
export function identify(path: string, { window }: Pick<OpenOptions, 'window'> = {}): string | undefined {
  const stat = statSync(path, { bigint: true, throwIfNoEntry: false });
  return stat && `${stat.dev}:${stat.ino}:${window?.offset ?? 0}`;
}

/** Not normalised, since `..` after a symbolic link is not the parent of the link. */
export function backingPath(imagePath: string, name: string): string {
  return isAbsolute(name) || !imagePath.includes('/') ? name : `${dirname(imagePath)}/${name}`;
}

/** Refuses a loop or an endless chain. `above` identifies the layers over `path`; returns them with this one. */
export function extendChain(above: readonly unknown[], path: string, options?: Pick<OpenOptions, 'window'>): unknown[] {
  const identity = identify(path, options);
  if (identity && above.includes(identity)) {
    throw new ShoalError('Invalid', 'BACKING_LOOP', `The backing files form a loop: ${path} lies under itself`);
  }
  if (above.length >= MAX_CHAIN) throw unsupported(`The chain of backing files has more than ${MAX_CHAIN} images`);
  return [...above, identity];
}

function openLayer(source: string | HostFile, options: OpenOptions, above: readonly unknown[]): Driver {
  const chain = typeof source === 'string' ? extendChain(above, source, options) : above;
  const file = typeof source === 'string' ? openFile(source, options) : source;
  let backing: Driver | undefined;
  try {
    if (chooseFormat(file, options.format) === 'raw') {
      if (options.snapshot !== undefined) throw badOption(`${file.name} is raw, so it has no snapshots`);
      return new RawDriver(file);
    }
    const header = readHeader(file);
    const backingSource = chooseBacking(file.name, header, options);
    backing = backingSource && openBacking(file.name, backingSource, options, chain);
    const key = header.luks && unlockLuks(file, header.luks, options.passphrase);
    return openQcow2(file, { header, key, backing }, options);
  } catch (error) {
    closeChain(backing);
    file.close();
    throw error;
  }
}

function chooseBacking(name: string, header: Header, options: OpenOptions): BackingSource | undefined {
  const { backing = 'follow', passphrase } = options;
  const { backingFile, backingFormat } = header;
  if (backingFile === undefined || backing === 'ignore') return undefined;
  if (typeof backing === 'object') return backing;
  const named = `${name} names the backing file ${JSON.stringify(backingFile)}`;
  if (backing !== 'follow' || backingFile.includes('\0')) {
    throw new ShoalError('Forbidden', 'BACKING_REFUSED', `${named}, which is not allowed here`, {
      remedy: 'Make it stand alone with `shoal image convert` first.',
    });
  }
  if (backingFormat !== undefined && backingFormat !== 'raw' && backingFormat !== 'qcow2') {
    throw unsupported(`${named} in the format ${JSON.stringify(backingFormat)}`, 'Convert it with qemu-img first.');
  }
  return {
    path: backingPath(name, backingFile),
    format: backingFormat && parseFormat(backingFormat),
    backing,
    passphrase,
  };
}

export function openBacking(
  name: string,
  source: BackingSource,
  parent: Pick<OpenOptions, 'forceShare' | 'cacheBytes' | 'open'>,
  above: readonly unknown[],
): Driver {
  const { path, backing = 'refuse', ...rest } = source;
  const { forceShare, cacheBytes, open } = parent;
  try {
    return openLayer(path, { open, ...rest, backing, forceShare, cacheBytes, readOnly: true }, above);
  } catch (cause) {
    if (codeOf(cause) !== 'ENOENT') throw cause;
    throw new ShoalError(
      'NotFound',
      'BACKING_MISSING',
      `${nameOf(path)}, the backing file of ${name}, does not exist`,
      {
        cause,
      },
    );
  }
}
