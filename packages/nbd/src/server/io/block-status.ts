import type { BlockDevice, Extent } from '@shoal/image/device';
import { AllocationFlag, Chunk, CommandFlag, MetaContext } from '../../protocol.ts';
import type { Request } from '../slot.ts';
import type { Outbox } from './outbox.ts';

/** Bounds the reply and the time spent on it. The client asks again for the rest. */
const maxExtents = 8192;

const statusIn: Readonly<Record<number, (extent: Extent) => number>> = {
  [MetaContext['base:allocation']]: ({ hole, zero }) =>
    (hole ? AllocationFlag.hole : 0) | (zero ? AllocationFlag.zero : 0),
  [MetaContext['qemu:allocation-depth']]: ({ depth }) => depth,
};

interface Run {
  length: number;
  readonly status: number;
}

function runsOf(device: BlockDevice, { offset, length, flags }: Request, context: number): Run[] {
  const runs: Run[] = [];
  let seen = 0;
  for (const extent of device.extents(offset, length)) {
    const status = statusIn[context]?.(extent) ?? 0;
    const previous = runs.at(-1);
    if (previous?.status === status) previous.length += extent.length;
    else if (previous && flags & CommandFlag.oneExtent) break;
    else runs.push({ length: extent.length, status });
    if (++seen === maxExtents) break;
  }
  return runs;
}

/** Adds one chunk for each selected context, or nothing if storage fails. */
export function replyBlockStatus(outbox: Outbox, device: BlockDevice, request: Request, contexts: number): void {
  const replies = Object.values(MetaContext)
    .filter((context) => contexts & context)
    .map((context) => ({ context, runs: runsOf(device, request, context) }));
  for (const [index, { context, runs }] of replies.entries()) {
    outbox.chunk(request, Chunk.blockStatus, 4 + 8 * runs.length, index === replies.length - 1);
    outbox.u32(context);
    for (const { length, status } of runs) {
      outbox.u32(length);
      outbox.u32(status);
    }
  }
}
