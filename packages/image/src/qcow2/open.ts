import { setUint64 } from '../bytes.ts';
import type { Driver } from '../driver.ts';
import { corrupt } from '../errors.ts';
import type { HostFile } from '../host-file.ts';
import type { OpenOptions } from '../options.ts';
import type { CipherKey } from './cipher.ts';
import { checkAvailable } from './compression.ts';
import { readBitmaps } from './directories.ts';
import { flagBitmapsInUse, mustTrack } from './dirty-bitmaps.ts';
import { Qcow2Driver } from './driver.ts';
import { clustersFor } from './geometry.ts';
import { BITMAPS_VALID, Field, type Header, patchHeader } from './header.ts';
import { repair } from './repair.ts';
import { type ProblemKind, Scan } from './scan.ts';
import { allocateMemory } from './store.ts';

const DEFAULT_CACHE_BYTES = 2 ** 20;

export interface Qcow2Parts {
  readonly header: Header;
  readonly key: CipherKey | undefined;
  readonly backing: Driver | undefined;
}

export function openQcow2(
  file: HostFile,
  parts: Qcow2Parts,
  options: Pick<OpenOptions, 'readOnly' | 'forceShare' | 'cacheBytes'>,
): Qcow2Driver {
  const { readOnly = false, forceShare = false, cacheBytes = DEFAULT_CACHE_BYTES } = options;
  checkAvailable(parts.header.compression);
  const scan = readOnly ? undefined : prepareForWriting(file, parts.header);
  const header = scan?.header ?? parts.header;
  const state = {
    header,
    key: parts.key,
    bitmaps: readOnly ? [] : readBitmaps(file, header).filter(mustTrack),
    unlocked: forceShare,
    memory: allocateMemory(header.geometry, cacheBytes),
  };
  const driver = new Qcow2Driver(file, state, parts.backing);
  const { shared } = driver.engine.store;
  for (const name of ['size', 'l1Offset', 'l1Entries', 'refcountTableOffset', 'refcountTableClusters'] as const) {
    shared[name].value = header[name];
  }
  const fileClusters = clustersFor(header.geometry, file.length());
  shared.endCluster.value = scan ? Math.max(scan.countedEnd, file.fixed ? 0 : fileClusters) : fileClusters;
  shared.usedClusters.value = scan?.countedClusters ?? 0;
  if (scan) flagBitmapsInUse(driver.engine, true);
  else if (!forceShare) refuseTruncated(driver);
  return driver;
}

function refuse({ file, problems }: Scan, ...kinds: ProblemKind[]): void {
  const problem = kinds.flatMap((kind) => problems.filter((found) => found.kind === kind))[0];
  if (problem) throw corrupt(file.name, problem.message);
}

/** One wrong refcount would let a write destroy other data, so a writer checks them all before it starts. */
function prepareForWriting(file: HostFile, header: Header): Scan {
  if (header.markedCorrupt) throw corrupt(file.name, 'it is marked as corrupt, so it can only be read');
  let scan = new Scan(file, header);
  refuse(scan, 'outside', 'invalid', 'duplicate');
  if (!header.dirty) refuse(scan, 'refcount');
  if (header.hasUnknownAutoclear) {
    patchHeader(file, (view) => setUint64(view, Field.autoclear, header.bitmaps ? BITMAPS_VALID : 0));
  }
  // These are what a crash leaves behind.
  if (header.dirty || scan.found.flag > 0 || (scan.found.leak > 0 && !header.hasUnknownExtensions)) scan = repair(scan);
  refuse(scan, 'refcount');
  return scan;
}

/** Clusters that are counted past the file's end are either leaks from a crash, or lost. Only a scan can tell. */
function refuseTruncated({ engine, file, state }: Qcow2Driver): void {
  const { refcounts } = engine.allocator;
  const end = engine.store.shared.endCluster.value;
  const stop = Math.min(refcounts.tableEntries * engine.geometry.refcountsPerBlock, end + 2 ** 24);
  let isSuspect = true;
  try {
    isSuspect = state.header.dirty || refcounts.find(true, end, stop) < stop;
  } catch {
    // Damaged refcounts do not keep anyone from reading.
  }
  if (isSuspect) refuse(new Scan(file, state.header), 'outside');
}
