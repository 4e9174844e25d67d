import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { checkImage, createImage, imageInfo, openImage, type Qcow2Options } from '../../packages/image/src/index.ts';
import { eachMutant, exercise } from '../../packages/image/src/testing/mutants.ts';
import { eachPowerCut } from '../../packages/image/src/testing/power-cuts.ts';
import { type Random, scale, seeded } from '../../packages/image/src/testing/random.ts';
import { KiB, MiB, setUp, shapes } from '../../packages/image/src/testing/shapes.ts';
import { SimulatedFile } from '../../packages/image/src/testing/simulated-file.ts';
import { assertSame, Workload } from '../../packages/image/src/testing/workload.ts';
import { scratch } from '../support/paths.ts';
import { assertQemuAgrees, imageOpts, luksOptions, passphrase, qemuImg, qemuIo, secret } from '../support/qemu-img.ts';

const identical = 'Images are identical.';
const luks = { passphrase, iterTimeMs: 1 };

interface Case extends Qcow2Options {
  /** From the bottom up: format, and size as a share of the top's. */
  chain?: ['raw' | 'qcow2', number][];
}

const matrix: Case[] = [
  ...Array.from({ length: 13 }, (_, index) => ({ clusterSize: 512 << index, refcountBits: 1 << (6 - (index % 7)) })),
  { version: 2, clusterSize: 512 },
  { version: 2, chain: [['qcow2', 2]] },
  { lazyRefcounts: true, clusterSize: 4 * KiB },
  { compression: 'zstd' },
  { compression: 'zstd', clusterSize: 512, refcountBits: 2 },
  { extendedL2: true, clusterSize: 16 * KiB },
  { extendedL2: true, clusterSize: 2 * MiB, compression: 'zstd', chain: [['raw', 0.4]] },
  { extendedL2: true, chain: [['qcow2', 1]] },
  { chain: [['raw', 2]] },
  {
    clusterSize: 4 * KiB,
    chain: [
      ['raw', 1.5],
      ['qcow2', 0.3],
      ['qcow2', 0.7],
    ],
  },
  { preallocation: 'metadata' },
  { preallocation: 'falloc', extendedL2: true },
  { ...luks, clusterSize: 2 * KiB, chain: [['raw', 0.5]] },
];

function qemuOptions({ version, clusterSize, refcountBits, lazyRefcounts, extendedL2, compression, ...rest }: Case) {
  return [
    `compat=${version === 2 ? '0.10' : '1.1'}`,
    clusterSize && `cluster_size=${clusterSize}`,
    refcountBits && `refcount_bits=${refcountBits}`,
    lazyRefcounts && 'lazy_refcounts=on',
    extendedL2 && 'extended_l2=on',
    compression && `compression_type=${compression}`,
    rest.preallocation && `preallocation=${rest.preallocation}`,
    rest.passphrase && luksOptions,
  ]
    .filter(Boolean)
    .join(',');
}

/** Has QEMU write, zero and discard at random, and returns what it then reads. */
function qemuWrites(path: string, size: number, random: Random, encrypted = false): Buffer {
  const commands = Array.from({ length: 24 }, () => {
    const offset = random.below(size / 512) * 512;
    const range = `${offset} ${Math.min(size - offset, 512 * (1 + random.below(random.pick([8, size / 4096]))))}`;
    const write = `write -P ${1 + random.below(255)}`;
    return `${random.pick([write, write, write, 'write -z', 'write -z -u', 'discard'])} ${range}`;
  });
  qemuIo(imageOpts(path, encrypted), commands);
  return qemuReads(path, imageOpts(path, encrypted));
}

function qemuReads(path: string, source = [path]): Buffer {
  qemuImg('convert', ...source, '-O', 'raw', `${path}.raw`);
  return readFileSync(`${path}.raw`);
}

describe.each(
  matrix.map((entry, seed) => ({ entry, seed, name: `${qemuOptions(entry)} ${entry.chain?.join(' < ') ?? ''}` })),
)('%# $name', ({ entry, seed }) => {
  const { chain = [], ...options } = entry;
  const size = Math.max(3 * MiB, 3 * (options.clusterSize ?? 0)) + 1536;
  const encrypted = options.passphrase !== undefined;

  function makeChain(dir: ReturnType<typeof scratch>, random: Random) {
    let backing: string[] = [];
    for (const [index, [format, share]] of chain.entries()) {
      const [path, length] = [dir.file(`layer${index}`), Math.round((size * share) / 512) * 512];
      if (format === 'raw') writeFileSync(path, random.bytes(length));
      else {
        qemuImg('create', '-f', 'qcow2', '-o', 'cluster_size=8k', ...backing, path, `${length}`);
        qemuWrites(path, length, random);
      }
      backing = ['-b', `layer${index}`, '-F', format];
    }
    return backing;
  }

  test('QEMU reads what Shoal wrote, and Shoal what QEMU then adds', () => {
    using dir = scratch();
    const [path, random] = [dir.file('top'), seeded(seed)];
    const backing = makeChain(dir, random)[1];
    const image = createImage(path, { ...options, size: Math.ceil(size / 4), backing, sync: false });
    image.resize(size);
    const workload = new Workload(image, random, { compress: !encrypted });
    workload.write(size / 8, Math.floor(size * 0.8));
    workload.run(30 * scale);
    const { expected } = workload;
    image.close();
    expect(assertQemuAgrees(path, expected, encrypted)).toBe(identical);

    const changed = qemuWrites(path, size, random, encrypted);
    using reopened = openImage(path, { readOnly: true, passphrase });
    assertSame(reopened.read(0, size), changed);
  });

  test('Shoal reads what QEMU wrote, and QEMU what Shoal then adds', () => {
    using dir = scratch();
    const [path, random] = [dir.file('top'), seeded(seed)];
    const backing = makeChain(dir, random);
    if (backing.length > 0 || encrypted || options.preallocation) {
      qemuImg('create', ...secret, '-f', 'qcow2', '-o', qemuOptions(options), ...backing, path, `${size}`);
    } else {
      writeFileSync(dir.file('text'), random.text(size / 2 + 256));
      qemuImg('convert', '-c', '-O', 'qcow2', '-o', qemuOptions(options), dir.file('text'), dir.file('text'), path);
    }
    const written = qemuWrites(path, size, random, encrypted);
    expect(checkImage(path).problems).toEqual([]);
    const image = openImage(path, { passphrase, sync: false });
    const workload = new Workload(image, random, { compress: !encrypted, maxSize: 2 * size });
    assertSame(workload.expected, written);
    workload.run(30 * scale);
    workload.compact();
    const { expected } = workload;
    image.close();
    expect(assertQemuAgrees(path, expected, encrypted)).toBe(identical);
  });
});

test('an empty LUKS image with 2 KiB clusters is clean, and its whole header is in the file', () => {
  using dir = scratch();
  const path = dir.file('a');
  createImage(path, { ...luks, size: 100 * MiB, clusterSize: 2 * KiB }).close();
  const report = JSON.parse(qemuImg('check', '--output=json', ...imageOpts(path, true)));
  expect(statSync(path).size).toBe(report['image-end-offset']);
  expect(statSync(path).size).toBeGreaterThan(2_068_480);
});

test("QEMU's LUKS with CBC, ESSIV and SHA-1 is read and written", () => {
  using dir = scratch();
  const path = dir.file('a');
  const cipher =
    'encrypt.cipher-alg=aes-128,encrypt.cipher-mode=cbc,encrypt.ivgen-alg=essiv,encrypt.ivgen-hash-alg=sha256';
  qemuImg('create', ...secret, '-f', 'qcow2', '-o', `${luksOptions},${cipher},encrypt.hash-alg=sha1`, path, '256k');
  qemuIo(imageOpts(path, true), ['write -P 7 0 128k']);
  const image = openImage(path, { passphrase });
  image.write(100_001, Buffer.alloc(50_000, 9));
  image.close();
  expect(
    assertQemuAgrees(
      path,
      Buffer.alloc(256 * KiB)
        .fill(7, 0, 100_001)
        .fill(9, 100_001, 150_001),
      true,
    ),
  ).toBe(identical);
});

test.each(['compat=0.10', 'cluster_size=1k', 'extended_l2=on'])(
  'snapshots come through writes, compaction and resizes: %s',
  (options) => {
    using dir = scratch();
    const [path, random, size] = [dir.file('a'), seeded(1), 2 * MiB];
    writeFileSync(dir.file('text'), random.text(size));
    qemuImg('convert', '-c', '-O', 'qcow2', '-o', options, dir.file('text'), path);
    const snapshots = ['first', 'second'].map((name) => {
      const content = qemuWrites(path, size, random);
      qemuImg('snapshot', '-c', name, path);
      return { name, content };
    });
    const image = openImage(path, { sync: false });
    const workload = new Workload(image, random, {
      compress: true,
      ...(options !== 'compat=0.10' && { maxSize: 2 * size }),
    });
    workload.run(80);
    workload.compact();
    const { expected } = workload;
    image.close();
    expect(assertQemuAgrees(path, expected)).toBe(identical);
    expect(checkImage(path).problems).toEqual([]);
    for (const { name, content } of snapshots) {
      qemuImg('snapshot', '-a', name, path);
      assertSame(qemuReads(path), content);
      using view = openImage(path, { readOnly: true, snapshot: name });
      assertSame(view.read(0, view.size), content);
    }
  },
);

describe('bitmaps', () => {
  /** The dirty ranges as QEMU serves them to a backup program. */
  function dirtyRanges(path: string, name: string) {
    const server = ['[', 'qemu-nbd', '-r', '-f', 'qcow2', '-B', name, path, ']'];
    const { stdout } = spawnSync('nbdinfo', [`--map=qemu:dirty-bitmap:${name}`, '--json', '--', ...server], {
      encoding: 'utf8',
    });
    const ranges: { offset: number; length: number; type: number }[] = JSON.parse(stdout);
    return ranges.filter(({ type }) => type === 1).map(({ offset, length }) => [offset / KiB, length / KiB]);
  }

  function withBitmaps(path: string) {
    qemuImg('create', '-f', 'qcow2', '-o', 'cluster_size=512', path, '64M');
    for (const name of ['enabled', 'disabled']) qemuImg('bitmap', '--add', '-g', '4k', path, name);
    qemuIo([path], ['write 0 4k']);
    qemuImg('bitmap', '--disable', path, 'disabled');
  }

  test('an enabled one records our changes, and a disabled one stays as it was', () => {
    using dir = scratch();
    const path = dir.file('a');
    withBitmaps(path);
    {
      using image = openImage(path);
      image.write(16 * KiB + 1, Buffer.alloc(4 * KiB, 1));
      image.zero(15 * MiB, 2 * MiB);
      image.discard(60 * MiB, 8 * KiB);
      image.compact();
      expect(() => image.resize(128 * MiB)).toThrow(/has bitmaps/);
    }
    qemuImg('check', path);
    expect(dirtyRanges(path, 'enabled')).toEqual([
      [0, 4],
      [16, 8],
      [15 * KiB, 2 * KiB],
      [60 * KiB, 8],
    ]);
    expect(dirtyRanges(path, 'disabled')).toEqual([[0, 4]]);
  });

  test('after a crash an enabled one is marked inconsistent, never silently wrong', () => {
    using dir = scratch();
    withBitmaps(dir.file('a'));
    const file = new SimulatedFile(readFileSync(dir.file('a')));
    openImage(file).write(MiB, Buffer.from('x'));
    const survivor = file.afterPowerCut(seeded(0));
    openImage(survivor).close();
    expect(
      imageInfo(survivor)
        .qcow2!.bitmaps.map(({ name, inUse }) => [name, inUse])
        .sort(),
    ).toEqual([
      ['disabled', false],
      ['enabled', true],
    ]);
  });
});

test('snapshots and bitmaps survive power cuts, and their mutants are handled', () => {
  using dir = scratch();
  const [path, random] = [dir.file('a'), seeded(2)];
  qemuImg('create', '-f', 'qcow2', '-o', 'cluster_size=1k', path, '512k');
  qemuImg('bitmap', '--add', '-g', '512', path, 'changes');
  const snapshot = qemuWrites(path, 512 * KiB, random);
  qemuImg('snapshot', '-c', 'old', path);
  const file = new SimulatedFile(readFileSync(path));
  const workload = new Workload(openImage(file), random, { compress: true });
  eachPowerCut(file, workload, { cuts: 40 * scale, seed: 0 }, (survivor) => {
    expect(checkImage(survivor).problems.filter(({ kind }) => kind !== 'leak')).toEqual([]);
    workload.verifyAfterCrash(openImage(survivor));
    assertSame(openImage(survivor, { readOnly: true, snapshot: 'old' }).read(0, snapshot.length), snapshot);
  });
  const outcomes = Array.from(eachMutant(readFileSync(path), 200 * scale), (mutant) => exercise(mutant, {}));
  expect(outcomes).toContain('IMAGE_CORRUPT');
});

test.each(Object.entries(shapes).filter(([, { options }]) => !options.passphrase))(
  'qemu-img finds at worst leaks after a power cut: %s',
  (_, shape) => {
    using dir = scratch();
    const { file, create, workload: options } = setUp({ ...shape, backingBytes: 0 });
    const workload = new Workload(createImage(file, create), seeded(7), options);
    workload.run(30);
    eachPowerCut(file, workload, { cuts: 6 * scale, seed: 7 }, (survivor) => {
      writeFileSync(dir.file('a'), survivor.bytes);
      // QEMU repairs a dirty image when it opens it for writing.
      if (shape.options.lazyRefcounts) spawnSync('qemu-io', ['-c', 'flush', dir.file('a')]);
      const { status, stderr } = spawnSync('qemu-img', ['check', dir.file('a')], { encoding: 'utf8' });
      expect([0, 3], stderr).toContain(status);
    });
  },
);

test('an image that QEMU left dirty is read as it is, and repaired by a writer', () => {
  using dir = scratch();
  const path = dir.file('a');
  qemuImg('create', '-f', 'qcow2', '-o', 'lazy_refcounts=on', path, '1M');
  spawnSync('qemu-io', ['-t', 'writethrough', '-c', 'write -P 5 0 256k', '-c', 'sigraise 9', path]);
  expect(imageInfo(path).qcow2!.dirty).toBe(true);
  const expected = Buffer.alloc(MiB).fill(5, 0, 256 * KiB);
  {
    using reader = openImage(path, { readOnly: true });
    assertSame(reader.read(0, MiB), expected);
  }
  {
    using writer = openImage(path);
    writer.write(512 * KiB, Buffer.alloc(KiB, 6));
  }
  expect(imageInfo(path).qcow2!.dirty).toBe(false);
  expect(assertQemuAgrees(path, expected.fill(6, 512 * KiB, 513 * KiB))).toBe(identical);
});

test.each(['qcow2', 'raw'] as const)("QEMU and Shoal respect each other's locks: %s", async (format) => {
  using dir = scratch();
  const path = dir.file('a');
  {
    using _ours = createImage(path, { format, size: MiB });
    expect(() => qemuImg('resize', '-f', format, path, '2M')).toThrow(/lock/);
    qemuImg('info', '-U', path);
  }
  const qemu = spawn('qemu-io', ['-f', format, path]);
  try {
    await once(qemu.stdout, 'data');
    for (const readOnly of [false, true])
      expect(() => openImage(path, { readOnly })).toThrow(/already open for writing/);
    expect(() => createImage(path, { size: 0, overwrite: true })).toThrow(/locked/);
    using shared = openImage(path, { readOnly: true, forceShare: true });
    expect(shared.size).toBe(MiB);
  } finally {
    qemu.stdin.end();
    await once(qemu, 'exit');
  }
});
