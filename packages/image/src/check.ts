import { ShoalError } from '@shoal/core/errors';
import { chooseFormat } from './detect.ts';
import type { OnProgress } from './driver.ts';
import { badOption } from './errors.ts';
import { type HostFile, withFile } from './host-file.ts';
import type { OpenOptions } from './options.ts';
import { clustersFor } from './qcow2/geometry.ts';
import { readHeader } from './qcow2/header.ts';
import { repair } from './qcow2/repair.ts';
import { type Problem, Scan } from './qcow2/scan.ts';

export interface CheckOptions extends Pick<OpenOptions, 'format' | 'window' | 'onGrow' | 'forceShare'> {
  /**
   * `leaks` frees leaked clusters, if nothing else is wrong. `all` also corrects refcounts, gives each user of
   * a duplicate its own copy, and drops references to nowhere. `rebuild` is `all` with new refcount tables.
   */
  repair?: 'leaks' | 'all' | 'rebuild' | undefined;
  onProgress?: OnProgress | undefined;
}

export interface CheckResult {
  /** What is left after any repair. */
  readonly corruptions: number;
  readonly leaks: number;
  readonly corruptionsFixed: number;
  readonly leaksFixed: number;
  /** What was found before any repair: up to 200 of each kind. */
  readonly problems: readonly Problem[];
  readonly endOffset: number;
  /** Guest clusters. */
  readonly totalClusters: number;
  readonly allocatedClusters: number;
  readonly fragmentedClusters: number;
  readonly compressedClusters: number;
}

/** Checks a qcow2 image's tables. It needs no passphrase and opens no backing file. */
export function checkImage(source: string | HostFile, options: CheckOptions = {}): CheckResult {
  const { repair: mode, onProgress } = options;
  if (mode !== undefined && !['leaks', 'all', 'rebuild'].includes(mode)) {
    throw badOption(`The repair must be leaks, all or rebuild, not ${JSON.stringify(mode)}`);
  }
  return withFile(source, { ...options, readOnly: mode === undefined }, (file) => {
    if (chooseFormat(file, options.format) === 'raw')
      throw new ShoalError(
        'Unsupported',
        'NOTHING_TO_CHECK',
        `${file.name} is raw, a format that has nothing to check`,
      );
    const before = new Scan(file, readHeader(file), { onProgress });
    const { header, geometry, corruptions, found } = before;
    const needsRepair = mode === 'rebuild' || corruptions + found.leak > 0 || header.dirty || header.markedCorrupt;
    // Stale refcounts in a dirty image are no damage.
    const onlyLeaks = corruptions === (header.dirty ? found.refcount : 0) && !header.markedCorrupt;
    const mayRepair = mode === 'leaks' ? onlyLeaks : mode !== undefined;
    const after = needsRepair && mayRepair ? repair(before, { rebuild: mode === 'rebuild' }) : before;
    const countedEnd = Math.min(after.countedEnd * geometry.clusterSize, after.limit);
    return {
      corruptions: after.corruptions,
      leaks: after.found.leak,
      corruptionsFixed: Math.max(0, corruptions - after.corruptions),
      leaksFixed: Math.max(0, found.leak - after.found.leak),
      problems: before.problems,
      endOffset: Math.max(after.references.end * geometry.clusterSize, countedEnd),
      totalClusters: clustersFor(geometry, header.size),
      allocatedClusters: after.guestClusters.allocated,
      fragmentedClusters: after.guestClusters.fragmented,
      compressedClusters: after.guestClusters.compressed,
    };
  });
}
