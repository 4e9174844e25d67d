import { join } from 'node:path';
import { readTextIfExists, ShoalError, writeFileDurably } from '@shoal/core';
import type { PlacedDisk, VmStatus } from '@shoal/resources';

export type Ending = Omit<NonNullable<VmStatus['ended']>, 'run'>;

/** What the source of a move needs to carry it on, finish it or undo it. */
export interface Outgoing {
  attempt: string;
  targetHost: string;
  targetAgent: string;
  /** Where the target's QEMU listens, as HOST:PORT, and its key in hex. */
  endpoint: string;
  key: string;
  /** The target's copies of the disks that move, by their place in the placement. */
  mirrors: { index: number; disk: PlacedDisk }[];
  stayPaused: boolean;
  bytesPerSecond: number;
  maxDowntimeMs: number;
  deadlineSeconds: number;
  /** On this host's uptime clock. */
  since: number;
}

/** What the agent must remember about one run of a VM on this host. */
export interface GuestRecord {
  version: 1;
  uid: string;
  namespace: string;
  run: number;
  /** The name of its QEMU's directory. None if the run never started. */
  instance?: string | undefined;
  startedAt?: string | undefined;
  /** The size that the guest knows for each disk of the placement. */
  diskSizes: number[];
  taps: string[];
  /** The guest is arriving in a move, or has arrived and is not yet bound here. */
  incoming?: { attempt: string; source: string; port: number; key: string } | undefined;
  outgoing?: Outgoing | undefined;
  /** A stop has begun. `since` is on this host's uptime clock. */
  stopping?: { reason: 'Stopped' | 'HostShutdown'; since: number } | undefined;
  ended?: Ending | undefined;
}

export function writeRecord(directory: string, record: GuestRecord): Promise<void> {
  return writeFileDurably(join(directory, 'record.json'), JSON.stringify(record));
}

export async function readRecord(directory: string): Promise<GuestRecord | undefined> {
  const path = join(directory, 'record.json');
  const text = await readTextIfExists(path);
  if (text === undefined) return undefined;
  let record: GuestRecord;
  try {
    record = JSON.parse(text);
  } catch (cause) {
    throw new ShoalError('Internal', 'BAD_STATE', `${path} is damaged`, {
      remedy: 'Remove its directory; the VM then starts afresh.',
      cause,
    });
  }
  if (record.version !== 1) throw newerFormat(path, record.version);
  return record;
}

export function newerFormat(path: string, version: unknown): ShoalError {
  return new ShoalError('Unsupported', 'NEWER_STATE', `${path} has format version ${version}, and this agent reads 1`, {
    remedy: 'Run the release of Shoal that wrote it.',
  });
}
