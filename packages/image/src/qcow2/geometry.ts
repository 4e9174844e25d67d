// The same limits as QEMU's, so that neither program makes an image that the other refuses.
export const MAX_L1_BYTES = 32 * 2 ** 20;
export const MAX_REFCOUNT_TABLE_BYTES = 8 * 2 ** 20;
export const SECTOR = 512;

export interface Shape {
  readonly version: number;
  readonly clusterBits: number;
  readonly refcountBits: number;
  readonly extendedL2: boolean;
}

/** The sizes that follow from an image's shape. */
export interface Geometry extends Shape {
  readonly clusterSize: number;
  /** The smallest part of a cluster with a state of its own. */
  readonly subclusterSize: number;
  readonly entryBytes: number;
  /** The guest bytes that one L2 table maps. */
  readonly tableSpan: number;
  readonly refcountsPerBlock: number;
  readonly maxRefcount: number;
}

export function geometryOf({ version, clusterBits, refcountBits, extendedL2 }: Shape): Geometry {
  const clusterSize = 1 << clusterBits;
  const entryBytes = extendedL2 ? 16 : 8;
  return {
    version,
    clusterBits,
    refcountBits,
    extendedL2,
    clusterSize,
    subclusterSize: extendedL2 ? clusterSize >> 5 : clusterSize,
    entryBytes,
    tableSpan: (clusterSize / entryBytes) * clusterSize,
    refcountsPerBlock: (clusterSize * 8) / refcountBits,
    maxRefcount: 2 ** Math.min(refcountBits, 53) - 1,
  };
}

export function clustersFor({ clusterSize }: Geometry, bytes: number): number {
  return Math.ceil(bytes / clusterSize);
}

/**
 * The refcount blocks and table clusters that count `clusters` clusters and themselves, when the first
 * `blocksPresent` blocks are among those clusters already.
 */
export function refcountLayout(
  geometry: Geometry,
  clusters: number,
  { blocksPresent = 0, minTableClusters = 0 } = {},
): { blocks: number; tableClusters: number } {
  for (let blocks = 0, tableClusters = 0; ; ) {
    const entries = Math.ceil((clusters + blocks + tableClusters) / geometry.refcountsPerBlock);
    const neededTable = Math.max(minTableClusters, clustersFor(geometry, entries * 8));
    if (entries - blocksPresent === blocks && neededTable === tableClusters) return { blocks, tableClusters };
    [blocks, tableClusters] = [entries - blocksPresent, neededTable];
  }
}
