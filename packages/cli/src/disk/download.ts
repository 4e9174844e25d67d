import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { realpath, rename, rm, stat } from 'node:fs/promises';
import { hostname } from 'node:os';
import { dirname, extname, resolve } from 'node:path';
import type { ShoalClient } from '@shoal/client';
import { codeOf, explain, isKind, ShoalError } from '@shoal/core/errors';
import { syncDirectory } from '@shoal/core/files';
import { createImage, type Image, type ImageFormat, openImage } from '@shoal/image';
import { roundUp } from '@shoal/image/bytes';
import { localSide, type MirrorOptions, type MirrorResult, mirror } from '@shoal/imageio/mirror';
import { openTransferOf, Transfer } from './transfer.ts';

export interface DownloadOptions extends Omit<MirrorOptions, 'resume'> {
  /** The file's. By default it follows the file's extension, or else the Disk. */
  format?: ImageFormat | undefined;
}

export interface DownloadResult extends MirrorResult {
  size: number;
  format: ImageFormat;
  resumed: boolean;
}

const formatsByExtension: Record<string, ImageFormat> = { '.raw': 'raw', '.iso': 'raw', '.qcow2': 'qcow2' };

/** Tells this download's transfer from another client's, so that a second run can take it over. */
const destinationLabel = 'shoal.dev/destination';

/** The path that the finished file is renamed to. */
async function destinationOf(file: string): Promise<string> {
  const path = existsSync(file) ? await realpath(file) : resolve(file);
  if (file === '-' || (existsSync(path) && !(await stat(path)).isFile())) {
    throw new ShoalError('Invalid', 'NOT_A_FILE', `A download needs a file to write to, and ${file} is none`);
  }
  await stat(dirname(path));
  // A guest that runs from the old file would go on writing to one that has no name any more.
  if (existsSync(path)) openImage(path, { format: 'raw' }).close();
  return path;
}

/** What an earlier run left, if it is of any use. */
function reopen(path: string, format: ImageFormat, size: number): Image | undefined {
  try {
    const image = openImage(path, { format, backing: 'refuse' });
    if (image.size === (format === 'qcow2' ? roundUp(size, 512) : size)) return image;
    image.close();
  } catch (error) {
    if (codeOf(error) === 'IMAGE_LOCKED') throw error;
  }
  return undefined;
}

/** Downloads what a guest sees of a Disk. The file gets its name only once it is complete. */
export async function downloadDisk(
  client: ShoalClient,
  name: string,
  file: string,
  options: DownloadOptions = {},
): Promise<DownloadResult> {
  const { signal } = options;
  const disk = await client.get('Disk', name);
  const format = options.format ?? formatsByExtension[extname(file).toLowerCase()] ?? disk.status.format ?? 'qcow2';
  const destination = await destinationOf(file);
  const partial = `${destination}.part`;
  const mark = createHash('sha256').update(`${hostname()}:${destination}`).digest('hex').slice(0, 32);
  const found = disk.status.transfer === undefined ? undefined : await openTransferOf(client, disk);
  const open = found?.metadata.labels?.[destinationLabel] === mark ? found : undefined;
  const metadata = { generateName: 'download-', labels: { [destinationLabel]: mark } };
  const spec = { disk: name, direction: 'Download', inactivityTimeoutSeconds: 30 } as const;
  using transfer = new Transfer(client, open ?? (await client.create('ImageTransfer', { metadata, spec })), signal);
  if (open) await transfer.takeOver();

  const fetchAll = async (): Promise<DownloadResult> => {
    using remote = await transfer.connect();
    const { size } = remote;
    const earlier = reopen(partial, format, size);
    if (!earlier) await rm(partial, { force: true });
    using image = earlier ?? createImage(partial, { format, size });
    const resumed = earlier !== undefined;
    return {
      ...(await mirror(remote, localSide(image, signal), { ...options, resume: resumed })),
      size,
      format,
      resumed,
    };
  };
  const result = await fetchAll().catch(async (cause: unknown) => {
    await transfer.cancel().catch(() => {});
    if (!existsSync(partial) || isKind(cause, 'Conflict')) throw cause;
    const remedy = `Run the same command to resume from ${partial}.`;
    throw new ShoalError('Unavailable', 'INTERRUPTED', explain(signal?.reason ?? cause), { remedy, cause });
  });
  await rename(partial, destination);
  await syncDirectory(dirname(destination));
  await transfer.finalize();
  return result;
}
