import type { Driver } from '../driver.ts';
import { corrupt } from '../errors.ts';
import type { DiskFile, HostFile } from '../host-file.ts';
import type { OpenOptions } from '../options.ts';
import type { CipherKey } from './cipher.ts';
import { checkAvailable } from './compression.ts';
import { readBitmaps, snapshotView } from './directories.ts';
import { flagBitmapsInUse, mustTrack } from './dirty-bitmaps.ts';
import { Qcow2Driver } from './driver.ts';
import { clustersFor } from './geometry.ts';
import { clearUnknownAutoclear, type Header, readHeader } from './header.ts';
import { openJournal, replayJournal, startJournal } from './journal.ts';
import { PageCache } from './page-cache.ts';
import { repair } from './repair.ts';
import { type ProblemKind, Scan } from './scan.ts';
import { allocateMemory } from './store.ts';

const DEFAULT_CACHE_BYTES = 2 ** 20;

export interface Qcow2Parts {
  readonly header: Header;
  readonly key: CipherKey | undefined;
  readonly backing: Driver | undefined;
}

type Options = Pick<OpenOptions, 'readOnly' | 'forceShare' | 'cacheBytes' | 'journal' | 'snapshot'>;

export function openQcow2(file: HostFile, parts: Qcow2Parts, options: Options): Qcow2Driver {
  checkAvailable(parts.header.compression);
  if (options.readOnly) {
    const driver = start(file, parts, options, undefined);
    driver.engine.store.shared.endCluster.value = clustersFor(parts.header.geometry, file.length());
    if (!options.forceShare) refuseTruncated(driver);
    return driver;
  }
  // Version 2 has nowhere to keep a journal's token.
  const journal = options.journal && parts.header.geometry.version >= 3 ? openJournal(options.journal) : undefined;
  try {
    if (journal) replayJournal(journal, file, parts.header);
    const { header, countedEnd, countedClusters } = prepareForWriting(file, readHeader(file));
    const driver = start(file, { ...parts, header }, options, journal);
    const { shared, cache } = driver.engine.store;
    shared.endCluster.value = Math.max(countedEnd, file.fixed ? 0 : clustersFor(header.geometry, file.length()));
    shared.usedClusters.value = countedClusters;
    shared.commitsEveryChange.value = options.journal && !journal ? 1 : 0;
    if (journal) startJournal(journal, file, cache);
    flagBitmapsInUse(driver.engine, true);
    return driver;
  } catch (error) {
    journal?.close();
    throw error;
  }
}

function start(
  file: HostFile,
  { header, key, backing }: Qcow2Parts,
  options: Options,
  journal: DiskFile | undefined,
): Qcow2Driver {
  const { readOnly = false, forceShare = false, cacheBytes = DEFAULT_CACHE_BYTES } = options;
  const slots = PageCache.slotsFor(header.geometry.clusterSize, cacheBytes);
  const state = {
    header,
    key,
    bitmaps: readOnly ? [] : readBitmaps(file, header).filter(mustTrack),
    unlocked: forceShare,
    journal: journal && { file: journal.share(), index: new Float64Array(new SharedArrayBuffer(slots * 8)) },
    memory: allocateMemory(header.geometry, slots),
  };
  const driver = new Qcow2Driver(file, state, backing);
  const fields = { ...header, ...(options.snapshot !== undefined && snapshotView(file, header, options.snapshot)) };
  for (const name of ['size', 'l1Offset', 'l1Entries', 'refcountTableOffset', 'refcountTableClusters'] as const) {
    driver.engine.store.shared[name].value = fields[name];
  }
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
  clearUnknownAutoclear(file, header);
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
