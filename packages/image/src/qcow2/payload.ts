import { reusable, roundDown, roundUp } from '../bytes.ts';
import type { HostFile } from '../host-file.ts';
import { type CipherKey, cryptSectors } from './cipher.ts';
import { SECTOR } from './geometry.ts';

/** Guest data by host offset. */
export type Payload = Pick<HostFile, 'read' | 'write' | 'tryRead'>;

const CHUNK = 128 * 1024;
const bounce = reusable();

/** Each sector's IV comes from its place in the file. A write to part of a sector needs an exclusive claim. */
export function encryptedPayload(file: HostFile, key: CipherKey): Payload {
  const readSectors = (offset: number, sectors: Buffer): void => {
    file.read(offset, sectors, 0, sectors.length);
    cryptSectors('decrypt', key, offset / SECTOR, sectors);
  };
  /** `skip` bytes of `sectors` come before the `count` that are wanted, after `done` earlier ones. */
  type Step = (at: number, sectors: Buffer, skip: number, done: number, count: number) => void;
  const inChunks = (offset: number, length: number, step: Step): void => {
    for (let done = 0; done < length; ) {
      const at = roundDown(offset + done, SECTOR);
      const skip = offset + done - at;
      const count = Math.min(length - done, CHUNK - skip);
      step(at, bounce(CHUNK).subarray(0, roundUp(skip + count, SECTOR)), skip, done, count);
      done += count;
    }
  };
  return {
    read: (offset, into, start, length) =>
      inChunks(offset, length, (at, sectors, skip, done, count) => {
        readSectors(at, sectors);
        sectors.copy(into, start + done, skip, skip + count);
      }),
    write: (offset, data, start, length) =>
      inChunks(offset, length, (at, sectors, skip, done, count) => {
        if (count !== sectors.length) readSectors(at, sectors);
        sectors.set(data.subarray(start + done, start + done + count), skip);
        cryptSectors('encrypt', key, at / SECTOR, sectors);
        file.write(at, sectors, 0, sectors.length);
      }),
  };
}
