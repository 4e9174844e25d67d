import zlib from 'node:zlib';
import { badOption, unsupported } from '../errors.ts';
import type { Compression } from '../options.ts';

const maxLevels = { zlib: 9, zstd: 22 } as const;

export function parseCompression(name: string): Compression {
  if (name === 'zlib' || name === 'zstd') return name;
  throw badOption(`The compression type must be zlib or zstd, not ${JSON.stringify(name)}`);
}

export function checkLevel(method: Compression, level: number | undefined): void {
  if (level === undefined || (Number.isInteger(level) && level >= 1 && level <= maxLevels[method])) return;
  throw badOption(`The level for ${method} must be from 1 to ${maxLevels[method]}, not ${level}`);
}

export function checkAvailable(method: Compression): void {
  if (method === 'zstd' && !('zstdCompressSync' in zlib)) throw unsupported('zstd needs Node 22.15 or newer');
}

export function compress(method: Compression, cluster: Uint8Array, level: number | undefined): Buffer {
  const chunkSize = cluster.length + 1024;
  // QEMU inflates with a 4 KiB window.
  if (method === 'zlib')
    return zlib.deflateRawSync(cluster, { level: level ?? 6, windowBits: 12, memLevel: 9, chunkSize });
  const params = { [zlib.constants.ZSTD_c_compressionLevel]: level ?? 3 };
  return zlib.zstdCompressSync(cluster, { params, chunkSize, pledgedSrcSize: cluster.length });
}

/** `stored` runs on to the end of a sector. Throws unless it holds exactly one cluster. */
export function decompress(method: Compression, stored: Buffer, clusterSize: number): Buffer {
  const options = { maxOutputLength: clusterSize, chunkSize: clusterSize + 64 };
  const cluster = method === 'zlib' ? zlib.inflateRawSync(stored, options) : decompressFrames(stored, options);
  if (cluster.length !== clusterSize) throw new Error(`it holds ${cluster.length} bytes`);
  return cluster;
}

function decompressFrames(stored: Buffer, options: { maxOutputLength: number }): Buffer {
  const parts: Buffer[] = [];
  for (let rest = stored, total = 0; total < options.maxOutputLength; ) {
    const length = frameLength(rest);
    const part = zlib.zstdDecompressSync(rest.subarray(0, length), options);
    parts.push(part);
    total += part.length;
    rest = rest.subarray(length);
  }
  return parts.length === 1 ? (parts[0] as Buffer) : Buffer.concat(parts);
}

/** Walks a zstd frame's headers (RFC 8878), since the decoder would take the padding for another frame. */
function frameLength(frame: Buffer): number {
  const descriptor = frame.readUInt8(4);
  const singleSegment = (descriptor >> 5) & 1;
  const dictionaryBytes = (1 << (descriptor & 3)) >> 1;
  const sizeBytes = descriptor >> 6 === 0 ? singleSegment : 1 << (descriptor >> 6);
  let at = 5 + (1 - singleSegment) + dictionaryBytes + sizeBytes;
  for (let last = false; !last; ) {
    const block = frame.readUIntLE(at, 3);
    const isRepeatedByte = ((block >> 1) & 3) === 1;
    at += 3 + (isRepeatedByte ? 1 : block >> 3);
    last = (block & 1) === 1;
  }
  return at + (descriptor & 4);
}
