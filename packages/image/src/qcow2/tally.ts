import { unsupported } from '../errors.ts';

const CHUNK = 4096;
/** 256 MiB. A sparse file with scattered references could otherwise take any amount. */
const MAX_OWN_CHUNKS = 65536;
const SPILLED = 255;
/** Stands for every chunk whose counts are all 1, which is most of a sound image. Never written to. */
const ones = new Uint8Array(CHUNK).fill(1);

/** A count for each cluster, in memory that grows with the image's irregularity rather than its size. */
export class Tally {
  /** One more than the highest cluster counted. */
  end = 0;
  readonly #chunks = new Map<number, { counts: Uint8Array; filled: number }>();
  readonly #large = new Map<number, number>();
  #ownChunks = 0;
  #lastIndex = -1;
  #last: { counts: Uint8Array; filled: number } | undefined;

  get(cluster: number): number {
    const count = this.#chunkOf(cluster)?.counts[cluster & (CHUNK - 1)] ?? 0;
    return count === SPILLED ? (this.#large.get(cluster) as number) : count;
  }

  /** A count may fall, but not to 0. Returns the new count. */
  add(cluster: number, amount: number): number {
    const count = this.get(cluster) + amount;
    if (!this.#last) {
      this.#last = { counts: this.#newCounts(), filled: 0 };
      this.#chunks.set(this.#lastIndex, this.#last);
    }
    const chunk = this.#last;
    if (chunk.counts === ones) chunk.counts = this.#newCounts().fill(1);
    chunk.counts[cluster & (CHUNK - 1)] = Math.min(count, SPILLED);
    if (count >= SPILLED) this.#large.set(cluster, count);
    if (count !== amount) return count;
    this.end = Math.max(this.end, cluster + 1);
    if (++chunk.filled === CHUNK && Buffer.compare(chunk.counts, ones) === 0) {
      chunk.counts = ones;
      this.#ownChunks--;
    }
    return count;
  }

  /** The first cluster from `cluster` on with a count, or `end` if none comes before it. */
  next(cluster: number, end: number): number {
    for (let at = cluster, stop = Math.min(end, this.end); at < stop; ) {
      if (!this.#chunkOf(at)) at += CHUNK - (at % CHUNK);
      else if (this.get(at++) !== 0) return at - 1;
    }
    return end;
  }

  #newCounts(): Uint8Array {
    if (++this.#ownChunks <= MAX_OWN_CHUNKS) return new Uint8Array(CHUNK);
    throw unsupported(`The image's references are scattered over more than ${MAX_OWN_CHUNKS * CHUNK} clusters`);
  }

  #chunkOf(cluster: number): { counts: Uint8Array; filled: number } | undefined {
    const index = Math.floor(cluster / CHUNK);
    if (index !== this.#lastIndex) this.#last = this.#chunks.get(index);
    this.#lastIndex = index;
    return this.#last;
  }
}
