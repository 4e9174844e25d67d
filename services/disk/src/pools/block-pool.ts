import { constants } from 'node:fs';
import { ShoalError } from '@shoal/core';
import { isZero } from '@shoal/image/bytes';
import { type DiskFile, openFile } from '@shoal/image/host-file';
import { type BlockDeviceState, type BlockVolume, field } from './block-file.ts';
import {
  decodeEntry,
  decodeHeader,
  encodeEntry,
  encodeHeader,
  entryBytes,
  entryOffset,
  extentOffset,
  type Geometry,
  geometryFor,
  headerBytes,
  mostExtents,
} from './block-layout.ts';
import type { Pool, Space, VolumeId } from './pool.ts';

/** Gives back a volume's extents. That blocks, so the service does it on another thread. */
export type Release = (volume: BlockVolume) => unknown;

function bytesAt(file: DiskFile, offset: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  file.read(offset, bytes, 0, length);
  return bytes;
}

function initialize(file: DiskFile): Geometry {
  const geometry = geometryFor(file.length());
  if (geometry.extentCount < 1) throw new ShoalError('Invalid', 'POOL_TOO_SMALL', `${file.name} is smaller than 4 MiB`);
  // File systems, partition tables and LVM all leave their mark here.
  if (!isZero(bytesAt(file, 0, entryOffset(mostExtents)))) {
    throw new ShoalError('Conflict', 'DEVICE_NOT_EMPTY', `${file.name} holds something other than a Shoal pool`, {
      remedy: 'If nothing on it is needed, zero its first 4 MiB.',
    });
  }
  const header = encodeHeader(geometry);
  file.write(0, header, 0, header.length);
  file.sync();
  return geometry;
}

/** A block device, or a file of fixed size, cut into extents that volumes take as they grow. */
export class BlockPool implements Pool {
  readonly kind = 'Block';
  readonly path: string;
  readonly #file: DiskFile;
  readonly #device: BlockDeviceState;
  readonly #volumes = new Map<string, BlockVolume>();
  readonly #release: Release;

  constructor(name: string, path: string, mayInitialize: boolean, release: Release) {
    this.path = path;
    this.#release = release;
    // With O_EXCL the kernel refuses a device that is mounted, or that LVM or RAID holds.
    this.#file = openFile(path, {}, constants.O_EXCL);
    try {
      const geometry = this.#geometry(mayInitialize);
      const taken = new Uint8Array(new SharedArrayBuffer(geometry.extentCount));
      this.#device = { ...geometry, pool: name, file: this.#file.share(), taken };
      this.#readTable();
    } catch (error) {
      this.#file.close();
      throw error;
    }
  }

  get lostWrites(): boolean {
    return this.#file.lostWrites;
  }

  async space(): Promise<Space> {
    const { extentCount, extentSize, taken } = this.#device;
    const used = taken.reduce((sum, flag) => sum + flag, 0);
    return { capacity: extentCount * extentSize, free: (extentCount - used) * extentSize };
  }

  place({ uid }: Pick<VolumeId, 'uid'>): BlockVolume {
    const shared = (count: number): Int32Array => new Int32Array(new SharedArrayBuffer(4 * count));
    const volume = this.#volumes.get(uid) ?? {
      device: this.#device,
      uid,
      extents: shared(this.#device.extentCount),
      state: shared(Object.keys(field).length),
    };
    this.#volumes.set(uid, volume);
    return volume;
  }

  async usage({ uid }: VolumeId): Promise<number | undefined> {
    const state = this.#volumes.get(uid)?.state;
    return (state && Atomics.load(state, field.count) * this.#device.extentSize) || undefined;
  }

  async remove(uid: string): Promise<void> {
    const volume = this.#volumes.get(uid);
    if (volume) await this.#release(volume);
    this.#volumes.delete(uid);
  }

  close(): void {
    this.#file.close();
  }

  #geometry(mayInitialize: boolean): Geometry {
    const found = decodeHeader(bytesAt(this.#file, 0, headerBytes), this.path);
    if (!found && mayInitialize) return initialize(this.#file);
    if (found && extentOffset(found, found.extentCount) <= this.#file.length()) return found;
    const problem = found ? 'is smaller than the pool that it held' : 'holds no Shoal pool';
    throw new ShoalError('Unavailable', 'POOL_MISSING', `${this.path} ${problem}`, {
      remedy: "Check the pool's path.",
    });
  }

  #readTable(): void {
    const { extentCount, taken } = this.#device;
    const table = bytesAt(this.#file, headerBytes, extentCount * entryBytes);
    const owned = Array.from({ length: extentCount }, (_, extent) => {
      const owner = decodeEntry(table.subarray(extent * entryBytes, (extent + 1) * entryBytes), this.path);
      return owner ? [{ ...owner, extent }] : [];
    });
    const entries = owned.flat().sort((a, b) => a.index - b.index);
    if (new Set(entries.map(({ uid, index }) => `${uid} ${index}`)).size < entries.length) {
      throw new ShoalError('Internal', 'POOL_CORRUPT', `The extent table of ${this.path} gives one place two extents`);
    }
    for (const { uid, index, extent } of entries) {
      const { extents, state } = this.place({ uid });
      if (index === Atomics.load(state, field.count)) {
        extents[index] = extent;
        taken[extent] = 1;
        Atomics.add(state, field.count, 1);
        Atomics.add(state, field.listed, 1);
      } else {
        // Past a gap: a crash cut short a growth that nothing had used yet, or a release.
        this.#file.write(entryOffset(extent), encodeEntry(undefined), 0, entryBytes);
      }
    }
    this.#file.sync();
  }
}
