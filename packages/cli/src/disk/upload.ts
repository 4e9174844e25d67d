import type { ShoalClient } from '@shoal/client';
import { explain, isKind, ShoalError } from '@shoal/core/errors';
import { formatQuantity, parseQuantity } from '@shoal/core/quantity';
import { type ImageFormat, measureImage } from '@shoal/image';
import { localSide, type MirrorOptions, type MirrorResult, mirror } from '@shoal/imageio/mirror';
import type { Disk, Draft, ImageTransfer } from '@shoal/resources';
import { conditionOf } from '@shoal/resources/helpers';
import { openSource, type Source, type SourceOptions } from './source.ts';
import { diskFailure, findDisk, openTransferOf, Transfer, waitForDisk } from './transfer.ts';

export interface UploadOptions extends SourceOptions, Omit<MirrorOptions, 'resume'> {
  /** The new Disk's. */
  name: string;
  pool?: string | undefined;
  /** The Disk's, whatever the file's is. qcow2 unless the file is an ISO image. */
  format?: ImageFormat | undefined;
  preallocate?: boolean | undefined;
  /** In bytes, for a disk that is larger than the image. */
  size?: number | undefined;
}

export interface UploadResult extends MirrorResult {
  size: number;
  resumed: boolean;
}

function specFor({ image, isIso }: Source, options: UploadOptions): Draft<'Disk'>['spec'] {
  const { pool, preallocate, size = image.size, format = isIso || preallocate ? 'raw' : 'qcow2' } = options;
  if (size < image.size) {
    throw new ShoalError('Invalid', 'WRONG_SIZE', `The image has ${image.size} bytes, more than the size asked for`);
  }
  const dataBytes = (): number => image.extents().reduce((sum, { zero, length }) => sum + (zero ? 0 : length), 0);
  const needed = format === 'raw' ? dataBytes() : measureImage({ size, extents: image.extents() }).required;
  return {
    size: formatQuantity(size),
    format,
    pool,
    sparse: preallocate ? false : undefined,
    initialSize: needed > 0 ? formatQuantity(needed) : undefined,
    contentType: isIso ? 'iso' : undefined,
    source: { upload: true },
  };
}

/** A disk that an earlier run left unfinished is taken up again. Any other is never written over. */
async function unfinished(
  client: ShoalClient,
  disk: Disk,
  spec: Draft<'Disk'>['spec'],
): Promise<ImageTransfer | undefined> {
  const open = await openTransferOf(client, disk);
  const { name } = disk.metadata;
  const { phase } = disk.status;
  const awaited =
    disk.spec.source?.upload && (open ? open.spec.direction === 'Upload' : phase === 'Pending' || phase === 'Illegal');
  const alike =
    parseQuantity(disk.spec.size ?? 0) === parseQuantity(spec?.size ?? 0) &&
    disk.spec.format === spec?.format &&
    (spec?.pool ?? disk.spec.pool) === disk.spec.pool &&
    open?.spec.format !== 'cow';
  if (awaited && alike) return open;
  const what = awaited ? 'is an unfinished upload of another size, format or pool' : 'exists already';
  throw new ShoalError('AlreadyExists', 'DISK_EXISTS', `Disk "${name}" ${what}`, {
    remedy: `Choose another name, or remove it with \`shoal disk delete ${name}\`.`,
  });
}

/** Whether running the command again can carry on from here. */
async function isResumable(error: unknown, transfer: Transfer, signal: AbortSignal | undefined): Promise<boolean> {
  return Boolean(signal?.aborted) || isKind(error, 'Unavailable') || transfer.isPaused().catch(() => false);
}

/** Uploads a file, or standard input for `-`, into a new Disk. It resolves once the Disk is Ready. */
export async function uploadDisk(client: ShoalClient, file: string, options: UploadOptions): Promise<UploadResult> {
  const { name, signal } = options;
  const source = await openSource(file, options);
  using image = source.image;
  const spec = specFor(source, options);
  const earlier = await findDisk(client, name);
  const open = earlier && (await unfinished(client, earlier, spec));
  const discard = async (): Promise<void> => {
    if (earlier) return;
    await client.delete('Disk', name);
    await client.waitFor('Disk', name, (disk) => !disk, { signal: AbortSignal.timeout(10_000) });
  };

  if (!earlier) {
    await client.create('Disk', { metadata: { name }, spec });
    const disk = await waitForDisk(client, name, () => true, signal);
    if (conditionOf(disk, 'Ready')?.reason !== 'AwaitingUpload') {
      await discard().catch(() => {});
      throw diskFailure(disk);
    }
  }
  const draft = { metadata: { generateName: 'upload-' }, spec: { disk: name, anyContent: true } };
  using transfer = new Transfer(client, open ?? (await client.create('ImageTransfer', draft)), signal);
  if (open) await transfer.takeOver();
  try {
    using remote = await transfer.connect();
    const result = await mirror(localSide(image, signal), remote, { ...options, resume: earlier !== undefined });
    await transfer.finalize();
    return { ...result, size: remote.size, resumed: earlier !== undefined };
  } catch (cause) {
    if (await isResumable(cause, transfer, signal)) {
      const remedy = `Run the same command to resume, or \`shoal disk delete ${name}\` to give up.`;
      throw new ShoalError('Unavailable', 'INTERRUPTED', explain(signal?.reason ?? cause), { remedy, cause });
    }
    await transfer.cancel().catch(() => {});
    await discard().catch(() => {});
    throw cause;
  }
}
