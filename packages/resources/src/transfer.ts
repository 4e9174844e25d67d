import type { ImageTransfer } from './storage.ts';

/** Whether a transfer has reached one of its last phases. */
export function isFinished({ status: { phase } }: ImageTransfer): boolean {
  return phase === 'Succeeded' || phase === 'Failed' || phase === 'Cancelled';
}

/** Whether it is to be cancelled. Deleting a transfer does that, unless it is being finalized. */
export function isWithdrawn({ spec, metadata }: ImageTransfer): boolean {
  return spec.action === 'Cancel' || (metadata.deletionTimestamp !== undefined && spec.action !== 'Finalize');
}
