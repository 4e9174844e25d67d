import { getUint64, setUint64, viewOf } from '../bytes.ts';
import { type Geometry, SECTOR } from './geometry.ts';

/** In the high half of an L1 or L2 entry: nothing else refers to the cluster. The format calls it "copied". */
export const OWNED = 1 << 31;
const COMPRESSED = 1 << 30;
/** A bit for each of a cluster's 32 subclusters. */
export const ALL = -1;

/** The cluster that an L1, L2 or bitmap table entry points at. */
export function pointerAt(view: DataView, at: number): number {
  return (view.getUint32(at) & 0xffffff) * 2 ** 32 + ((view.getUint32(at + 4) & ~0x1ff) >>> 0);
}

export function isOwnedAt(view: DataView, at: number): boolean {
  return view.getInt32(at) < 0;
}

export function hasReservedL1Bits(view: DataView, at: number): boolean {
  return (view.getUint32(at) & 0x7f000000) !== 0 || (view.getUint32(at + 4) & 0x1ff) !== 0;
}

/** One L2 entry, reused from cluster to cluster. A plain entry is one whose subclusters all agree. */
export class L2Entry {
  host = 0;
  owned = false;
  /** Not 0 if the cluster is compressed. */
  compressedBytes = 0;
  dataBits = 0;
  zeroBits = 0;
  readonly #geometry: Geometry;
  /** The bits of a compressed entry's high half that belong to the offset. */
  readonly #offsetBits: number;

  constructor(geometry: Geometry) {
    this.#geometry = geometry;
    this.#offsetBits = 38 - geometry.clusterBits;
  }

  /** Returns what is wrong with the entry, if anything. Clusters must start before `limit`. */
  load(view: DataView, at: number, limit: number): string | undefined {
    const { extendedL2, clusterSize, version } = this.#geometry;
    const high = view.getInt32(at);
    const low = view.getInt32(at + 4);
    this.owned = high < 0;
    if (high & COMPRESSED) {
      const sectors = ((high & ~(OWNED | COMPRESSED)) >>> this.#offsetBits) + 1;
      this.host = (high & ((1 << this.#offsetBits) - 1)) * 2 ** 32 + (low >>> 0);
      this.compressedBytes = sectors * SECTOR - (low & (SECTOR - 1));
      this.dataBits = ALL;
      this.zeroBits = 0;
      if (this.host + this.compressedBytes > limit) return pastEnd;
      return this.owned || this.host < clusterSize ? 'is not a valid compressed cluster' : undefined;
    }
    this.host = pointerAt(view, at);
    this.compressedBytes = 0;
    this.zeroBits = extendedL2 ? view.getInt32(at + 8) : -(low & 1) | 0;
    this.dataBits = extendedL2 ? view.getInt32(at + 12) : this.host === 0 ? 0 : ~this.zeroBits;
    if (high & 0x3f000000 || low & (extendedL2 || version < 3 ? 0x1ff : 0x1fe)) return 'has reserved bits set';
    if (low & (clusterSize - 1) & ~0x1ff) return 'is not aligned to a cluster';
    if (this.host >= limit) return pastEnd;
    if (this.dataBits & this.zeroBits || (this.dataBits && !this.host)) return 'has an impossible subcluster bitmap';
    return undefined;
  }

  store(view: DataView, at: number): void {
    const { extendedL2 } = this.#geometry;
    if (this.compressedBytes) {
      const moreSectors = Math.floor(((this.host % SECTOR) + this.compressedBytes - 1) / SECTOR);
      setUint64(view, at, this.host, COMPRESSED | (moreSectors << this.#offsetBits));
    } else {
      setUint64(view, at, this.host + (!extendedL2 && this.zeroBits ? 1 : 0), this.owned && this.host ? OWNED : 0);
    }
    if (!extendedL2) return;
    view.setInt32(at + 8, this.compressedBytes ? 0 : this.zeroBits);
    view.setInt32(at + 12, this.compressedBytes ? 0 : this.dataBits);
  }

  /** The bytes from `host` on that the entry holds a reference to. */
  get hostBytes(): number {
    return this.compressedBytes || (this.host ? this.#geometry.clusterSize : 0);
  }
}

export const pastEnd = 'lies past the end of the file, which may have been truncated';

/** What is wrong with a table's place in a file of `limit` bytes, if anything. */
export function placeProblem(
  { clusterSize }: Geometry,
  offset: number,
  bytes: number,
  limit: number,
): string | undefined {
  if (offset % clusterSize !== 0) return 'is not aligned to a cluster';
  if (offset === 0 && bytes > 0) return 'overlaps the header';
  return offset + bytes > limit ? pastEnd : undefined;
}

/** Entry `index` of the refcounts that start at `base`. */
export function getRefcount(view: DataView, base: number, index: number, bits: number): number {
  if (bits === 16) return view.getUint16(base + index * 2);
  if (bits === 32) return view.getUint32(base + index * 4);
  if (bits === 64) return getUint64(view, base + index * 8);
  const bit = index * bits;
  return (view.getUint8(base + (bit >> 3)) >> (bit & 7)) & ((1 << bits) - 1);
}

export function setRefcount(view: DataView, base: number, index: number, bits: number, value: number): void {
  if (bits === 16) view.setUint16(base + index * 2, value);
  else if (bits === 32) view.setUint32(base + index * 4, value);
  else if (bits === 64) setUint64(view, base + index * 8, value);
  else {
    const at = base + ((index * bits) >> 3);
    const shift = (index * bits) & 7;
    view.setUint8(at, (view.getUint8(at) & ~(((1 << bits) - 1) << shift)) | (value << shift));
  }
}

/** A refcount block with the counts of the clusters before `end`. */
export function encodeBlock(
  geometry: Geometry,
  index: number,
  end: number,
  countOf: (cluster: number) => number,
): Buffer {
  const { clusterSize, refcountsPerBlock, refcountBits, maxRefcount } = geometry;
  const block = Buffer.alloc(clusterSize);
  const view = viewOf(block);
  const first = index * refcountsPerBlock;
  for (let entry = 0; entry < Math.min(refcountsPerBlock, end - first); entry++) {
    setRefcount(view, 0, entry, refcountBits, Math.min(countOf(first + entry), maxRefcount));
  }
  return block;
}
