import { createHash, pbkdf2Sync, randomBytes, randomUUID, timingSafeEqual } from 'node:crypto';
import { ShoalError } from '@shoal/core/errors';
import { readBytes, roundUp } from '../bytes.ts';
import { corrupt, unsupported } from '../errors.ts';
import type { HostFile } from '../host-file.ts';
import { type CipherKey, cryptSectors } from './cipher.ts';
import { SECTOR } from './geometry.ts';
import type { Region } from './header.ts';

// LUKS version 1, as the cryptsetup project's on-disk format specification describes it.
const MAGIC = Buffer.from('LUKS\xba\xbe\0\x01', 'latin1');
const At = {
  cipher: 8,
  mode: 40,
  hash: 72,
  payload: 104,
  keyBytes: 108,
  digest: 112,
  salt: 132,
  rounds: 164,
  uuid: 168,
};
const Slot = { first: 208, bytes: 48, count: 8, rounds: 4, salt: 8, material: 40, stripes: 44 };
const [ACTIVE, INACTIVE] = [0x00ac71f3, 0x0000dead];
const [STRIPES, SALT_BYTES, DIGEST_BYTES, NEW_KEY_BYTES] = [4000, 32, 20, 64];
const [MIN_ROUNDS, MAX_ROUNDS] = [1000, 100_000_000];
const hashes = ['sha1', 'sha224', 'sha256', 'sha384', 'sha512', 'ripemd160', 'md5'];
const newSlotBytes = roundUp(NEW_KEY_BYTES * STRIPES, 4096);
export const newLuksHeaderBytes = 4096 + Slot.count * newSlotBytes;

type Passphrase = string | Uint8Array;

export interface LuksInfo {
  readonly cipher: string;
  /** Such as `xts-plain64`. */
  readonly mode: string;
  readonly hash: string;
  readonly keyBytes: number;
  readonly uuid: string;
  readonly payloadOffset: number;
  readonly digestRounds: number;
  readonly slots: readonly { active: boolean; rounds: number; stripes: number; offset: number }[];
}

function readFixedPart(file: HostFile, region: Region): Buffer {
  const header = readBytes(file, region.offset, Slot.first + Slot.count * Slot.bytes);
  if (!MAGIC.equals(header.subarray(0, MAGIC.length))) throw corrupt(file.name, 'it has no LUKS version 1 header');
  return header;
}

export function describeLuks(file: HostFile, region: Region): LuksInfo {
  const header = readFixedPart(file, region);
  const text = (at: number, length = 32): string => header.toString('latin1', at, at + length).replace(/\0.*/s, '');
  return {
    cipher: text(At.cipher),
    mode: text(At.mode),
    hash: text(At.hash),
    keyBytes: header.readUInt32BE(At.keyBytes),
    uuid: text(At.uuid, 40),
    payloadOffset: header.readUInt32BE(At.payload) * SECTOR,
    digestRounds: header.readUInt32BE(At.rounds),
    slots: Array.from({ length: Slot.count }, (_, index) => Slot.first + index * Slot.bytes).map((at) => ({
      active: header.readUInt32BE(at) === ACTIVE,
      rounds: header.readUInt32BE(at + Slot.rounds),
      stripes: header.readUInt32BE(at + Slot.stripes),
      offset: header.readUInt32BE(at + Slot.material) * SECTOR,
    })),
  };
}

function cipherOf(name: string, { cipher, mode, hash, keyBytes }: LuksInfo): Omit<CipherKey, 'key'> {
  const [, chaining, iv, ivHash] = /^(xts|cbc)-(plain64|plain|essiv(?=:))(?::(sha256))?$/.exec(mode) ?? [];
  const aesBytes = chaining === 'xts' ? keyBytes / 2 : keyBytes;
  if (cipher !== 'aes' || !chaining || ![16, 24, 32].includes(aesBytes) || !hashes.includes(hash)) {
    const scheme = JSON.stringify(`${cipher}-${mode} with ${hash} and a ${keyBytes * 8}-bit key`);
    throw unsupported(`${name} is encrypted with ${scheme}`, 'Convert it with qemu-img first.');
  }
  return { chaining, iv, ivHash: iv === 'essiv' ? ivHash : undefined } as Omit<CipherKey, 'key'>;
}

/** Folds all stripes but the last: the anti-forensic split. That XOR the last stripe is the key. */
function foldStripes(material: Buffer, keyBytes: number, hash: string): Buffer {
  const folded = Buffer.alloc(keyBytes);
  const counter = Buffer.alloc(4);
  for (let stripe = 0; stripe < STRIPES - 1; stripe++) {
    xorInto(folded, material.subarray(stripe * keyBytes));
    for (let at = 0, index = 0, step = createHash(hash).digest().length; at < keyBytes; at += step) {
      counter.writeUInt32BE(index++);
      const part = folded.subarray(at, at + step);
      createHash(hash).update(counter).update(part).digest().copy(part);
    }
  }
  return folded;
}

function xorInto(target: Buffer, other: Buffer): Buffer {
  for (let at = 0; at < target.length; at++) (target[at] as number) ^= other[at] as number;
  return target;
}

export function unlockLuks(file: HostFile, region: Region, passphrase: Passphrase | undefined): CipherKey {
  const header = readFixedPart(file, region);
  const info = describeLuks(file, region);
  const { keyBytes, hash, slots, digestRounds } = info;
  const cipher = cipherOf(file.name, info);
  if (passphrase === undefined) {
    throw new ShoalError('Unauthorized', 'PASSPHRASE_NEEDED', `${file.name} is encrypted`, {
      remedy: 'Give its passphrase.',
    });
  }
  const materialBytes = roundUp(keyBytes * STRIPES, SECTOR);
  for (const { rounds, stripes, offset } of slots.filter((slot) => slot.active)) {
    if (stripes !== STRIPES || offset + materialBytes > region.length || rounds === 0 || digestRounds === 0) {
      throw corrupt(file.name, 'a LUKS key slot is not valid');
    }
    if (rounds + digestRounds > MAX_ROUNDS) {
      throw unsupported(`${file.name} asks for ${rounds + digestRounds} PBKDF2 rounds, and the limit is ${MAX_ROUNDS}`);
    }
  }
  const salt = (at: number): Buffer => header.subarray(at, at + SALT_BYTES);
  for (const [index, { active, rounds, offset }] of slots.entries()) {
    if (!active) continue;
    const slotKey = pbkdf2Sync(passphrase, salt(Slot.first + index * Slot.bytes + Slot.salt), rounds, keyBytes, hash);
    const material = readBytes(file, region.offset + offset, materialBytes);
    cryptSectors('decrypt', { ...cipher, key: slotKey }, 0, material);
    const key = xorInto(foldStripes(material, keyBytes, hash), material.subarray((STRIPES - 1) * keyBytes));
    const digest = pbkdf2Sync(key, salt(At.salt), digestRounds, DIGEST_BYTES, hash);
    if (timingSafeEqual(digest, header.subarray(At.digest, At.digest + DIGEST_BYTES))) return { ...cipher, key };
  }
  throw new ShoalError('Unauthorized', 'WRONG_PASSPHRASE', `The passphrase does not unlock ${file.name}`);
}

function roundsFor(milliseconds: number): number {
  const sample = 20_000;
  const start = performance.now();
  pbkdf2Sync('sample', 'sample', sample, NEW_KEY_BYTES, 'sha256');
  return Math.min(Math.round((sample * milliseconds) / (performance.now() - start)), MAX_ROUNDS / 2);
}

/** A whole header, with zeroes in its unused slots, for AES-256 in XTS mode under a new key. */
export function createLuks(passphrase: Passphrase, iterTimeMs: number): { header: Buffer; key: CipherKey } {
  const [hash, key] = ['sha256', randomBytes(NEW_KEY_BYTES)];
  const cipher = { chaining: 'xts', iv: 'plain64', ivHash: undefined } as const;
  const rounds = Math.max(roundsFor(iterTimeMs), MIN_ROUNDS);
  const digestRounds = Math.max(Math.round(rounds / 8), MIN_ROUNDS);
  const [digestSalt, slotSalt] = [randomBytes(SALT_BYTES), randomBytes(SALT_BYTES)];
  const header = Buffer.alloc(newLuksHeaderBytes);
  header.set(MAGIC);
  header.write('aes', At.cipher);
  header.write('xts-plain64', At.mode);
  header.write(hash, At.hash);
  header.writeUInt32BE(header.length / SECTOR, At.payload);
  header.writeUInt32BE(key.length, At.keyBytes);
  header.set(pbkdf2Sync(key, digestSalt, digestRounds, DIGEST_BYTES, hash), At.digest);
  header.set(digestSalt, At.salt);
  header.writeUInt32BE(digestRounds, At.rounds);
  header.write(randomUUID(), At.uuid);
  for (let index = 0, at = Slot.first; index < Slot.count; index++, at += Slot.bytes) {
    header.writeUInt32BE(index === 0 ? ACTIVE : INACTIVE, at);
    header.writeUInt32BE((4096 + index * newSlotBytes) / SECTOR, at + Slot.material);
    header.writeUInt32BE(STRIPES, at + Slot.stripes);
  }
  header.writeUInt32BE(rounds, Slot.first + Slot.rounds);
  header.set(slotSalt, Slot.first + Slot.salt);
  const material = randomBytes(key.length * STRIPES);
  material.set(xorInto(foldStripes(material, key.length, hash), key), (STRIPES - 1) * key.length);
  cryptSectors('encrypt', { ...cipher, key: pbkdf2Sync(passphrase, slotSalt, rounds, key.length, hash) }, 0, material);
  header.set(material, 4096);
  return { header, key: { ...cipher, key } };
}
