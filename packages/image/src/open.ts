import { constants } from 'node:fs';
import { ShoalError } from '@shoal/core/errors';
import { chooseFormat } from './detect.ts';
import { checkSize, unsupported } from './errors.ts';
import { DiskFile, type FileHandle, type HostFile, openFile } from './host-file.ts';
import { Image, type ImageHandle } from './image.ts';
import type { AttachOptions, CreateOptions, OpenOptions } from './options.ts';
import { RawDriver } from './raw.ts';

export function openImage(source: string | HostFile, options: OpenOptions = {}): Image {
  const file = typeof source === 'string' ? openFile(source, options) : source;
  try {
    if (chooseFormat(file, options.format) !== 'raw') throw unsupported('qcow2 is not supported');
    return new Image(new RawDriver(file), options.readOnly ?? false);
  } catch (error) {
    file.close();
    throw error;
  }
}

export function createImage(target: string | HostFile, options: CreateOptions): Image {
  const { format, size = 0, overwrite, window } = options;
  if (format !== 'raw') throw unsupported('qcow2 is not supported');
  checkSize(size);
  const flags = window ? 0 : constants.O_CREAT | (overwrite ? 0 : constants.O_EXCL);
  const file = typeof target === 'string' ? openFile(target, options, flags) : target;
  file.truncate(0);
  return new Image(RawDriver.create(file, size), false);
}

export function attachImage({ top, readOnly, users }: ImageHandle, { onGrow, file }: AttachOptions = {}): Image {
  if (Atomics.add(users, 0, 1) === 0) throw new ShoalError('Invalid', 'EBADF', 'The shared image has been closed');
  const host = file ?? new DiskFile(top.file as FileHandle, onGrow);
  return new Image(new RawDriver(host, top.state as SharedArrayBuffer), readOnly, users);
}
