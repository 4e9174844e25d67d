import type { Qcow2Options } from '../options.ts';
import { seeded } from './random.ts';
import { SimulatedFile } from './simulated-file.ts';

export const KiB = 1024;
export const MiB = 1024 * KiB;

export interface Shape {
  options: Qcow2Options;
  size: number;
  /** The length of a raw backing image. */
  backingBytes?: number;
  /** On a device full of old bytes. */
  fixed?: boolean;
}

/** Small images that between them reach every path of the engine. */
export const shapes: Record<string, Shape> = {
  default: { options: {}, size: MiB },
  'tiny clusters, whose refcount table and L1 table grow': {
    options: { clusterSize: 512, refcountBits: 64 },
    size: 3 * MiB,
  },
  'version 2 over a longer backing image': {
    options: { version: 2, clusterSize: KiB },
    size: MiB / 2,
    backingBytes: MiB,
  },
  'a shorter backing image': { options: { clusterSize: 4 * KiB, refcountBits: 2 }, size: MiB, backingBytes: 300_001 },
  'extended L2': {
    options: { clusterSize: 16 * KiB, extendedL2: true, compression: 'zstd' },
    size: MiB,
    backingBytes: MiB,
  },
  'lazy refcounts': { options: { clusterSize: 512, lazyRefcounts: true, refcountBits: 32 }, size: MiB / 2 },
  'a device, with 1-bit refcounts': { options: { clusterSize: 2 * KiB, refcountBits: 1 }, size: MiB / 2, fixed: true },
  LUKS: { options: { clusterSize: 32 * KiB, extendedL2: true, passphrase: 'secret', iterTimeMs: 1 }, size: MiB / 2 },
};

/** A new simulated file for a shape, and the options to create and to open an image in it. */
export function setUp({ options, size, backingBytes, fixed }: Shape) {
  const file = new SimulatedFile(Buffer.alloc(fixed ? 4 * size : 0, 0xee), fixed);
  const backing = backingBytes
    ? { path: new SimulatedFile(seeded(0).bytes(backingBytes)), format: 'raw' as const }
    : undefined;
  const workload = { maxSize: size, compress: !options.passphrase };
  return {
    file,
    workload,
    create: { ...options, size: size / 4, backing },
    open: { passphrase: options.passphrase, backing },
  };
}
