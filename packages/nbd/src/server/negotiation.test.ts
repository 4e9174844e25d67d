import { join } from 'node:path';
import * as fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { connectNbd } from '../client/client.ts';
import { counted, u16, u32, u64 } from '../fields.ts';
import { Command, Errno, ExportFlag, Magic, Option, OptionReply } from '../protocol.ts';
import { option, RawClient, request } from '../testing/raw-client.ts';
import { MiB, startRig } from '../testing/rig.ts';

const rig = await startRig();
afterAll(() => rig[Symbol.asyncDispose]());
const disk = rig.addDisk();
const selectAllocation = (name: string) => [counted(name), u32(1), counted('base:allocation')];

test.each([
  [3, 0],
  [1, 124],
  [0, 124],
])('EXPORT_NAME with client flags %i pads with %i bytes', async (flags, padding) => {
  using client = await RawClient.greet(rig.path, flags);
  const answer = await client.write(option(Option.exportName, Buffer.from(disk.name))).read(10 + padding);
  expect(answer.readBigUInt64BE()).toBe(BigInt(4 * MiB));
  expect(answer.readUInt16BE(8) & ExportFlag.dontFragment).toBe(0);
  expect(await client.write(request(Command.flush)).errno()).toBe(0);
});

test('a refused option leaves the handshake usable', async () => {
  using client = await RawClient.greet(rig.path);
  expect(await client.verdict(99, Buffer.from('x'))).toBe(OptionReply.unsupported);
  expect(await client.verdict(Option.list, Buffer.from('x'))).toBe(OptionReply.invalid);
  expect(await client.verdict(Option.go, u32(500), u16(0))).toBe(OptionReply.invalid);
  expect(await client.verdict(Option.go, u32(1), Buffer.of(0xff), u16(0))).toBe(OptionReply.invalid);
  expect(await client.verdict(Option.setMetaContext, ...selectAllocation(disk.name))).toBe(OptionReply.invalid);
  expect(await client.go('absent')).toBe(OptionReply.unknown);
  expect(await client.go('x'.repeat(4097))).toBe(OptionReply.tooBig);
  expect(await client.verdict(Option.info, counted(disk.name), u16(0))).toBe(OptionReply.ack);
  expect(await client.go(disk.name)).toBe(OptionReply.ack);
});

test('ABORT is acknowledged; an unknown EXPORT_NAME and an oversized option close the connection', async () => {
  const [aborting, unknown, oversized] = await Promise.all([1, 2, 3].map(() => RawClient.greet(rig.path)));
  expect(await aborting!.verdict(Option.abort)).toBe(OptionReply.ack);
  unknown!.write(option(Option.exportName, Buffer.from('absent')));
  const replies = await oversized!.write(u64(Magic.option), u32(Option.go), u32(2 ** 32 - 1)).replies();
  expect(replies[0]!.type).toBe(OptionReply.tooBig);
  await Promise.all([aborting!.closed(), unknown!.closed(), oversized!.closed()]);
});

test('contexts are listed by namespace, and selected only by full name and for one export', async () => {
  using client = await RawClient.greet(rig.path);
  const names = async (type: number, ...queries: string[]) =>
    (await client.ask(type, counted('other'), u32(queries.length), ...queries.map(counted)))
      .slice(0, -1)
      .map(({ payload }) => payload.toString('utf8', 4));
  await client.ask(Option.structuredReply);
  expect(await names(Option.listMetaContext)).toEqual(['base:allocation', 'qemu:allocation-depth']);
  expect(await names(Option.listMetaContext, 'qemu:', 'x:y')).toEqual(['qemu:allocation-depth']);
  expect(await names(Option.setMetaContext, 'qemu:', 'base:allocation')).toEqual(['base:allocation']);
  await client.go(disk.name);
  const [chunk] = await client.write(request(Command.blockStatus, 0, 512)).chunks();
  expect(chunk!.payload.readUInt32BE()).toBe(Errno.EINVAL);
});

test('nothing negotiated before STARTTLS survives it', async () => {
  using client = await RawClient.greet(rig.path);
  await client.ask(Option.structuredReply);
  await client.ask(Option.setMetaContext, ...selectAllocation(disk.name));
  await client.ask(Option.startTls);
  await client.secure(rig.psk.identity, rig.psk.key);
  expect(await client.verdict(Option.startTls)).toBe(OptionReply.invalid);
  await client.go(disk.name);
  expect(await client.write(request(Command.blockStatus, 0, 512)).errno()).toBe(Errno.EINVAL);
  expect(await client.write(request(Command.read, 0, 512)).errno()).toBe(0);
});

test('an option sent in plain text behind STARTTLS is never obeyed', async () => {
  const target = rig.addDisk();
  using client = await RawClient.greet(rig.path);
  await client.write(option(Option.startTls), option(Option.go, counted(target.name), u16(0))).closed();
  expect(rig.errors.at(-1)).toMatch(/TLS handshake failed/);
  expect(target.users).toBe(0);
});

test('where TLS is required, only STARTTLS and ABORT are answered without it', async () => {
  const path = join(rig.directory, 'strict');
  await using _listener = await rig.server.listen({ path, tls: { mode: 'require', credentials: rig.credentials } });
  using client = await RawClient.greet(path);
  for (const type of [Option.list, Option.info, Option.go, Option.structuredReply, Option.listMetaContext, 99]) {
    expect(await client.verdict(type)).toBe(OptionReply.tlsRequired);
  }
  await client.write(option(Option.exportName, Buffer.from(disk.name))).closed();
});

test('the provider is told a PSK identity only once its key is proved', async () => {
  const target = rig.addDisk();
  const connect = (tls: typeof rig.psk) => connectNbd({ path: rig.path, exportName: target.name, tls });
  await expect(connect({ ...rig.psk, key: Buffer.alloc(32) })).rejects.toMatchObject({ code: 'NBD_TLS' });
  await expect(connect({ ...rig.psk, identity: 'bob' })).rejects.toMatchObject({ code: 'NBD_TLS' });
  await using _client = await connect(rig.psk);
  const sessions = rig.server.sessions().filter((session) => session.export.name === target.name);
  expect(sessions.map(({ peer }) => peer)).toEqual([{ listener: 'rig', tls: true, pskIdentity: 'alice' }]);
});

test('arbitrary options and requests harm no other connection', async () => {
  await using bystander = await disk.connect();
  const target = rig.addDisk();
  const bytes = fc.uint8Array({ maxLength: 40 }).map((array) => Buffer.from(array));
  const options = fc.tuple(fc.nat(12), bytes).map(([type, payload]) => option(type, payload));
  const requests = fc
    .tuple(fc.nat(9), fc.bigInt(0n, 2n ** 64n - 1n), fc.nat(2 ** 31), fc.nat(40))
    .map((fields) => request(...fields));
  const property = fc.asyncProperty(fc.boolean(), fc.array(fc.oneof(options, requests, bytes)), async (open, parts) => {
    using client = await (open ? RawClient.open(rig.path, target.name) : RawClient.greet(rig.path));
    client.write(...parts).socket.end();
    await client.closed();
    await bystander.read(0, Buffer.alloc(512));
  });
  await fc.assert(property, { seed: 4, numRuns: 100 });
  expect(target.users).toBe(0);
});
