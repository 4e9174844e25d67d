// Tenants and hosts each get a share of an object's 1 MiB. The rest is the control plane's, which can therefore
// always bind a VM (that copies its spec), end its run and delete it.
import { ShoalError } from '@shoal/core';
import type { Stored } from '../store/stored.ts';

const kibibytes = { spec: 256, metadata: 384, status: 96 };
/** Text of this length fits the smallest share, even if every character takes three bytes. */
const surelyFits = (kibibytes.status * 1024) / 3;

function bytesOf(object: Stored | undefined, part: keyof typeof kibibytes): number {
  // A VM that is at its limit can still be stopped.
  const uncounted = { power: undefined, forceStop: undefined, placement: undefined };
  return Buffer.byteLength(JSON.stringify({ ...object?.[part], ...uncounted }));
}

/** Refuses a write that makes a part of a tenant's object grow past its share. `json` is the object's. */
export function checkShares(object: Stored, json: string, before: Stored | undefined): void {
  if (json.length <= surelyFits || object.metadata.namespace === undefined) return;
  for (const part of ['spec', 'metadata', 'status'] as const) {
    if (bytesOf(object, part) <= Math.max(kibibytes[part] * 1024, bytesOf(before, part))) continue;
    const message = `The ${part} of ${object.kind} "${object.metadata.name}" would be larger than ${kibibytes[part]} KiB`;
    throw new ShoalError('TooLarge', 'OBJECT_TOO_LARGE', message);
  }
}
