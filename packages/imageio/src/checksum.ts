import { createHash } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { isZero } from '@shoal/image/bytes';
import type { BlockDevice } from '@shoal/image/device';

/** Python's names, which the protocol uses, and OpenSSL's. It has no BLAKE2b with a 32-byte digest. */
const opensslNames: Record<string, string> = {
  blake2s: 'blake2s256',
  md5: 'md5',
  sha1: 'sha1',
  sha224: 'sha224',
  sha256: 'sha256',
  sha384: 'sha384',
  sha3_224: 'sha3-224',
  sha3_256: 'sha3-256',
  sha3_384: 'sha3-384',
  sha3_512: 'sha3-512',
  sha512: 'sha512',
};

export const algorithms: readonly string[] = ['blake2b', ...Object.keys(opensslNames)];

export interface ChecksumOptions {
  algorithm: string;
  blockSize: number;
}

export const defaultChecksum: ChecksumOptions = { algorithm: 'blake2b', blockSize: 4 * 2 ** 20 };

/** The hex digest of every block that is not all zeroes, by offset. */
export type BlockDigests = Map<number, string>;

export type Source = Pick<BlockDevice, 'size' | 'read' | 'extents'>;

/** Returns a function that hashes its parts as one message. */
async function loadHash(algorithm: string): Promise<(parts: Iterable<Uint8Array>) => Buffer> {
  if (algorithm === 'blake2b') {
    const hash = await (await import('hash-wasm')).createBLAKE2b(256);
    return (parts) => {
      hash.init();
      for (const part of parts) hash.update(part);
      return Buffer.from(hash.digest('binary'));
    };
  }
  return (parts) => {
    const hash = createHash(opensslNames[algorithm] ?? algorithm);
    for (const part of parts) hash.update(part);
    return hash.digest();
  };
}

/** The offset of each block that some extent with data touches. */
export function* blocksWithData(
  extents: Iterable<{ offset: number; length: number; zero: boolean }>,
  blockSize: number,
): Generator<number, void> {
  let next = 0;
  for (const { offset, length, zero } of extents) {
    if (zero) continue;
    for (next = Math.max(next, offset - (offset % blockSize)); next < offset + length; next += blockSize) yield next;
  }
}

/** Hashes the blocks from `start`, a block boundary, up to `end`. A block of zeroes has no digest. */
export async function* hashBlocks(
  source: Source,
  { algorithm, blockSize }: ChecksumOptions,
  start: number,
  end: number,
): AsyncGenerator<[offset: number, digest: Buffer | undefined], void> {
  const hash = await loadHash(algorithm);
  const buffer = Buffer.allocUnsafeSlow(blockSize);
  for (const offset of blocksWithData(source.extents(start, end - start), blockSize)) {
    const block = buffer.subarray(0, Math.min(blockSize, end - offset));
    source.read(offset, block);
    yield [offset, isZero(block) ? undefined : hash([block])];
    // The thread has other connections to serve.
    await setImmediate();
  }
}

/** Gathers the digests of `hashBlocks` over the first `size` bytes. */
export async function digestsOf(
  source: Source,
  options: ChecksumOptions,
  size: number,
  onBlock?: (offset: number) => void,
): Promise<BlockDigests> {
  const digests: BlockDigests = new Map();
  for await (const [offset, digest] of hashBlocks(source, options, 0, size)) {
    if (digest) digests.set(offset, digest.toString('hex'));
    onBlock?.(offset);
  }
  return digests;
}

/** imageio's checksum: the hash of all blocks' hashes, in hex. */
export async function checksumOf(
  source: Source,
  options: ChecksumOptions = defaultChecksum,
  onBlock?: () => void,
): Promise<string> {
  const { size } = source;
  const { algorithm, blockSize } = options;
  const digests = await digestsOf(source, options, size, onBlock);
  const hash = await loadHash(algorithm);
  const zeroes = Buffer.alloc(blockSize);
  const ofZeroes = [hash([zeroes]), hash([zeroes.subarray(0, size % blockSize)])] as const;
  function* all(): Generator<Buffer> {
    for (let offset = 0; offset < size; offset += blockSize) {
      const digest = digests.get(offset);
      yield digest ? Buffer.from(digest, 'hex') : ofZeroes[size - offset < blockSize ? 1 : 0];
    }
  }
  return hash(all()).toString('hex');
}
