import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { expect, test } from 'vitest';
import { u16, u32, u64 } from '../fields.ts';
import { Chunk, Magic } from '../protocol.ts';
import { type ConnectOptions, connectNbd } from './client.ts';

const chunk = (type: number, done: number, ...parts: Buffer[]) =>
  Buffer.concat([u32(Magic.chunk), u16(done), u16(type), u64(1), u32(Buffer.concat(parts).length), ...parts]);
const data = (offset: number, text: string, done = 0) => chunk(Chunk.data, done, u64(offset), Buffer.from(text));

/** A fake server of the oldest newstyle kind, which answers the first request with the given bytes. */
async function readFromFake(reply: Buffer[], options?: ConnectOptions, greets = true) {
  const script = [Buffer.concat([u64(4096), u16(1), Buffer.alloc(124)]), Buffer.concat(reply)];
  await using server = createServer((socket) => {
    let received = 0;
    if (greets) socket.write(Buffer.concat([u64(Magic.greeting), u64(Magic.option), u16(0)]));
    socket.on('error', () => {});
    socket.on('data', ({ length }) => {
      received += length;
      if (received === 20) socket.write(script[0]!);
      if (received === 48) socket.end(script[1]!);
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  await using client = await connectNbd({ host: '127.0.0.1', port: (server.address() as AddressInfo).port }, options);
  const buffer = Buffer.from('????');
  await client.read(0, buffer);
  return buffer.toString();
}

test('chunks are put together in any order', async () => {
  expect(await readFromFake([data(3, 'd'), chunk(Chunk.hole, 0, u64(2), u32(1)), data(0, 'ab', 1)])).toBe('ab\0d');
});

test.each([
  ['a gap', [data(0, 'abc', 1)], 'does not cover'],
  ['an overlap', [data(0, 'ab'), data(0, 'ab', 1)], 'does not cover'],
  ['data beyond the request', [data(2, 'abc', 1)], 'outside a read'],
  ['an unknown cookie', [u32(Magic.simpleReply), u32(0), u64(9)], 'other than a reply'],
  ['a reply cut short', [data(0, 'abcd', 1).subarray(0, 30)], 'closed the connection'],
  ['an error with escapes', [chunk(Chunk.error, 1, u32(5), u16(3), Buffer.from('a\x1bb'))], 'input/output error (a b)'],
])('%s fails the read', async (_name, reply, message) => {
  await expect(readFromFake(reply)).rejects.toThrow(message);
});

test('a silent server is given up on, by time or by signal', async () => {
  await expect(readFromFake([], { timeoutMs: 50 }, false)).rejects.toMatchObject({ code: 'NBD_TIMEOUT' });
  await expect(readFromFake([], { signal: AbortSignal.timeout(50) }, false)).rejects.toThrow('aborted');
});
