import { roundDown, roundUp } from '../bytes.ts';
import type { Image } from '../image.ts';
import type { Random } from './random.ts';

export interface WorkloadOptions {
  /** Resizes stay at or below this. Without it there are none. */
  maxSize?: number;
  compress?: boolean;
}

/** Random operations on an image, mirrored in a plain buffer. It knows what a crash may and may not lose. */
export class Workload {
  image: Image;
  readonly done: Record<string, number> = {};
  readonly #random: Random;
  readonly #options: WorkloadOptions;
  /** All zeroes past the image's size. */
  readonly #model: Buffer;
  readonly #flushed: Buffer;
  /** Without `bytes`, the range may hold anything. */
  #unflushed: { offset: number; length: number; bytes?: Buffer }[] = [];
  #sizes: number[];

  constructor(image: Image, random: Random, options: WorkloadOptions = {}) {
    this.image = image;
    this.#random = random;
    this.#options = options;
    this.#model = Buffer.concat([image.read(0, image.size)], Math.max(image.size, options.maxSize ?? 0));
    this.#flushed = Buffer.from(this.#model);
    this.#sizes = [image.size];
  }

  get expected(): Buffer {
    return this.#model.subarray(0, this.image.size);
  }

  run(steps: number) {
    for (let step = 0; step < steps; step++) this.step();
  }

  step() {
    const { maxSize, compress } = this.#options;
    const often = [
      'write',
      'write',
      'write',
      'write',
      'zero',
      'discard',
      'read',
      compress ? 'compress' : 'write',
    ] as const;
    const seldom = ['flush', 'flush', 'extents', 'compact', maxSize ? 'resize' : 'flush'] as const;
    const name = this.#random.below(5) ? this.#random.pick(often) : this.#random.pick(seldom);
    this.done[name] = (this.done[name] ?? 0) + 1;
    this[name](...this.#range());
  }

  write(offset: number, length: number) {
    const bytes = this.#random.bytes(length);
    this.#change(offset, bytes, () => this.image.write(offset, bytes));
  }

  compress(near: number, length: number) {
    const offset = roundDown(near, this.image.blockSize);
    const most = Math.min(roundUp(length + 1, this.image.blockSize), 16 * this.image.blockSize);
    const bytes = this.#random.text(Math.min(most, this.image.size - offset));
    this.#change(offset, bytes, () => this.image.writeCompressed(offset, bytes));
  }

  zero(offset: number, length: number) {
    this.#change(offset, Buffer.alloc(length), () =>
      this.image.zero(offset, length, { noHole: !this.#random.below(4) }),
    );
  }

  discard(offset: number, length: number) {
    this.#unflushed.push({ offset, length });
    this.image.discard(offset, length);
    this.image.read(offset, this.#model.subarray(offset, offset + length));
  }

  read(offset: number, length: number) {
    const bytes = Buffer.alloc(length, 0xaa);
    if (!this.image.tryRead(offset, bytes)) this.image.read(offset, bytes);
    assertSame(bytes, this.#model.subarray(offset, offset + length), offset);
  }

  extents(offset: number, length: number) {
    let at = offset;
    for (const extent of this.image.extents(offset, length)) {
      if (extent.offset !== at || !(extent.length > 0)) throw new Error(`The extents have a gap at ${at}`);
      if (extent.zero) assertSame(Buffer.alloc(extent.length), this.#model.subarray(at, at + extent.length), at);
      at += extent.length;
    }
    if (at !== offset + length) throw new Error(`The extents end at ${at}, not ${offset + length}`);
  }

  flush() {
    this.image.flush();
    this.#model.copy(this.#flushed);
    this.#unflushed = [];
    this.#sizes = [this.image.size];
  }

  /** The guest goes on writing meanwhile. */
  compact() {
    this.image.compact({ onProgress: () => this.#random.below(16) || this.write(...this.#range()) });
  }

  resize() {
    const most = this.#options.maxSize!;
    const size = roundUp(most / 3 + this.#random.below((most * 2) / 3), 512);
    this.#sizes.push(size);
    this.image.resize(size, { shrink: true });
    this.#model.fill(0, size);
    this.flush();
  }

  verify() {
    this.read(0, this.image.size);
  }

  /** Each byte must be as last flushed, or as some later operation left it. */
  verifyAfterCrash(image: Image) {
    if (!this.#sizes.includes(image.size)) throw new Error(`The size is ${image.size}, not one of ${this.#sizes}`);
    const found = image.read(0, image.size);
    for (let start = 0; start < found.length; start += 512) {
      const sector = found.subarray(start, start + 512);
      if (this.#flushed.compare(sector, 0, 512, start, start + 512) === 0) continue;
      if (this.#model.compare(sector, 0, 512, start, start + 512) === 0) continue;
      const near = this.#unflushed.filter(({ offset, length }) => offset < start + 512 && start < offset + length);
      for (let at = start; at < start + 512; at++) {
        const explains = ({ offset, length, bytes }: (typeof near)[number]) =>
          at >= offset && at < offset + length && (!bytes || bytes[at - offset] === found[at]);
        if (found[at] !== this.#flushed[at] && !near.some(explains))
          throw new Error(`The flushed byte at ${at} was lost`);
      }
    }
  }

  #change(offset: number, bytes: Buffer, apply: () => void) {
    this.#unflushed.push({ offset, length: bytes.length, bytes });
    apply();
    this.#model.set(bytes, offset);
  }

  /** From a few bytes to a good part of the disk, and often on the boundaries that matter. */
  #range(): [offset: number, length: number] {
    const { size, blockSize } = this.image;
    const { below, pick } = this.#random;
    const unit = pick([1, 1, 512, Math.max(blockSize / 32, 512), blockSize]);
    const offset = roundDown(below(size), unit);
    const length = roundUp(below(pick([600, blockSize, 4 * blockSize, size / 8, size / 3])), unit);
    return [offset, Math.min(length, size - offset)];
  }
}

export function assertSame(found: Buffer, expected: Buffer, base = 0) {
  if (found.equals(expected)) return;
  if (found.length !== expected.length) throw new Error(`Read ${found.length} bytes, not ${expected.length}`);
  throw new Error(`The content differs at offset ${base + found.findIndex((byte, at) => byte !== expected[at])}`);
}
