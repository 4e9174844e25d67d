import { ShoalError } from '@shoal/core/errors';
import { isZero } from '@shoal/image/bytes';
import type { BlockDevice } from '@shoal/image/device';
import { type BlockDigests, blocksWithData, type ChecksumOptions, digestsOf } from './checksum.ts';

type Awaitable<T> = T | Promise<T>;
type Extents = Iterable<{ offset: number; length: number; zero: boolean }>;

/** One end of a copy: an `ImageioClient`, or what `localSide` makes of an image. */
export interface Side {
  readonly size: number;
  /** Broken connections so far. After one, unflushed writes may be gone. */
  readonly breaks: number;
  read(offset: number, into: Uint8Array): Awaitable<void>;
  write(offset: number, data: Uint8Array): Awaitable<void>;
  zero(offset: number, length: number): Awaitable<void>;
  flush(): Awaitable<void>;
  extents(): Awaitable<Extents>;
  digests(options: ChecksumOptions, size: number): Promise<BlockDigests>;
}

export interface MirrorOptions {
  /** The target holds an earlier attempt, or anything else. Otherwise it must read as zeroes. */
  resume?: boolean | undefined;
  /** Compare both sides' checksums at the end. True unless given, and always done after a break. */
  verify?: boolean | undefined;
  /** Blocks in flight; 4 unless given. */
  connections?: number | undefined;
  onProgress?: ((doneBytes: number, totalBytes: number) => void) | undefined;
  signal?: AbortSignal | undefined;
}

export interface MirrorResult {
  /** Bytes written to the target, which leaves out zeroes and what it had already. */
  copied: number;
  verified: boolean;
}

/** Zeroes are skipped in units of this size, which is a usual qcow2 cluster. */
const grain = 64 * 1024;
const maxBlockSize = 4 * 2 ** 20;
const maxRepairs = 3;

export function localSide(device: BlockDevice, signal?: AbortSignal): Side {
  return {
    size: device.size,
    breaks: 0,
    read: (offset, into) => device.read(offset, into),
    write: (offset, data) => device.write(offset, data),
    zero: (offset, length) => device.zero(offset, length),
    flush: () => device.flush(),
    extents: () => device.extents(0, device.size),
    digests: (options, size) => digestsOf(device, options, size, () => signal?.throwIfAborted()),
  };
}

/** Large blocks are quicker to move, but an image of small fragments would be mostly zeroes to read and hash. */
function blockSizeFor(extents: Extents): number {
  let [bytes, fragments, previousEnd] = [0, 0, -1];
  for (const { offset, length, zero } of extents) {
    if (zero) continue;
    bytes += length;
    if (offset !== previousEnd) fragments++;
    previousEnd = offset + length;
  }
  return Math.min(maxBlockSize, 2 ** Math.floor(Math.log2(Math.max(grain, bytes / Math.max(1, fragments)))));
}

/** Cuts a block into stretches of zeroes and of data. */
function* runsOf(block: Uint8Array): Generator<{ start: number; end: number; zero: boolean }> {
  const zeroAt = (at: number): boolean => isZero(block, at, Math.min(at + grain, block.length));
  for (let start = 0; start < block.length; ) {
    const zero = zeroAt(start);
    let end = start + grain;
    while (end < block.length && zeroAt(end) === zero) end += grain;
    yield { start, end: Math.min(end, block.length), zero };
    start = end;
  }
}

interface Work {
  blockSize: number;
  /** The blocks to copy. */
  offsets: number[];
  /** The target's blocks that are not zeroes. */
  occupied: BlockDigests;
}

async function differences(source: Side, target: Side, blockSize: number): Promise<Work> {
  const options = { algorithm: 'sha256', blockSize };
  const sides = [source.digests(options, source.size), target.digests(options, source.size)] as const;
  // Neither may go on reading once the caller has closed its image.
  await Promise.allSettled(sides);
  const [wanted, occupied] = await Promise.all(sides);
  const offsets = [...new Set([...wanted.keys(), ...occupied.keys()])].filter(
    (at) => wanted.get(at) !== occupied.get(at),
  );
  return { blockSize, offsets, occupied };
}

async function copy(source: Side, target: Side, work: Work, options: MirrorOptions): Promise<number> {
  const { blockSize, offsets, occupied } = work;
  const { connections = 4, onProgress, signal } = options;
  const queue = offsets.values();
  const failures: unknown[] = [];
  let [done, copied] = [0, 0];
  const lane = async (): Promise<void> => {
    const buffer = Buffer.allocUnsafeSlow(blockSize);
    for (const offset of queue) {
      if (failures.length > 0) return;
      signal?.throwIfAborted();
      const block = buffer.subarray(0, Math.min(blockSize, source.size - offset));
      await source.read(offset, block);
      for (const { start, end, zero } of runsOf(block)) {
        if (!zero) await target.write(offset + start, block.subarray(start, end));
        else if (occupied.has(offset)) await target.zero(offset + start, end - start);
        copied += zero ? 0 : end - start;
      }
      onProgress?.(++done * blockSize, offsets.length * blockSize);
    }
  };
  await Promise.all(Array.from({ length: connections }, () => lane().catch((error) => failures.push(error))));
  if (failures.length > 0) throw failures[0];
  await target.flush();
  return copied;
}

/**
 * Makes the start of `target` equal to `source`. Resuming and verifying are the same step: both sides hash their
 * blocks, and those that differ are copied. So nothing rests on a record of what was once sent.
 */
export async function mirror(source: Side, target: Side, options: MirrorOptions = {}): Promise<MirrorResult> {
  if (target.size < source.size) {
    throw new ShoalError('Invalid', 'TARGET_TOO_SMALL', `${source.size} bytes do not fit in ${target.size}`);
  }
  const extents = [...(await source.extents())];
  const blockSize = blockSizeFor(extents);
  let work: Work = options.resume
    ? await differences(source, target, blockSize)
    : { blockSize, offsets: [...blocksWithData(extents, blockSize)], occupied: new Map() };
  let copied = 0;
  for (let round = 0; round <= maxRepairs; round++) {
    copied += await copy(source, target, work, options);
    if (options.verify === false && source.breaks + target.breaks === 0) return { copied, verified: false };
    work = await differences(source, target, blockSize);
    if (work.offsets.length === 0) return { copied, verified: true };
  }
  const message = `The checksums still differ at byte ${work.offsets[0]} after ${maxRepairs} repairs`;
  throw new ShoalError('Internal', 'CHECKSUM_MISMATCH', message, { remedy: 'Check that nothing changes the image.' });
}
