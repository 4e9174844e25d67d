import { randomBytes } from 'node:crypto';
import * as fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { Chunk, Command, CommandFlag, Errno } from '../protocol.ts';
import { RawClient, request } from '../testing/raw-client.ts';
import { MiB, startRig } from '../testing/rig.ts';

const [rig, real] = await Promise.all([startRig(), startRig({ faults: false })]);
afterAll(() => Promise.all([rig, real].map((each) => each[Symbol.asyncDispose]())));
const noise = randomBytes(4 * MiB);

test.each([
  ['raw', false],
  ['raw', true],
  ['qcow2', false],
] as const)('overlapping calls on two connections agree with a model (%s, TLS %s)', async (format, tls) => {
  const disk = real.addDisk(8 * MiB, format);
  const model = Buffer.alloc(8 * MiB);
  await using one = await disk.connect(tls);
  await using two = await disk.connect(tls);
  const length = fc.oneof(fc.integer({ min: 1, max: 9000 }), fc.integer({ min: 1, max: MiB }));
  const kind = fc.constantFrom('write', 'fua', 'zero', 'allocate', 'read');
  const call = fc.record({ kind, start: fc.nat(MiB), length, client: fc.constantFrom(one, two) });
  const property = fc.asyncProperty(fc.array(call, { minLength: 4, maxLength: 4 }), async (calls) => {
    // Each call of a round has its own quarter of the disk.
    const running = calls.map(async ({ kind, start, length, client }, quarter) => {
      const offset = quarter * 2 * MiB + start;
      const expected = model.subarray(offset, offset + length);
      if (kind === 'zero' || kind === 'allocate') {
        expected.fill(0);
        await client.zero(offset, length, { noHole: kind === 'allocate' });
      } else if (kind !== 'read') {
        noise.copy(expected, 0, start);
        await client.write(offset, expected, { fua: kind === 'fua' });
      }
      const seen = Buffer.alloc(2 * MiB, 1);
      await (client === one ? two : one).read(quarter * 2 * MiB, seen);
      expect(seen.equals(model.subarray(quarter * 2 * MiB, (quarter + 1) * 2 * MiB))).toBe(true);
    });
    await Promise.all(running);
  });
  await fc.assert(property, { seed: 4, numRuns: 20 });
});

test('bad requests get the error that the protocol names, and the connection goes on', async () => {
  const disk = rig.addDisk(64 * MiB);
  using client = await RawClient.open(rig.path, disk.name);
  const end = disk.size;
  const cases: [Buffer[], number][] = [
    [[request(Command.read, end - 1, 2)], Errno.EINVAL],
    [[request(Command.read, 2n ** 64n - 1n, 2)], Errno.EINVAL],
    [[request(Command.read, 0, 0)], Errno.EINVAL],
    [[request(Command.read, 0, 32 * MiB + 1)], Errno.EINVAL],
    [[request(Command.read, 0, 512, CommandFlag.dontFragment)], Errno.EINVAL],
    [[request(Command.write, end - 1, 2), Buffer.alloc(2, 1)], Errno.ENOSPC],
    [[request(Command.write, 0, 33 * MiB), Buffer.alloc(33 * MiB, 1)], Errno.EINVAL],
    [[request(Command.write, 0, 1, CommandFlag.noHole), Buffer.of(1)], Errno.EINVAL],
    [[request(Command.write, 0, 0)], Errno.EINVAL],
    [[request(Command.writeZeroes, end, 1)], Errno.ENOSPC],
    [[request(Command.trim, end, 1)], Errno.EINVAL],
    [[request(Command.cache, end, 1)], Errno.EINVAL],
    [[request(Command.flush, 1, 1)], Errno.EINVAL],
    [[request(42)], Errno.EINVAL],
  ];
  for (const [parts, errno] of cases) expect(await client.write(...parts).errno()).toBe(errno);
  expect(await client.write(request(Command.flush)).errno()).toBe(0);
  expect([disk.calls('write'), disk.calls('zero'), disk.meter.read().errors]).toEqual([0, 0, cases.length]);
  expect(await client.write(request(Command.write, 0, 2 ** 32 - 1)).errno()).toBe(Errno.EINVAL);
  await client.closed();
});

test('a read-only export refuses every change', async () => {
  const disk = Object.assign(rig.addDisk(), { shownReadOnly: true });
  using client = await RawClient.open(rig.path, disk.name);
  client.write(
    request(Command.write, 0, 1),
    Buffer.of(1),
    request(Command.trim, 0, 1),
    request(Command.writeZeroes, 0, 1),
  );
  expect([await client.errno(), await client.errno(), await client.errno()]).toEqual([1, 1, 1]);
  expect(disk.calls('write') + disk.calls('zero') + disk.calls('discard')).toBe(0);
});

test('holes are sent as holes, unless the reply must be one chunk', async () => {
  const disk = real.addDisk();
  for (const offset of [0, 3 * MiB]) disk.image.write(offset, noise.subarray(0, MiB));
  using client = await RawClient.open(real.path, disk.name, true);
  const read = async (...fields: [number, number, number?]) =>
    (await client.write(request(Command.read, ...fields)).chunks()).filter(({ type }) => type !== Chunk.none);
  const holes = (await read(0, 4 * MiB)).filter(({ type }) => type === Chunk.hole);
  expect(holes.map(({ payload }) => [payload.readUInt32BE(4), payload.readUInt32BE(8)])).toEqual([[MiB, 2 * MiB]]);
  expect((await read(MiB, 512)).map(({ type }) => type)).toEqual([Chunk.hole]);
  const whole = await read(0, 4 * MiB, CommandFlag.dontFragment);
  expect(whole.map(({ payload }) => payload.subarray(8).equals(disk.image.read(0, 4 * MiB)))).toEqual([true]);
});

test('simple replies carry long reads, cached or not, and their errors', async () => {
  const disk = rig.addDisk();
  disk.image.write(0, noise);
  disk.chill(MiB);
  using client = await RawClient.open(rig.path, disk.name);
  for (const [offset, length] of [
    [1, 3 * MiB],
    [5, 100],
    [2 * MiB, 100_000],
  ] as const) {
    expect(await client.write(request(Command.read, offset, length)).errno()).toBe(0);
    expect((await client.read(length)).equals(noise.subarray(offset, offset + length))).toBe(true);
  }
  disk.fail('read', 3 * MiB);
  expect(await client.write(request(Command.read, MiB, 3 * MiB)).errno()).toBe(Errno.EIO);
  expect(await client.write(request(Command.flush)).errno()).toBe(0);
});

test('storage failures reach the client, the log and the meter', async () => {
  const disk = rig.addDisk();
  disk.image.write(0, noise);
  await using client = await disk.connect();
  const attempts = [
    ['read', 'EIO', () => client.read(0, Buffer.alloc(4 * MiB))],
    ['write', 'ENOSPC', () => client.write(0, noise)],
    ['zero', 'EIO', () => client.zero(0, 4 * MiB)],
    ['discard', 'EIO', () => client.trim(0, 4 * MiB)],
    ['extents', 'EIO', () => Array.fromAsync(client.extents())],
    ['flush', 'EIO', () => client.flush()],
    ['flush', 'EIO', () => client.write(0, noise, { fua: true })],
    ['flush', 'EIO', () => client.zero(0, 512, { fua: true })],
  ] as const;
  for (const [operation, code, attempt] of attempts) {
    disk.fail(operation, operation === 'flush' ? 0 : 2 * MiB);
    await expect(attempt()).rejects.toMatchObject({ code });
    await expect.poll(() => rig.errors.join()).toContain(`injected ${operation} fault`);
  }
  expect(disk.meter.read().errors).toBe(attempts.length);
});

test('DISC waits for the requests before it, and the meter outlives the connection', async () => {
  const disk = rig.addDisk();
  using client = await RawClient.open(rig.path, disk.name);
  const writes = Array.from({ length: 300 }, (_, at) => [request(Command.write, at, 1, CommandFlag.fua), Buffer.of(9)]);
  client.write(...writes.flat(), request(Command.read, 0, 300), request(Command.disconnect));
  await client.read(301 * 16 + 300);
  await client.closed();
  expect(disk.image.read(0, 301)).toEqual(Buffer.concat([Buffer.alloc(300, 9), Buffer.of(0)]));
  expect(disk.meter.read()).toMatchObject({ writes: 300, writtenBytes: 300, reads: 1, readBytes: 300, errors: 0 });
  expect(disk.calls('flush')).toBeLessThan(300);
});

test('a flush asked for during another is not answered by it', async () => {
  const disk = rig.addDisk();
  await using client = await disk.connect();
  const stall = disk.stall('flush');
  const first = client.flush();
  await expect.poll(() => disk.waiting).toBe(1);
  const later = [client.write(0, noise.subarray(0, 512), { fua: true }), client.flush()];
  await client.read(0, Buffer.alloc(512));
  stall[Symbol.dispose]();
  await Promise.all([first, ...later]);
  expect(disk.calls('flush')).toBe(2);
});

test('an export that has grown is served to its new end', async () => {
  const disk = real.addDisk();
  using client = await RawClient.open(real.path, disk.name);
  disk.image.resize(8 * MiB);
  expect(await client.write(request(Command.write, 7 * MiB, 1), Buffer.of(1)).errno()).toBe(0);
});
