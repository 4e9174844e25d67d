import { formatQuantity } from '@shoal/core/quantity';
import type { Disk, ImageTransfer } from '@shoal/resources';
import { create, get, list, patch, sleep } from '../api.ts';
import { begin, fetchData, finalize, reach, Unreachable } from './transfer.ts';

const chunkBytes = 8 * 2 ** 20;
const retries = 20;
/** On the Disk: which file it is being filled from. Only that file may carry on. */
const fileKey = 'shoal.dev/upload-file';
/** On the transfer: how many bytes have safely arrived. */
const offsetKey = 'shoal.dev/upload-offset';

const packed = { gzip: '\x1f\x8b\x08', xz: '\xfd7zXZ\0', zstd: '(\xb5/\xfd' };
const foreign = { VMDK: 'KDMV', VHDX: 'vhdxfile' };

async function identify(file: File): Promise<{ format: 'qcow2' | 'raw'; size: number; iso?: boolean }> {
  const head = await file.slice(0, 0x8006).arrayBuffer();
  const has = (magic: string, at = 0): boolean =>
    String.fromCharCode(...new Uint8Array(head.slice(at, at + magic.length))) === magic;
  const kindOf = (magics: Record<string, string>): string | undefined =>
    Object.entries(magics).find(([, magic]) => has(magic))?.[0];
  if (file.size === 0) throw new Error(`${file.name} is empty.`);
  if (kindOf(packed))
    throw new Error(
      `${file.name} is packed with ${kindOf(packed)}. Unpack it, or use \`shoal disk upload\`, which does.`,
    );
  if (kindOf(foreign)) throw new Error(`${file.name} is a ${kindOf(foreign)} image. Convert it to qcow2 or raw first.`);
  if (has('QFI\xfb') && head.byteLength >= 32)
    return { format: 'qcow2', size: Number(new DataView(head).getBigUint64(24)) };
  return { format: 'raw', size: file.size, iso: has('CD001', 0x8001) };
}

function fingerprint({ name, size, lastModified }: File): string {
  return JSON.stringify([name, size, lastModified]);
}

/** The disk that an earlier upload of this file left unfinished. */
export function unfinished(disks: Disk[], file: File): Disk | undefined {
  return disks.find(
    ({ metadata }) => metadata.annotations?.[fileKey] === fingerprint(file) && !metadata.deletionTimestamp,
  );
}

async function transferFor(disk: Disk): Promise<ImageTransfer> {
  const { namespace, uid } = disk.metadata;
  const earlier = (await list('ImageTransfer', { namespace, fields: `status.diskUid=${uid}` })).find(
    ({ spec, status }) =>
      !spec.action && spec.direction === 'Upload' && (status.phase === 'Transferring' || status.phase === 'Paused'),
  );
  if (!earlier) return begin(disk, { format: disk.spec.format === 'qcow2' ? 'cow' : 'raw' });
  await patch('ImageTransfer', earlier.metadata, {
    spec: { paused: false, renewals: (earlier.spec.renewals ?? 0) + 1 },
  });
  return reach(earlier.metadata, 'Transferring');
}

async function put(transfer: ImageTransfer, offset: number, body: Blob, signal: AbortSignal): Promise<void> {
  const headers = { 'content-range': `bytes ${offset}-${offset + body.size - 1}/*` };
  for (let tries = 1; ; tries++, await sleep(1000)) {
    try {
      return void (await fetchData(transfer, '', { method: 'PUT', headers, body, signal }));
    } catch (error) {
      // A host that has never answered is more likely untrusted than restarting.
      if (!(error instanceof Unreachable) || tries > (offset > 0 ? retries : 1)) throw error;
    }
  }
}

export interface UploadJob {
  file: File;
  disk: Disk;
  signal: AbortSignal;
  onProgress(sentBytes: number): void;
}

export async function createDiskFor(
  file: File,
  namespace: string,
  name: string,
  pool: string | undefined,
): Promise<Disk> {
  const { format, size, iso } = await identify(file);
  const initialSize = format === 'qcow2' ? formatQuantity(file.size) : undefined;
  return create('Disk', namespace, {
    metadata: { name, annotations: { [fileKey]: fingerprint(file) } },
    spec: {
      format,
      size: formatQuantity(size),
      initialSize,
      pool,
      contentType: iso ? 'iso' : undefined,
      source: { upload: true },
    },
  });
}

/** Sends the file's own bytes, from where an earlier try left off. Each chunk is durable before it is counted. */
export async function upload({ file, disk, signal, onProgress }: UploadJob): Promise<void> {
  const transfer = await transferFor(await get('Disk', disk.metadata));
  const blank = disk.spec.format === 'raw' && disk.spec.sparse;
  for (let offset = Number(transfer.metadata.annotations?.[offsetKey] ?? 0); offset < file.size; ) {
    onProgress(offset);
    signal.throwIfAborted();
    const chunk = file.slice(offset, offset + chunkBytes);
    const skip = blank && new Uint8Array(await chunk.arrayBuffer()).every((byte) => byte === 0);
    if (!skip) await put(transfer, offset, chunk, signal);
    offset += chunk.size;
    if (!skip)
      await patch('ImageTransfer', transfer.metadata, {
        metadata: { annotations: { [offsetKey]: `${offset}` } },
      }).catch(() => {});
  }
  onProgress(file.size);
  await finalize(transfer);
  await patch('Disk', disk.metadata, { metadata: { annotations: { [fileKey]: null } } });
}
