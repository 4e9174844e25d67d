import { ShoalError } from '@shoal/core';
import { allocationReport, checkImage, imageInfo, type OpenOptions, openImage } from '../index.ts';
import { seeded } from './random.ts';
import { SimulatedFile } from './simulated-file.ts';

/** Copies of an image with a few bytes of its header or tables changed, or cut short. */
export function* eachMutant(original: Buffer, count: number) {
  const { below, pick } = seeded(original.length);
  const targets = new Set<number>();
  const probe = new SimulatedFile(original);
  const read = probe.read.bind(probe);
  // The tables are whatever a check reads. Their used entries are the interesting part.
  probe.read = (offset, into, start, length) => {
    read(offset, into, start, length);
    for (let at = offset; offset > 0 && at < Math.min(offset + length, original.length - 8); at += 8) {
      if (original.readBigUInt64BE(at & ~7) !== 0n) targets.add(at & ~7);
    }
  };
  checkImage(probe);
  const entries = [...targets];
  for (let index = 0; index < count; index++) {
    let bytes = Buffer.from(original);
    for (let changes = 1 + below(3); changes > 0; changes--) {
      const at = below(3) ? pick(entries) : 8 * below(40);
      const kind = below(4);
      if (kind === 0) bytes[at + below(8)]! ^= 1 << below(8);
      else if (kind === 1) bytes[at + below(8)] = pick([0, 1, 0x7f, 0x80, 0xff]);
      else if (kind === 2) bytes.writeUInt32BE(pick([0, 512 * below(200), 2 ** 31, 2 ** 32 - 1]), at + 4 * below(2));
      else bytes.writeBigUInt64BE(original.readBigUInt64BE(pick(entries)), at);
    }
    if (below(15) === 0) bytes = bytes.subarray(0, below(bytes.length));
    yield bytes;
  }
}

/** Returns `worked` or the code of the refusal, and throws if anything else happens. */
export function exercise(bytes: Buffer, open: OpenOptions): string {
  const file = new SimulatedFile(bytes);
  const options = { ...open, format: 'qcow2', backing: open.backing ?? 'refuse' } as const;
  const attempt = (action: () => unknown) => {
    try {
      action();
      return 'worked';
    } catch (error) {
      if (error instanceof ShoalError) return error.code;
      throw error;
    }
  };
  const read = (readOnly: boolean) => {
    const image = openImage(file, { ...options, readOnly });
    const length = Math.min(image.size, 2 ** 21);
    Array.from(image.extents(0, length));
    attempt(() => image.read(0, length));
    return image;
  };
  attempt(() => [imageInfo(file, options), allocationReport(file, options)]);
  attempt(() => read(true));
  if (file.changeCount > 0) throw new Error('Reading changed the file');
  const write = () => {
    const image = read(false);
    attempt(() => image.write(0, Buffer.alloc(Math.min(image.size, 70_000), 1)));
    image.close();
    const { corruptions, problems } = checkImage(file);
    if (corruptions > 0)
      throw new Error(`An image that was accepted is corrupt after a write: ${problems[0]!.message}`);
  };
  const outcome = attempt(write);
  if (outcome === 'worked') return outcome;
  if (file.changeCount > 0) throw new Error(`The file was changed before ${outcome}`);
  attempt(() => checkImage(file, { format: 'qcow2', repair: 'all' }).corruptions === 0 && write());
  return outcome;
}
