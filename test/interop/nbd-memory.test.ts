import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync } from 'node:fs';
import { createImage } from '@shoal/image';
import { connectNbd } from '@shoal/nbd';
import { expect, test } from 'vitest';
import { MiB, makePskFile, startTcpServer } from '../support/nbd.ts';
import { scratch } from '../support/paths.ts';

test('200 qcow2 exports, all in use at once over TLS, fit in 512 MiB', async () => {
  using dir = scratch();
  mkdirSync(dir.file('disks'));
  const names = Array.from({ length: 200 }, (_, index) => `${index}.qcow2`);
  for (const name of names) {
    createImage(dir.file(`disks/${name}`), { format: 'qcow2', size: 100 * 1024 * MiB, sync: false }).close();
  }
  const keys = makePskFile(dir.path, 'alice');
  await using server = await startTcpServer('shoal', [`--tls-psk=${keys}`, '--dir', dir.file('disks')]);
  await using clients = new AsyncDisposableStack();
  const open = [];
  for (const name of names) {
    open.push(clients.use(await connectNbd(`nbds://alice@127.0.0.1:${server.port}/${name}?tls-psk-file=${keys}`)));
  }
  // Long enough to fill each connection's buffers.
  const data = randomBytes(MiB / 2);
  const verdicts = open.map(async (client) => {
    const back = Buffer.alloc(data.length);
    await client.write(0, data, { fua: true });
    await client.read(0, back);
    return back.equals(data);
  });
  expect(await Promise.all(verdicts)).not.toContain(false);
  const peak = Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, 'utf8'))![1]) / 1024;
  console.log(`peak resident memory with 200 exports: ${Math.round(peak)} MiB`);
  expect(peak).toBeLessThan(512);
});
