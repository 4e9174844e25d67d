import { isZero } from '@shoal/image/bytes';
import type { Run } from './endpoint.ts';

/** Splits data that lies at `offset` into runs of zero and other blocks, which are aligned on the disk. */
export function detectRuns(data: Uint8Array, offset: number, blockBytes: number): Run[] {
  const runs: { offset: number; length: number; zero: boolean }[] = [];
  for (let start = 0, boundary = blockBytes - (offset % blockBytes); start < data.length; boundary += blockBytes) {
    const end = Math.min(data.length, boundary);
    const zero = isZero(data, start, end);
    const previous = runs.at(-1);
    if (previous?.zero === zero) previous.length += end - start;
    else runs.push({ offset: offset + start, length: end - start, zero });
    start = end;
  }
  return runs;
}

/** Joins neighbours, and shrinks zero runs so that every boundary inside the range is aligned. */
export async function* alignRuns(
  extents: AsyncIterable<Run> | Iterable<Run>,
  start: number,
  end: number,
  alignment: number,
): AsyncGenerator<Run> {
  let emitted = start;
  let zeroFrom: number | undefined;
  function* closeZeroes(at: number): Generator<Run> {
    const from = Math.ceil((zeroFrom ?? at) / alignment) * alignment;
    const to = at === end ? end : at - (at % alignment);
    zeroFrom = undefined;
    if (from >= to) return;
    if (from > emitted) yield { offset: emitted, length: from - emitted, zero: false };
    yield { offset: from, length: to - from, zero: true };
    emitted = to;
  }
  for await (const { offset, zero } of extents) {
    if (zero) zeroFrom ??= offset;
    else yield* closeZeroes(offset);
  }
  yield* closeZeroes(end);
  if (emitted < end) yield { offset: emitted, length: end - emitted, zero: false };
}
