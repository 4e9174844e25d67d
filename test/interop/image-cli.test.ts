import { execFileSync } from 'node:child_process';
import {
  closeSync,
  existsSync,
  ftruncateSync,
  openSync,
  readFileSync,
  statSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createImage, measureImage } from '../../packages/image/src/index.ts';
import { seeded } from '../../packages/image/src/testing/random.ts';
import { KiB, MiB } from '../../packages/image/src/testing/shapes.ts';
import { exec, root, scratch, shoalBin } from '../support/paths.ts';
import { peakMiB } from '../support/peak-memory.ts';
import { assertQemuAgrees, imageOpts, passphrase, qemuImg, qemuIo } from '../support/qemu-img.ts';

const dir = scratch();
afterAll(() => dir[Symbol.dispose]());
const shoal = (...args: string[]) => exec(shoalBin, ['image', ...args], { cwd: dir.path });

async function succeeds(...args: string[]) {
  const { code, stdout, stderr } = await shoal(...args);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout;
}

function patch(path: string, offset: number, bytes: Uint8Array, length?: number) {
  const fd = openSync(path, existsSync(path) ? 'r+' : 'w');
  if (length) ftruncateSync(fd, length);
  writeSync(fd, bytes, 0, bytes.length, offset);
  closeSync(fd);
}

const [base, middle, top] = ['base.raw', 'middle.qcow2', 'top.qcow2'].map(dir.file) as [string, string, string];
beforeAll(() => {
  patch(base, MiB, seeded(0).text(3 * MiB), 6 * MiB);
  qemuImg('create', '-f', 'qcow2', '-o', 'extended_l2=on', '-b', 'base.raw', '-F', 'raw', middle, '12M');
  qemuIo([middle], ['write -P 1 2M 6k', 'write -z 3M 256k', 'write -P 2 8M 1M']);
  qemuImg('create', '-f', 'qcow2', '-b', 'middle.qcow2', '-F', 'qcow2', top, '16M');
  qemuIo([top], ['write -P 3 1500k 200k', 'write -c -P 4 5M 64k', 'write -P 5 14M 128k', 'write -z 14M 64k']);
  qemuImg('snapshot', '-c', 'before', top);
  qemuImg('bitmap', '--add', top, 'changes');
  qemuIo([top], ['write -P 6 10M 64k']);
});

describe('the JSON equals qemu-img’s', () => {
  /** Later versions of qemu-img add these keys. */
  const parse = (text: string) =>
    JSON.parse(text, (key, value) => (['children', 'compressed'].includes(key) ? undefined : value));

  test.each([
    ['check', top],
    ['map', top],
    ['map --start-offset=1100k --max-length=2M', middle],
    ['measure -O qcow2', top],
    ['measure -O qcow2 -l snapshot.name=before -o cluster_size=512,refcount_bits=64', top],
    ['measure -O raw', top],
  ])('%s', async (command, file) => {
    const args = [...command.split(' '), file];
    expect(parse(await succeeds(...args, '--output=json'))).toEqual(parse(qemuImg(...args, '--output=json')));
  });

  test('info, which adds an allocation report that sums to the length of each file', async () => {
    const args = ['info', '--backing-chain', '--output=json', top];
    const layers: { filename: string; allocation: Record<string, number> }[] = parse(await succeeds(...args));
    expect(layers.map(({ allocation: _, ...rest }) => rest)).toEqual(parse(qemuImg(...args)));
    for (const { filename, allocation } of layers) {
      const { 'used-overrun': _, ...six } = allocation;
      expect(Object.keys(six)).toHaveLength(6);
      expect(Object.values(six).reduce((sum, bytes) => sum + bytes)).toBe(statSync(filename).size);
    }
  });
});

test('measure: 1 GiB with one cluster', async () => {
  patch(dir.file('one.raw'), 0, Buffer.from('x'), 1024 * MiB);
  const output = await succeeds('measure', '-f', 'raw', '-O', 'qcow2', 'one.raw');
  expect(output).toBe('required size: 458752\nfully allocated size: 1074135040\n');
});

test('measure equals qemu-img over sizes and shapes', () => {
  const { below, pick } = seeded(3);
  for (let round = 0; round < 40; round++) {
    const [clusterSize, refcountBits] = [512 << below(13), 1 << below(7)];
    const extendedL2 = clusterSize >= 16 * KiB && below(2) === 1;
    const size = below(pick([1e4, 1e7, 1e10, clusterSize * 2e7]));
    const preallocation = pick(['off', 'metadata', 'falloc'] as const);
    const options = `cluster_size=${clusterSize},refcount_bits=${refcountBits},extended_l2=${extendedL2 ? 'on' : 'off'},preallocation=${preallocation}`;
    const theirs = JSON.parse(qemuImg('measure', '--output=json', '-O', 'qcow2', '-o', options, '--size', `${size}`));
    const ours = measureImage({ size, clusterSize, refcountBits, extendedL2, preallocation });
    expect(ours, `${size} ${options}`).toEqual({
      required: theirs.required,
      fullyAllocated: theirs['fully-allocated'],
    });
  }
});

describe('convert', () => {
  const same = (a: string, b: string) => qemuImg('compare', a, dir.file(b));

  test('flattens a chain and keeps the holes, in both directions', async () => {
    await succeeds('convert', top, 'flat.raw');
    await succeeds('convert', '-p', '-O', 'qcow2', '-t', 'writeback', 'flat.raw', 'flat.qcow2');
    qemuImg('convert', '-O', 'qcow2', top, dir.file('theirs.qcow2'));
    same(top, 'flat.raw');
    same(top, 'flat.qcow2');
    qemuImg('check', dir.file('flat.qcow2'));
    expect(statSync(dir.file('flat.raw')).blocks * 512).toBeLessThan(4.5 * MiB);
    expect(statSync(dir.file('flat.qcow2')).size).toBe(statSync(dir.file('theirs.qcow2')).size);
  });

  test.each(['zlib', 'zstd'])('compresses with %s on several threads, harder at a higher level', async (method) => {
    writeFileSync(dir.file('code.raw'), readFileSync(process.execPath).subarray(20 * MiB, 28 * MiB + 77));
    const lengths = [];
    for (const level of [1, 9]) {
      await succeeds(
        'convert',
        '-c',
        '-m',
        '3',
        '-O',
        'qcow2',
        '-o',
        `compression_type=${method},compression_level=${level}`,
        'code.raw',
        'small',
      );
      same(dir.file('code.raw'), 'small');
      qemuImg('check', dir.file('small'));
      lengths.push(statSync(dir.file('small')).size);
    }
    expect(lengths[1]).toBeLessThan(lengths[0]!);
    expect(lengths[0]).toBeLessThan(6 * MiB);
  });

  test('-B keeps only the top layer; -n fills an image that exists; several sources are joined', async () => {
    await succeeds('convert', '-O', 'qcow2', '-B', 'middle.qcow2', '-F', 'qcow2', top, 'thin');
    same(top, 'thin');
    expect(statSync(dir.file('thin')).size).toBeLessThan(MiB);
    writeFileSync(dir.file('old'), Buffer.alloc(18 * MiB, 0xff));
    await succeeds('convert', '-n', base, middle, 'old');
    qemuImg('convert', base, middle, dir.file('joined'));
    same(dir.file('joined'), 'old');
  });

  test('encrypts, with a passphrase file as Windows saves it', async () => {
    writeFileSync(dir.file('key'), Buffer.from(`\ufeff${passphrase}\r\n`, 'utf16le'));
    await succeeds(
      'convert',
      '-O',
      'qcow2',
      '--passphrase-file',
      'key',
      '-o',
      'encrypt.format=luks,encrypt.iter-time=1',
      base,
      'locked',
    );
    assertQemuAgrees(dir.file('locked'), readFileSync(base), true);
    await succeeds('convert', ...imageOpts('locked', true), 'unlocked');
    same(base, 'unlocked');
    const { encrypt } = JSON.parse(await succeeds('info', '--output=json', 'locked'))['format-specific'].data;
    expect(
      JSON.parse(qemuImg('info', '--output=json', dir.file('locked')))['format-specific'].data.encrypt,
    ).toMatchObject(encrypt);
  });
});

test('create, resize and compact', async () => {
  const path = dir.file('a,b c.qcow2');
  await succeeds('create', '-f', 'qcow2', '-o', 'cluster_size=4k,lazy_refcounts=on', path, '1.5G');
  await succeeds('resize', path, '+512M');
  expect(await shoal('resize', path, '-1G')).toMatchObject({ code: 1, stderr: expect.stringContaining('--shrink') });
  await succeeds('resize', '--shrink', path, '-1G');
  expect(JSON.parse(qemuImg('info', '--output=json', path))).toMatchObject({
    'virtual-size': 1024 * MiB,
    'cluster-size': 4096,
  });
  qemuIo([path], ['write -P 1 0 4M', 'write -P 2 100M 1M', 'discard 0 4M']);
  const oldSize = statSync(path).size;
  const result = JSON.parse(await succeeds('compact', '--output=json', path));
  expect(result).toMatchObject({ 'old-size': oldSize, 'new-size': statSync(path).size });
  expect(result['clusters-copied']).toBeGreaterThanOrEqual(256);
  expect(result['new-size']).toBeLessThan(MiB + 32 * KiB);
  expect(qemuIo([path], ['read -P 2 100M 1M'])).not.toContain('verification failed');
  qemuImg('check', path);
  await succeeds('create', '-f', 'qcow2', '-u', '-b', 'later', '-F', 'raw', 'early', '1M');
  expect(JSON.parse(qemuImg('info', '--output=json', dir.file('early')))['backing-filename']).toBe('later');
});

test('check has qemu-img’s exit codes and counts, and repairs to its satisfaction', async () => {
  const path = dir.file('damaged');
  qemuImg('create', '-f', 'qcow2', path, '1M');
  qemuIo([path], ['write -P 1 0 256k']);
  const l2 = 4 * 64 * KiB;
  const judge = async (code: number) => {
    const args = ['check', '--output=json', path];
    const [ours, theirs] = [await shoal(...args), await exec('qemu-img', args)];
    expect([ours.code, theirs.code]).toEqual([code, code]);
    expect(JSON.parse(ours.stdout).leaks).toBe(JSON.parse(theirs.stdout).leaks);
  };
  patch(path, l2, Buffer.alloc(8));
  await judge(3);
  expect(
    JSON.parse(await shoal('check', '-r', 'leaks', '--output=json', path).then((run) => run.stdout))['leaks-fixed'],
  ).toBe(1);
  qemuImg('check', path);
  patch(path, l2, readFileSync(path).subarray(l2 + 8, l2 + 16));
  await judge(2);
  expect((await shoal('check', '-r', 'all', path)).code).toBe(0);
  assertQemuAgrees(path, Buffer.alloc(MiB).fill(1, 0, 256 * KiB));
  expect((await shoal('check', base)).code).toBe(63);
});

describe('bad input names its cause and touches nothing', () => {
  beforeAll(() => {
    for (const format of ['vmdk', 'vhdx']) qemuImg('create', '-f', format, dir.file(`disk.${format}`), '1M');
    writeFileSync(dir.file('disk.gz'), gzipSync(readFileSync(middle)));
    patch(dir.file('disk.iso'), 32768, Buffer.from('\x01CD001'), 64 * KiB);
    qemuImg('create', '-f', 'qcow2', '-o', `data_file=${dir.file('external.raw')}`, dir.file('external'), '1M');
    createImage(dir.file('secret'), { size: MiB, passphrase, iterTimeMs: 1 }).close();
    writeFileSync(dir.file('precious'), 'precious');
  });

  test.each([
    ['convert -f qcow2 disk.vmdk precious', /VMDK/],
    ['convert -f qcow2 disk.vhdx precious', /VHDX/],
    ['convert -f qcow2 disk.iso precious', /ISO/],
    ['convert -f qcow2 disk.gz precious', /gzip/],
    ['convert external precious', /external data file/],
    ['convert --passphrase-file precious secret precious', /passphrase does not unlock/],
    [
      'convert -c -O qcow2 -o compression_type= base.raw precious',
      /compression_type must be one of zlib, zstd, not ""/,
    ],
    ['convert -c -O qcow2 -o compression_type=lz4 base.raw precious', /not "lz4"/],
    ['convert -O qcow2 precious precious', /both the target and a source/],
    ['create -f qcow2 -o cluster_size=3k precious 1M', /power of two/],
    ['create -f qcow2 precious 1Z', /not a size/],
  ])('%s', async (line, message) => {
    expect(await shoal(...line.split(' '))).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(message) });
    expect(readFileSync(dir.file('precious'), 'utf8')).toBe('precious');
  });
});

test('check and map of a sparse 10 TiB image stay under 256 MiB', () => {
  const path = dir.file('huge');
  {
    using image = createImage(path, { size: 10 * 2 ** 40, sync: false });
    for (let at = 0; at < image.size; at += 2 ** 35) image.write(at, Buffer.from('data'));
  }
  for (const command of ['check', 'map']) expect(peakMiB(['image', command, path])).toBeLessThan(256);
});

test('the example in the manual runs', () => {
  const [, example] = /```js\n(.*?)```/s.exec(readFileSync(join(root, 'docs/images.md'), 'utf8'))!;
  const library = pathToFileURL(join(root, 'packages/image/src/index.ts')).href;
  writeFileSync(dir.file('example.mjs'), example!.replace('shoal-vm/image', library));
  expect(execFileSync(process.execPath, ['example.mjs'], { cwd: dir.path, encoding: 'utf8' })).toBe(
    '1073741824 hello\n',
  );
  qemuImg('check', dir.file('disk.qcow2'));
});
