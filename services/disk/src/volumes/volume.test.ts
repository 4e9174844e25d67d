import { randomUUID } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, renameSync } from 'node:fs';
import { DiskFile } from '@shoal/image/host-file';
import { pino } from 'pino';
import { expect, test, vi } from 'vitest';
import { scratch } from '../../../../test/support/paths.ts';
import { Leases } from '../leases.ts';
import { Pools } from '../pools/pools.ts';
import { Jobs } from './jobs.ts';
import { Volumes } from './volumes.ts';

const data = Buffer.from('acknowledged');

async function setUp() {
  const cleanup = new AsyncDisposableStack();
  const dir = cleanup.use(scratch());
  const jobs = cleanup.use(new Jobs());
  const pools = cleanup.use(new Pools(dir.file('pools'), jobs));
  const volumes = new Volumes(dir.file('volumes'), dir.file('run'), pools, jobs);
  mkdirSync(dir.file('run'));
  await Promise.all([pools.load(), volumes.load()]);
  await pools.ensure({ uid: 'p', name: 'p', kind: 'File', path: dir.file('pool') }, false);
  const uid = randomUUID();
  const volume = await volumes.add({
    ...{ uid, key: 'default/a', pool: 'p', format: 'qcow2', sparse: true, size: 2 ** 20 },
    ...{ exists: false, content: 'blank', moves: 0, epoch: 0, writerEpoch: 0, leases: [] },
  });
  await volume.create(0);
  const [file, journal] = [dir.file(`pool/${uid}.qcow2`), dir.file(`run/${uid}.journal`)];
  return { dir, jobs, volume, file, journal, [Symbol.asyncDispose]: () => cleanup.disposeAsync() };
}

test('a reader sees the writes that a killed writer left in the journal, and this thread never syncs', async () => {
  await using rig = await setUp();
  const { volume, file, journal } = rig;
  using sync = vi.spyOn(DiskFile.prototype, 'sync');
  {
    await using writer = await volume.hold(false);
    writer.image.write(0, data);
    for (const path of [file, journal]) copyFileSync(path, `${path}.killed`);
  }
  for (const path of [file, journal]) renameSync(`${path}.killed`, path);
  await using reader = await volume.hold(true);
  expect(reader.image.read(0, data.length)).toEqual(data);
  expect(sync).not.toHaveBeenCalled();
});

test('a lease stays on record, and its volume busy, until the last flush has ended', async () => {
  await using rig = await setUp();
  const { dir, jobs, volume, journal } = rig;
  const log = pino({ enabled: false });
  await using leases = new Leases({ log, boot: 'now', socketDirectory: dir.file('run'), clonesOf: () => 0 });
  await leases.grant(volume, { vm: 'vm', vmUid: randomUUID(), run: 1, epoch: 1, readOnly: false, hosts: [] });
  const state = () => [volume.record.leases.length, volume.isOpenForWriting, existsSync(journal)];
  const close = jobs.close.bind(jobs);
  let whileClosing: unknown;
  jobs.close = async (image) => {
    await close(image);
    whileClosing = state();
  };
  await leases.end(volume);
  expect([whileClosing, state()]).toEqual([
    [1, true, false],
    [0, false, false],
  ]);
});
