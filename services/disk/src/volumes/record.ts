import type { ImageFormat } from '@shoal/image';
import type { Attachment, Compaction, ImageTransfer, OpenAs } from '@shoal/resources';
import type { Problem } from '../status.ts';

export interface LeaseRecord extends Attachment {
  /** Names its socket and is its TLS identity. */
  id: string;
  /** The pre-shared key, in hex. */
  key: string;
  /** The host's boot in which its writes may lie unflushed. Cleared by a clean stop. */
  boot?: string | undefined;
}

export interface Outcome extends Partial<Problem> {
  phase: 'Succeeded' | 'Failed' | 'Cancelled';
}

export interface TransferRecord extends Pick<ImageTransfer['spec'], 'direction' | 'format'> {
  uid: string;
  name: string;
  ticket: string;
  /** The offset that no request may pass. Missing until the volume has been made ready. */
  size?: number | undefined;
  /** The volume holds nothing but this upload, so it can go if the upload fails. */
  disposable: boolean;
  /** A pause that nobody asked for lasts until `spec.renewals` differs from what it was then. */
  paused?: { reason: 'Requested' | 'Inactive' | 'HostRestarted'; renewals?: number } | undefined;
  /** The host's boot in which it was last served. */
  boot: string;
  /** Decided, and still to be carried out or published. */
  outcome?: Outcome | undefined;
}

/** What this host knows about its volume of one Disk. It is enough to serve the volume without the api. */
export interface VolumeRecord {
  uid: string;
  /** The Disk's namespace and name. */
  key: string;
  pool: string;
  format: ImageFormat;
  sparse: boolean;
  size: number;
  /** The uid of the volume under it. */
  base?: string | undefined;
  /** The path of a file that is not ours to delete. */
  adopted?: string | undefined;
  /** The user with whose rights that file is opened. */
  openAs?: OpenAs | undefined;
  /** False while the volume is being made or removed: whatever the pool has of it then is worthless. */
  exists: boolean;
  /** `blank` was never written, and `awaited` is blank but not to be used before its upload or import. */
  content: 'blank' | 'awaited' | 'written' | 'illegal';
  /** Why it is illegal. */
  problem?: Problem | undefined;
  /** The id of the move that is filling it. Until that commits, another host has the good copy. */
  incoming?: string | undefined;
  /** How many moves the disk had completed when this became its copy. */
  moves: number;
  /** The highest epoch that was ever granted here, and the highest that was granted to a writer. */
  epoch: number;
  writerEpoch: number;
  leases: LeaseRecord[];
  transfer?: TransferRecord | undefined;
  /** The uids of the latest uploads that have begun or ended, which a restored inventory may show as new. */
  pastUploads?: string[] | undefined;
  compaction?: Compaction | undefined;
}
