// Usage: npm run bench -- disk-memory. The disk service with 200 leased qcow2 disks, all in use at once over TLS.
import { randomBytes } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { MiB, nbdOf, startStorage } from '../support/storage.ts';

await using s = await startStorage();
await using clients = new AsyncDisposableStack();
const threads = () => readdirSync(`/proc/${s.pid()}/task`).length;
const report = (when: string) =>
  console.log(`peak memory, ${when}: ${s.peakMemory().toFixed(0)} MiB in ${threads()} threads (target under 512)`);

// A checkout compiles its source the first time that it runs, which the package never does.
await s.createDisk('warm-up', { size: '1Mi' });
await s.kill('h1', 'SIGTERM');
await s.start();
report('idle');

const names = Array.from({ length: 200 }, (_, index) => `disk-${index}`).values();
async function connectSome() {
  const connected = [];
  for (const name of names) {
    await s.createDisk(name, { size: '100Gi' });
    connected.push(clients.use(await nbdOf(await s.lease(name))));
  }
  return connected;
}
const open = (await Promise.all(Array.from({ length: 8 }, connectSome))).flat();
report(`${open.length} exports open`);

// Long enough to fill each connection's buffers.
const data = randomBytes(MiB / 2);
await Promise.all(
  open.map(async (nbd) => {
    const back = Buffer.alloc(data.length);
    await nbd.write(0, data, { fua: true });
    await nbd.read(0, back);
    if (!back.equals(data)) throw new Error('A disk did not return what was written');
  }),
);
report('all written, flushed and read at once');
