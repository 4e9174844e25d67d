import { createCipheriv, createDecipheriv, createHash } from 'node:crypto';
import { reusable } from '../bytes.ts';
import { SECTOR } from './geometry.ts';

/** AES as a LUKS header describes it. */
export interface CipherKey {
  readonly key: Uint8Array;
  readonly chaining: 'xts' | 'cbc';
  readonly iv: 'plain' | 'plain64' | 'essiv';
  /** For `essiv`. */
  readonly ivHash: string | undefined;
}

const BLOCK = 16;
const tweakBuffer = reusable();

function aes(direction: 'encrypt' | 'decrypt', key: Uint8Array, iv: Uint8Array | null, data: Uint8Array): Buffer {
  const name = `aes-${key.length * 8}-${iv ? 'cbc' : 'ecb'}`;
  const cipher = direction === 'encrypt' ? createCipheriv(name, key, iv) : createDecipheriv(name, key, iv);
  return cipher.setAutoPadding(false).update(data);
}

/** Encrypts or decrypts whole sectors in place. `data` starts at a multiple of 4 in its buffer. */
export function cryptSectors(
  direction: 'encrypt' | 'decrypt',
  spec: CipherKey,
  firstSector: number,
  data: Buffer,
): void {
  const { key } = spec;
  const ivs = makeIvs(spec, firstSector, data.length / SECTOR);
  if (spec.chaining === 'cbc') {
    for (let sector = 0; sector * SECTOR < data.length; sector++) {
      const bytes = data.subarray(sector * SECTOR, (sector + 1) * SECTOR);
      bytes.set(aes(direction, key, ivs.subarray(sector * BLOCK, (sector + 1) * BLOCK), bytes));
    }
    return;
  }
  // Node's XTS needs a new cipher object for each sector. XTS is ECB between two masks, which takes one for all.
  const masks = xtsMasks(aes('encrypt', key.subarray(key.length / 2), null, ivs));
  const words = new Int32Array(data.buffer, data.byteOffset, data.length / 4);
  applyMasks(words, masks);
  data.set(aes(direction, key.subarray(0, key.length / 2), null, data));
  applyMasks(words, masks);
}

function makeIvs({ key, iv, ivHash }: CipherKey, firstSector: number, sectors: number): Buffer {
  const ivs = Buffer.alloc(sectors * BLOCK);
  for (let index = 0; index < sectors; index++) {
    ivs.writeUInt32LE((firstSector + index) >>> 0, index * BLOCK);
    if (iv !== 'plain') ivs.writeUInt32LE(Math.floor((firstSector + index) / 2 ** 32), index * BLOCK + 4);
  }
  return ivHash === undefined ? ivs : aes('encrypt', createHash(ivHash).update(key).digest(), null, ivs);
}

/** Each block's mask is the one before times x in GF(2^128), starting from the sector's tweak. */
function xtsMasks(tweaks: Buffer): Int32Array {
  const length = (tweaks.length / BLOCK) * SECTOR;
  const masks = new Int32Array(tweakBuffer(length).buffer, 0, length / 4);
  for (let tweak = 0, at = 0; tweak < tweaks.length; tweak += BLOCK) {
    let a = tweaks.readInt32LE(tweak);
    let b = tweaks.readInt32LE(tweak + 4);
    let c = tweaks.readInt32LE(tweak + 8);
    let d = tweaks.readInt32LE(tweak + 12);
    for (let block = 0; block < SECTOR / BLOCK; block++) {
      masks[at++] = a;
      masks[at++] = b;
      masks[at++] = c;
      masks[at++] = d;
      const carry = (d >> 31) & 0x87;
      d = (d << 1) | (c >>> 31);
      c = (c << 1) | (b >>> 31);
      b = (b << 1) | (a >>> 31);
      a = (a << 1) ^ carry;
    }
  }
  return masks;
}

function applyMasks(words: Int32Array, masks: Int32Array): void {
  for (let at = 0; at < words.length; at++) (words[at] as number) ^= masks[at] as number;
}
