import { access, constants, readdir, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { ShoalError } from '@shoal/core/errors';
import { detectFormat, type ImageFormat, openImage } from '@shoal/image';
import type { ExportProvider } from '../server/types.ts';
import { OpenImages } from './open-images.ts';

export interface FileExportOptions {
  readonly readOnly?: boolean | undefined;
  readonly format?: ImageFormat | undefined;
  /** The canonical name of the default export. */
  readonly name?: string | undefined;
  readonly description?: string | undefined;
}

export function noSuchExport(name: string): ShoalError {
  const message = name === '' ? 'there is no default export' : `there is no export ${JSON.stringify(name)}`;
  return new ShoalError('NotFound', 'NBD_NO_EXPORT', message);
}

const formatByName = (name: string): ImageFormat => (/\.qcow2$/i.test(name) ? 'qcow2' : 'raw');

/** Exports one image, which stays open until this is disposed. Unless it is given a name, it answers to any. */
export function fileExport(path: string, options: FileExportOptions = {}): ExportProvider & Disposable {
  const { readOnly, format = detectFormat(path) === 'qcow2' ? 'qcow2' : 'raw', name = basename(path) } = options;
  // A client can write a qcow2 header into a raw image, and name any of the host's files as its backing file.
  const vouchedFor = options.format !== undefined || formatByName(path) === format;
  const image = openImage(path, { readOnly, format, backing: vouchedFor ? 'follow' : 'refuse' });
  const listing = { name, description: options.description ?? `${format} image` };
  return {
    list: () => [listing],
    open(asked) {
      if (options.name !== undefined && asked !== '' && asked !== name) throw noSuchExport(asked);
      return { ...listing, image };
    },
    [Symbol.dispose]: () => image.close(),
  };
}

/** Exports each file and block device in a directory, under its own name, except hidden ones. */
export function directoryExports(directory: string, options: FileExportOptions = {}): ExportProvider {
  const { readOnly } = options;
  const images = new OpenImages();
  // Never by content, which clients control.
  const formatOf = (name: string): ImageFormat => options.format ?? formatByName(name);
  const describe = (name: string): string => options.description ?? `${formatOf(name)} image`;
  const isExport = async (name: string): Promise<boolean> => {
    if (name === '' || name.startsWith('.') || name.includes('/')) return false;
    try {
      const found = await stat(join(directory, name));
      await access(join(directory, name), readOnly ? constants.R_OK : constants.R_OK | constants.W_OK);
      return found.isFile() || found.isBlockDevice();
    } catch {
      return false;
    }
  };
  return {
    async list() {
      const names = (await readdir(directory)).sort();
      const offered = await Promise.all(names.map(isExport));
      return names.filter((_, index) => offered[index]).map((name) => ({ name, description: describe(name) }));
    },
    async open(asked) {
      const name = asked || (options.name ?? '');
      if (!(await isExport(name))) throw noSuchExport(asked);
      const held = await images.hold(join(directory, name), { readOnly, format: formatOf(name), backing: 'follow' });
      return { name, description: describe(name), ...held };
    },
  };
}
