import { ShoalError } from '@shoal/core/errors';
import { getUint64, readBytes, roundUp, viewOf } from '../bytes.ts';
import { corrupt } from '../errors.ts';
import type { HostFile } from '../host-file.ts';
import { placeProblem } from './entries.ts';
import { MAX_L1_BYTES } from './geometry.ts';
import type { Header, Region } from './header.ts';

const MAX_ENTRIES = 65536;
const MAX_DIRECTORY_BYTES = 64 * 2 ** 20;

export interface Snapshot {
  readonly id: string;
  readonly name: string;
  readonly dateSeconds: number;
  readonly dateNanoseconds: number;
  readonly vmClockNanoseconds: number;
  readonly vmStateSize: number;
  readonly diskSize: number;
  /** Counted instructions, if the guest was being recorded. */
  readonly instructions: number | undefined;
}

interface StoredSnapshot extends Snapshot {
  readonly l1: Region;
}

export const BitmapFlag = { inUse: 1, auto: 2, extraDataCompatible: 4 } as const;

export interface Bitmap {
  readonly name: string;
  readonly granularity: number;
  readonly flags: number;
  /** Where `flags` is stored. */
  readonly flagsOffset: number;
  /** Of a kind that we can keep up to date. */
  readonly understood: boolean;
  readonly table: Region;
}

function checkPlace(file: HostFile, header: Header, what: string, { offset, length }: Region, max: number): void {
  const limit = roundUp(file.length(), header.geometry.clusterSize);
  const problem = length > max ? `claims ${length} bytes` : placeProblem(header.geometry, offset, length, limit);
  if (problem) throw corrupt(file.name, `${what} ${problem}`);
}

export function readSnapshots(file: HostFile, header: Header): { region: Region; snapshots: StoredSnapshot[] } {
  const { snapshotCount, snapshotsOffset: offset } = header;
  if (snapshotCount > MAX_ENTRIES) throw corrupt(file.name, `it claims ${snapshotCount} snapshots`);
  let length = 0;
  const snapshots = Array.from({ length: snapshotCount }, () => {
    const start = offset + length;
    checkPlace(file, header, 'its snapshot table', { offset, length: length + 40 }, MAX_DIRECTORY_BYTES);
    const view = viewOf(readBytes(file, start, 64));
    const [idLength, nameLength, extraLength] = [view.getUint16(12), view.getUint16(14), view.getUint32(36)];
    length += roundUp(40 + extraLength + idLength + nameLength, 8);
    checkPlace(file, header, 'its snapshot table', { offset, length }, MAX_DIRECTORY_BYTES);
    const text = readBytes(file, start + 40 + extraLength, idLength + nameLength);
    const l1 = { offset: getUint64(view, 0), length: view.getUint32(8) * 8 };
    checkPlace(file, header, "a snapshot's L1 table", l1, MAX_L1_BYTES);
    return {
      id: text.toString('utf8', 0, idLength),
      name: text.toString('utf8', idLength),
      dateSeconds: view.getUint32(16),
      dateNanoseconds: view.getUint32(20),
      vmClockNanoseconds: getUint64(view, 24),
      vmStateSize: extraLength >= 8 ? getUint64(view, 40) : view.getUint32(32),
      diskSize: extraLength >= 16 ? getUint64(view, 48) : header.size,
      instructions: extraLength >= 24 && view.getInt32(56) >= 0 ? getUint64(view, 56) : undefined,
      l1,
    };
  });
  return { region: { offset, length }, snapshots };
}

/** The header fields that show a snapshot in place of the present content. */
export function snapshotView(
  file: HostFile,
  header: Header,
  wanted: string,
): Pick<Header, 'size' | 'l1Offset' | 'l1Entries'> {
  const { snapshots } = readSnapshots(file, header);
  const found = snapshots.find(({ id }) => id === wanted) ?? snapshots.find(({ name }) => name === wanted);
  if (!found)
    throw new ShoalError('NotFound', 'NO_SUCH_SNAPSHOT', `${file.name} has no snapshot ${JSON.stringify(wanted)}`);
  const { diskSize: size, l1 } = found;
  if ((l1.length / 8) * header.geometry.tableSpan < size)
    throw corrupt(file.name, "a snapshot's L1 table is too small");
  return { size, l1Offset: l1.offset, l1Entries: l1.length / 8 };
}

export function readBitmaps(file: HostFile, header: Header): Bitmap[] {
  const directory = header.bitmaps;
  if (!directory) return [];
  if (directory.count >= MAX_ENTRIES) throw corrupt(file.name, `it claims ${directory.count} bitmaps`);
  checkPlace(file, header, 'its bitmap directory', directory, MAX_DIRECTORY_BYTES);
  let at = directory.offset;
  return Array.from({ length: directory.count }, () => {
    const start = at;
    const view = viewOf(readBytes(file, start, 24));
    const [flags, nameLength, extraLength] = [view.getUint32(12), view.getUint16(18), view.getUint32(20)];
    at += roundUp(24 + extraLength + nameLength, 8);
    if (at > directory.offset + directory.length) throw corrupt(file.name, 'a bitmap overruns the bitmap directory');
    const table = { offset: getUint64(view, 0), length: view.getUint32(8) * 8 };
    checkPlace(file, header, 'a bitmap table', table, MAX_L1_BYTES);
    const granularity = 2 ** view.getUint8(17);
    const coversDisk = table.length * header.geometry.clusterSize * granularity >= header.size;
    const extraIsHarmless = extraLength === 0 || (flags & BitmapFlag.extraDataCompatible) !== 0;
    return {
      name: readBytes(file, start + 24 + extraLength, nameLength).toString(),
      granularity,
      flags,
      flagsOffset: start + 12,
      understood: view.getUint8(16) === 1 && coversDisk && extraIsHarmless,
      table,
    };
  });
}
