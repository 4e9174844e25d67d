import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch } from '../../../../test/support/paths.ts';
import { createUncheckedOverlay } from '../create.ts';
import { checkImage, createImage, imageInfo, type OpenOptions, openImage, type Qcow2Options } from '../index.ts';
import { KiB, MiB } from '../testing/shapes.ts';
import { SimulatedFile } from '../testing/simulated-file.ts';
import { Field } from './header.ts';

const cluster = 4 * KiB;
const [refcountTable, refcounts, l1, l2, data] = [1, 2, 3, 4, 5].map((index) => index * cluster) as number[];
const content = Buffer.concat([1, 2, 3].map((byte) => Buffer.alloc(cluster, byte)));

/** Three clusters of data, changed by `damage`. */
function sample(damage: (bytes: Buffer) => unknown, options: Qcow2Options = {}) {
  const file = new SimulatedFile();
  const image = createImage(file, { size: MiB, clusterSize: cluster, ...options });
  image.write(0, content);
  image.close();
  const result = damage(file.bytes);
  return new SimulatedFile(Buffer.isBuffer(result) ? result : file.bytes);
}

const put = (at: number, value: number) => (bytes: Buffer) => bytes.writeUInt32BE(value, at);

function addExtension(bytes: Buffer, type: number, payload: Buffer) {
  bytes.writeUInt32BE(type, 112);
  bytes.writeUInt32BE(payload.length, 116);
  payload.copy(bytes, 120);
}

function refusal(file: SimulatedFile, options: OpenOptions = {}) {
  try {
    openImage(file, { format: 'qcow2', ...options });
  } catch (error) {
    expect(file.changeCount).toBe(0);
    return (error as Error).message;
  }
  return 'it opened';
}

test.each<[string, (bytes: Buffer) => unknown, RegExp]>([
  ['an empty file', (bytes) => bytes.subarray(0, 0), /it is empty/],
  ['half a header', (bytes) => bytes.subarray(0, 50), /truncated/],
  ['a file cut in its tables', (bytes) => bytes.subarray(0, l1), /L1 table .* truncated/],
  ['a file cut in its data', (bytes) => bytes.subarray(0, data! + cluster), /offset 4096 .* truncated/],
  ['version 4', put(Field.version, 4), /version 4/],
  ['an L1 table of 32 GiB', put(Field.l1Entries, 2 ** 32 - 1), /L1 table claims 34359738360 bytes/],
  ['a refcount table of terabytes', put(Field.refcountTableClusters, 2 ** 30), /refcount table claims/],
  ['a size that the L1 table cannot map', put(Field.size, 1), /too small/],
  ['an unknown compression type', put(Field.compression, 7 << 24), /compression type 7/],
  ['old AES', put(Field.encryption, 1), /old AES/],
  ['a feature without a name', put(Field.incompatible, 1), /incompatible feature: bit 32/],
  [
    'a feature with a name',
    (bytes) => {
      bytes.writeUInt32BE(1 << 9, Field.incompatible + 4);
      addExtension(bytes, 0x6803f857, Buffer.concat([Buffer.from('\0\x09time travel')], 48));
    },
    /"time travel" \(bit 9\)/,
  ],
])('%s is refused by name, with no write', (_, damage, message) => {
  for (const readOnly of [true, false]) expect(refusal(sample(damage), { readOnly })).toMatch(message);
});

test.each<[string, (bytes: Buffer) => unknown, string, Buffer]>([
  ['a refcount that is too low', put(refcounts! + 8, 0), 'refcount', content],
  ['a lost refcount block', put(refcountTable! + 4, 0), 'refcount', content],
  ['a refcount block outside the file', put(refcountTable!, 1), 'refcount', content],
  [
    'two references to one cluster',
    put(l2! + 12, data!),
    'duplicate',
    Buffer.from(content).fill(1, cluster, 2 * cluster),
  ],
  [
    'a reference outside the file',
    put(l2! + 12, 2 ** 30),
    'outside',
    Buffer.from(content).fill(0, cluster, 2 * cluster),
  ],
  ['reserved bits', put(l2! + 4, data! + 2), 'invalid', content],
])('%s keeps writers out until check repairs it', (_, damage, kind, repaired) => {
  const file = sample(damage);
  expect(refusal(file)).toMatch(/is damaged/);
  expect(checkImage(file, { repair: 'leaks' }).problems.map((problem) => problem.kind)).toContain(kind);
  expect(file.changeCount).toBe(0);
  expect(checkImage(file, { repair: 'all' })).toMatchObject({ corruptions: 0, leaks: 0 });
  const image = openImage(file);
  expect(image.read(0, content.length).equals(repaired)).toBe(true);
  image.write(0, Buffer.from('changed'));
  expect(image.read(cluster, 2 * cluster).equals(repaired.subarray(cluster))).toBe(true);
});

test('refcounts can be rebuilt from scratch', () => {
  const file = sample((bytes) => bytes.fill(0xff, refcountTable, l1));
  expect(checkImage(file, { repair: 'rebuild' })).toMatchObject({ corruptions: 0, leaks: 0 });
  expect(openImage(file).read(0, content.length).equals(content)).toBe(true);
});

test('an image that is marked corrupt can be read, and written after a repair', () => {
  const file = sample(put(Field.incompatible + 4, 2));
  expect(refusal(file)).toMatch(/marked as corrupt/);
  expect(openImage(file, { readOnly: true }).read(0, content.length).equals(content)).toBe(true);
  checkImage(file, { repair: 'all' });
  expect(openImage(file).readOnly).toBe(false);
});

test('billions of snapshots are refused', () => {
  expect(() => imageInfo(sample(put(Field.snapshotCount, 2 ** 32 - 1)))).toThrow(/claims 4294967295 snapshots/);
});

test('unknown extensions and compatible bits are kept, and unknown auto-clear bits are cleared', () => {
  const file = sample((bytes) => {
    addExtension(bytes, 0x12345678, Buffer.from('keep this'));
    bytes.writeUInt32BE(1 << 20, Field.compatible + 4);
    bytes.writeUInt32BE(1 << 20, Field.autoclear + 4);
  });
  const extensions = Buffer.from(file.bytes.subarray(112, cluster));
  const image = openImage(file);
  image.resize(2 ** 32);
  image.compact();
  image.close();
  expect(file.bytes.subarray(112, cluster).equals(extensions)).toBe(true);
  expect([Field.compatible, Field.autoclear].map((at) => file.bytes.readUInt32BE(at + 4))).toEqual([1 << 20, 0]);
});

test('a missing or wrong passphrase', () => {
  const file = sample(() => {}, { passphrase: 'right', iterTimeMs: 1 });
  expect(file.bytes.includes(content.subarray(0, 64))).toBe(false);
  expect(refusal(file)).toMatch(/is encrypted/);
  expect(refusal(file, { passphrase: 'wrong' })).toMatch(/does not unlock/);
});

test('backing files: a loop, a missing one, and one of a stranger’s choosing', () => {
  using dir = scratch();
  const code = (name: string, options?: OpenOptions) => expect(() => openImage(dir.file(name), options));
  const overlay = (name: string, backing: string, format: 'raw' | 'qcow2') =>
    createUncheckedOverlay(dir.file(name), backing, format, { size: MiB });
  overlay('a', 'b', 'qcow2');
  code('a').toThrow(expect.objectContaining({ code: 'BACKING_MISSING' }));
  overlay('b', './a', 'qcow2');
  code('a').toThrow(expect.objectContaining({ code: 'BACKING_LOOP' }));

  writeFileSync(dir.file('private'), 'private');
  writeFileSync(dir.file('base'), 'granted');
  overlay('upload', dir.file('private'), 'raw');
  code('upload', { backing: 'refuse' }).toThrow(expect.objectContaining({ code: 'BACKING_REFUSED' }));
  code('a', { backing: { path: dir.file('upload') } }).toThrow(expect.objectContaining({ code: 'BACKING_REFUSED' }));
  using image = openImage(dir.file('upload'), { backing: { path: dir.file('base'), format: 'raw' } });
  expect(image.read(0, 7).toString()).toBe('granted');
});
