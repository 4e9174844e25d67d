import type { Disk, Draft, ImageTransfer, Ref } from '@shoal/resources';
import { create, get, patch, sleep } from '../api.ts';

/** Waits for a phase, and throws the api's reason if the transfer ends otherwise. */
export async function reach(ref: Ref, wanted: 'Transferring' | 'Succeeded'): Promise<ImageTransfer> {
  for (; ; await sleep(200)) {
    const transfer = await get('ImageTransfer', ref);
    const { phase, message } = transfer.status;
    if (phase === wanted) return transfer;
    if (phase === 'Failed' || phase === 'Cancelled' || phase === 'Succeeded')
      throw new Error(message ?? `The transfer has ended: ${phase}.`);
  }
}

export async function begin({ metadata }: Disk, spec: Draft<'ImageTransfer'>['spec']): Promise<ImageTransfer> {
  const draft = { metadata: { generateName: 'console-' }, spec: { disk: metadata.name, ...spec } };
  return reach((await create('ImageTransfer', metadata.namespace ?? 'default', draft)).metadata, 'Transferring');
}

export async function finalize({ metadata }: ImageTransfer): Promise<void> {
  await patch('ImageTransfer', metadata, { spec: { action: 'Finalize' } });
  await reach(metadata, 'Succeeded');
}

export class Unreachable extends Error {}

/** A request to the disk's host, which carries the data itself. */
export async function fetchData(
  { status: { transferUrl = '' } }: ImageTransfer,
  suffix: string,
  request: RequestInit = {},
): Promise<Response> {
  const response = await fetch(transferUrl + suffix, request).catch(() => {
    request.signal?.throwIfAborted();
    const { origin } = new URL(transferUrl);
    throw new Unreachable(
      `${origin} cannot be reached. If it is up, this browser does not trust its certificate: import the cluster's CA, or open ${origin}/info/ once and accept it.`,
    );
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** Hands the URL to the browser's own downloader, and unlocks the disk once every byte has gone. */
export async function download(disk: Disk): Promise<void> {
  const ownFile = disk.status.format === 'qcow2' && !disk.spec.base;
  let transfer = await begin(disk, { direction: 'Download', format: ownFile ? 'cow' : 'raw' });
  try {
    await fetchData(transfer, '', { headers: { range: 'bytes=0-0' } });
    Object.assign(document.createElement('a'), {
      href: transfer.status.transferUrl,
      target: '_blank',
      rel: 'noopener',
    }).click();
    while ((transfer.status.transferred ?? 0) < (transfer.status.size ?? 0) || transfer.status.active) {
      await sleep(1000);
      transfer = await reach(transfer.metadata, 'Transferring');
    }
  } finally {
    await finalize(transfer);
  }
}
