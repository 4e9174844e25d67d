import { formatBytes } from '@shoal/core/quantity';
import type { Disk } from '@shoal/resources';
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { attempt } from '../ui/feedback.tsx';
import { Card } from '../ui/parts.tsx';
import { begin, fetchData, finalize } from './transfer.ts';

const [columns, rows] = [64, 16];

interface Allocation {
  size: number;
  dataBytes: number;
  /** For each equal part of the disk, the share of it that holds data. */
  cells: number[];
}

async function readAllocation(disk: Disk): Promise<Allocation> {
  const transfer = await begin(disk, { direction: 'Download', format: 'raw' });
  const extents: { start: number; length: number; zero: boolean }[] = await fetchData(transfer, '/extents')
    .then((response) => response.json())
    .finally(() => finalize(transfer));
  const size = transfer.status.size ?? 0;
  const cellBytes = size / (columns * rows);
  const cells = new Array<number>(columns * rows).fill(0);
  let dataBytes = 0;
  for (const { start, length } of extents.filter(({ zero }) => !zero)) {
    dataBytes += length;
    const [from, to] = [start / cellBytes, (start + length) / cellBytes];
    for (let cell = Math.floor(from); cell < Math.min(to, cells.length); cell++) {
      cells[cell] = (cells[cell] ?? 0) + Math.min(to, cell + 1) - Math.max(from, cell);
    }
  }
  return { size, dataBytes, cells };
}

function Grid({ allocation: { size, dataBytes, cells } }: { allocation: Allocation }): JSX.Element {
  const summary = `${formatBytes(dataBytes)} of ${formatBytes(size)} hold data`;
  return (
    <figure class="allocation">
      <svg viewBox={`0 0 ${columns} ${rows}`} role="img" aria-label={summary}>
        {cells.map((share, cell) => (
          <rect
            key={cell}
            class={share > 0 ? 'data' : 'zero'}
            opacity={share > 0 ? 0.45 + 0.55 * share : 1}
            x={cell % columns}
            y={Math.floor(cell / columns)}
            width={0.86}
            height={0.86}
            rx={0.15}
          />
        ))}
      </svg>
      <figcaption class="quiet">
        {summary}. Each square is {formatBytes(size / cells.length)}; a grey one reads as zeroes.
      </figcaption>
    </figure>
  );
}

/** Read through a download, which locks the disk for a moment and so needs it detached. */
export function AllocationMap({ disk, free }: { disk: Disk; free: boolean }): JSX.Element {
  const [allocation, setAllocation] = useState<Allocation>();
  return (
    <Card title="Allocation">
      {allocation && <Grid allocation={allocation} />}
      <p class="line quiet">
        <button type="button" disabled={!free} onClick={() => attempt(readAllocation(disk).then(setAllocation))}>
          Read the map
        </button>
        {!free && 'It can be read while the disk is Ready and attached to no VM.'}
      </p>
    </Card>
  );
}
