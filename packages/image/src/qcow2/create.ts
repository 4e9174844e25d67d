import { roundUp, setUint64, viewOf, writeBytes, writeZeroes } from '../bytes.ts';
import { badOption } from '../errors.ts';
import type { HostFile } from '../host-file.ts';
import type { Qcow2Options } from '../options.ts';
import type { CipherKey } from './cipher.ts';
import { checkAvailable, parseCompression } from './compression.ts';
import { encodeBlock } from './entries.ts';
import { clustersFor, type Geometry, geometryOf, refcountLayout, SECTOR } from './geometry.ts';
import { encodeHeader, type HeaderFields } from './header.ts';
import { createLuks, newLuksHeaderBytes } from './luks.ts';
import { l1EntriesFor } from './resize.ts';

function isPowerOfTwo(value: number, min: number, max: number): boolean {
  return Number.isInteger(value) && value >= min && value <= max && (value & (value - 1)) === 0;
}

export function chooseGeometry(options: Qcow2Options): Geometry {
  const { version = 3, clusterSize = 65536, refcountBits = 16, extendedL2 = false } = options;
  const { lazyRefcounts, compression = 'zlib', passphrase, iterTimeMs = 1 } = options;
  if (version !== 2 && version !== 3) throw badOption(`The qcow2 version must be 2 or 3, not ${version}`);
  if (!isPowerOfTwo(clusterSize, 512, 2 ** 21)) {
    throw badOption(`The cluster size must be a power of two from 512 to 2 MiB, not ${clusterSize}`);
  }
  if (!isPowerOfTwo(refcountBits, 1, 64)) {
    throw badOption(`The refcount width must be a power of two up to 64, not ${refcountBits}`);
  }
  if (extendedL2 && clusterSize < 16384) throw badOption('Extended L2 entries need clusters of at least 16 KiB');
  checkAvailable(parseCompression(compression));
  const needsVersion3 = Object.entries({
    'A refcount width other than 16': refcountBits !== 16,
    'The use of lazy refcounts': lazyRefcounts,
    'The use of extended L2 entries': extendedL2,
    'Compression with zstd': compression === 'zstd',
  }).find(([, used]) => used);
  if (version === 2 && needsVersion3) throw badOption(`${needsVersion3[0]} needs qcow2 version 3 (compat=1.1)`);
  if (passphrase?.length === 0) throw badOption('The passphrase is empty');
  if (!(iterTimeMs > 0)) throw badOption(`The key derivation time must be above 0, not ${iterTimeMs}`);
  return geometryOf({ version, clusterBits: Math.log2(clusterSize), refcountBits, extendedL2 });
}

/**
 * Checks the options and returns a function that writes the empty image, so that a bad option touches no file.
 * The layout is header, refcount table, refcount blocks, L1 table, LUKS header.
 */
export function planQcow2(
  wantedSize: number,
  options: Qcow2Options,
  backing: Pick<HeaderFields, 'backingFile' | 'backingFormat'>,
): (file: HostFile) => CipherKey | undefined {
  const { passphrase, iterTimeMs = 2000, lazyRefcounts = false, compression = 'zlib' } = options;
  const geometry = chooseGeometry(options);
  const { clusterSize } = geometry;
  const size = roundUp(wantedSize, SECTOR);
  const l1Entries = l1EntriesFor(geometry, size);
  const l1Clusters = clustersFor(geometry, l1Entries * 8);
  const luksClusters = passphrase === undefined ? 0 : clustersFor(geometry, newLuksHeaderBytes);
  const { blocks, tableClusters } = refcountLayout(geometry, 1 + l1Clusters + luksClusters);
  const firstBlock = 1 + tableClusters;
  const l1Start = firstBlock + blocks;
  const end = l1Start + l1Clusters + luksClusters;
  const luksOffset = (l1Start + l1Clusters) * clusterSize;
  const header = encodeHeader({
    geometry,
    size,
    l1Offset: l1Entries === 0 ? 0 : l1Start * clusterSize,
    l1Entries,
    refcountTableOffset: clusterSize,
    refcountTableClusters: tableClusters,
    lazyRefcounts,
    compression,
    luks: passphrase === undefined ? undefined : { offset: luksOffset, length: newLuksHeaderBytes },
    ...backing,
  });
  return (file) => {
    const luks = passphrase === undefined ? undefined : createLuks(passphrase, iterTimeMs);
    // Every cluster is written in full: `qemu-img check` rejects a LUKS header that runs past the file's end.
    writeZeroes(file, 0, end * clusterSize);
    const table = Buffer.alloc(blocks * 8);
    for (let index = 0; index < blocks; index++) {
      const offset = (firstBlock + index) * clusterSize;
      setUint64(viewOf(table), index * 8, offset);
      writeBytes(
        file,
        offset,
        encodeBlock(geometry, index, end, () => 1),
      );
    }
    writeBytes(file, clusterSize, table);
    if (luks) writeBytes(file, luksOffset, luks.header);
    file.sync();
    writeBytes(file, 0, header);
    file.sync();
    return luks?.key;
  };
}
