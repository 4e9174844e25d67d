import { codeOf } from '@shoal/core/errors';
import { type CheckOptions, type CheckResult, checkImage } from '@shoal/image';
import { showProgress } from '../progress.ts';
import { type OutputFlags, printable, report } from './output.ts';
import { parseSource, type SourceFlags } from './syntax.ts';

export type CheckFlags = SourceFlags & OutputFlags & Pick<CheckOptions, 'repair'>;

/** As qemu-img's. 1 means that the check could not be done. */
const exitCodes = { clean: 0, corrupt: 2, leaks: 3, notCheckable: 63 };

export function check(argument: string, flags: CheckFlags): void {
  const { path, options } = parseSource(argument, flags);
  let result: CheckResult;
  try {
    using progress = showProgress('Checking');
    result = checkImage(path, {
      ...options,
      repair: flags.repair,
      onProgress: flags.quiet ? undefined : progress.update,
    });
  } catch (error) {
    if (codeOf(error) === 'NOTHING_TO_CHECK') process.exitCode = exitCodes.notCheckable;
    throw error;
  }
  const { corruptions, leaks, corruptionsFixed, leaksFixed, totalClusters, allocatedClusters } = result;
  for (const { kind, message } of result.problems)
    console.error(`${kind === 'leak' ? 'Leaked:' : 'ERROR'} ${printable(message)}`);
  const json = {
    filename: path,
    format: 'qcow2',
    'check-errors': 0,
    'image-end-offset': result.endOffset,
    corruptions: corruptions || undefined,
    leaks: leaks || undefined,
    'corruptions-fixed': corruptionsFixed || undefined,
    'leaks-fixed': leaksFixed || undefined,
    'total-clusters': totalClusters || undefined,
    'allocated-clusters': allocatedClusters || undefined,
    'fragmented-clusters': result.fragmentedClusters || undefined,
    'compressed-clusters': result.compressedClusters || undefined,
  };
  const percent = (part: number, whole: number): string => `${((100 * part) / whole).toFixed(2)}%`;
  report(flags, json, [
    corruptionsFixed + leaksFixed > 0 && `Repaired ${leaksFixed} leaked clusters and ${corruptionsFixed} corruptions.`,
    corruptions + leaks === 0 && 'No errors were found on the image.',
    corruptions > 0 && `${corruptions} errors were found on the image. Keep a copy before you repair it with -r all.`,
    leaks > 0 && `${leaks} leaked clusters were found on the image. They waste space and do no other harm.`,
    allocatedClusters > 0 &&
      `${allocatedClusters}/${totalClusters} = ${percent(allocatedClusters, totalClusters)} allocated, ` +
        `${percent(result.fragmentedClusters, allocatedClusters)} fragmented, ` +
        `${percent(result.compressedClusters, allocatedClusters)} compressed clusters`,
    `Image end offset: ${result.endOffset}`,
  ]);
  process.exitCode = corruptions > 0 ? exitCodes.corrupt : leaks > 0 ? exitCodes.leaks : exitCodes.clean;
}
