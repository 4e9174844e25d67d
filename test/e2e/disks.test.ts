// Disks and their leases, on two real disk services.
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { parseQuantity, run } from '@shoal/core';
import { connectNbd } from '@shoal/nbd';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { exec } from '../support/paths.ts';
import { MiB, nbdOf, qemuImg, readAt, type Storage, sparseImage, startStorage } from '../support/storage.ts';

let s: Storage;
beforeAll(async () => {
  s = await startStorage(['h1', 'h2']);
});
afterAll(() => s?.[Symbol.asyncDispose]());

const data = randomBytes(64 * 1024);
const zeroes = Buffer.alloc(data.length);
const withCode = (code: string) => expect.objectContaining({ code });
const allocated = (path: string) => statSync(path).blocks * 512;
const editRecord = (path: string, edit: (text: string) => string) =>
  writeFileSync(path, edit(readFileSync(path, 'utf8')));

async function writeTo(name: string, offset: number, bytes: Buffer) {
  const lease = await s.lease(name);
  await using nbd = await nbdOf(lease);
  await nbd.write(offset, bytes);
  await nbd.flush();
  return lease;
}

describe('a disk', () => {
  test('is made in the default pool, and its deletion removes its file', async () => {
    const disk = await s.createDisk('plain', { size: '1Gi' });
    expect(disk.status).toMatchObject({ pool: 'h1', host: 'h1', size: '1Gi', format: 'qcow2' });
    await qemuImg('check', s.volumeOf(disk));
    await s.deleteDisk('plain');
    expect([s.volumeOf(disk), s.recordOf(disk)].filter(existsSync)).toEqual([]);
  });

  test.each([
    [{}, 'spec.size: is required'],
    [{ size: '0' }, 'spec.size: must be from 1 byte'],
    [{ size: '9Ei' }, 'spec.size'],
    [{ size: '1Gi', pool: 'nowhere' }, 'spec.pool: there is no storage pool "nowhere"'],
    [{ base: 'nothing' }, 'spec.base: there is no disk "nothing"'],
    [{ size: '1Gi', format: 'qcow2', sparse: false }, 'spec.sparse'],
    [{ source: { path: '/a', url: 'http://127.0.0.1/a' } }, 'spec.source'],
    [{ size: '1Pi', sparse: false }, /Pool "h1" has .* free, and 1 PiB is needed/],
  ] as const)('with the spec %j is refused', async (spec, message) => {
    await expect(s.client.create('Disk', { metadata: { name: 'bad' }, spec })).rejects.toThrow(message);
  });

  test('that is preallocated keeps its space whatever the guest discards', async () => {
    const disk = await s.createDisk('thick', { size: '8Mi', sparse: false });
    await using nbd = await nbdOf(await s.lease('thick'));
    await nbd.trim(0, 4 * MiB);
    await nbd.zero(4 * MiB, 4 * MiB);
    expect(allocated(s.volumeOf(disk))).toBeGreaterThanOrEqual(8 * MiB);
  });

  test('is adopted in place, and its file outlives it', async () => {
    const path = s.file('mine, "quoted".qcow2');
    await qemuImg('create', '-f', 'qcow2', path, '4M');
    expect((await s.createDisk('adopted', { source: { path } })).status).toMatchObject({
      size: '4Mi',
      format: 'qcow2',
    });
    await writeTo('adopted', MiB, Buffer.alloc(512, 7));
    await s.detach('adopted');
    await s.deleteDisk('adopted');
    expect((await exec('qemu-io', ['-c', 'read -P 7 1M 512', path])).code).toBe(0);
  });

  test('says that the file to adopt is missing, and takes it once it is there', async () => {
    const path = s.file('late.raw');
    const { status } = await s.createDisk('late', { source: { path } }, 'Pending');
    expect(status.conditions).toMatchObject([{ reason: 'FileMissing', message: expect.stringContaining(path) }]);
    sparseImage(path, MiB);
    expect((await s.diskIn('late', 'Ready')).status.format).toBe('raw');
  });

  test('shows its base, which cannot be changed or deleted meanwhile', async () => {
    await s.createDisk('base', { size: '4Mi', format: 'raw' });
    await writeTo('base', 0, data);
    await expect(s.createDisk('clone', { base: 'base' })).rejects.toThrow('attached to VM');
    await s.detach('base');
    const clone = await s.createDisk('clone', { base: 'base', size: '8Mi' });
    const lease = await writeTo('clone', 100, Buffer.from('mine'));
    expect(await readAt(lease, 0, 200)).toEqual(Buffer.from(data.subarray(0, 200)).fill('mine', 100, 104));

    await expect(s.client.delete('Disk', 'base')).rejects.toThrow('it is the base of disk "clone"');
    await expect(s.client.patch('Disk', 'base', { spec: { size: '5Mi' } })).rejects.toEqual(withCode('BASE_IN_USE'));
    await expect(s.transfer('base')).rejects.toEqual(withCode('BASE_IN_USE'));
    await expect(s.lease('base')).rejects.toEqual(withCode('BASE_IN_USE'));
    await s.detach('base');
    expect(await readAt(await s.lease('base', { readOnly: true }), 0, data.length)).toEqual(data);

    await Promise.all([s.detach('base'), s.detach('clone')]);
    await expect.poll(async () => (await exec('qemu-img', ['check', s.volumeOf(clone)])).code).toBe(0);
    await s.client.delete('Disk', 'clone');
    await s.deleteDisk('base');
  });

  test('grows under its writer, never shrinks, and keeps its other fields', async () => {
    await s.createDisk('growing', { size: '4Mi' });
    const lease = await writeTo('growing', 0, data);
    await using old = await nbdOf(lease);
    expect(await s.shoal('disk', 'resize', 'growing', '1Gi')).toMatchObject({
      code: 0,
      stdout: 'Disk growing has 1 GiB\n',
    });
    await old.write(MiB, data);
    const again = await s.acquire('growing', 1);
    expect(again).toEqual({ ...lease, size: 2 ** 30 });
    expect(await readAt(again, 2 ** 30 - data.length, data.length)).toEqual(zeroes);
    await expect(s.client.patch('Disk', 'growing', { spec: { size: '8Mi' } })).rejects.toThrow(
      'cannot shrink from 1Gi',
    );
    await expect(s.client.patch('Disk', 'growing', { spec: { format: 'raw' } })).rejects.toThrow('spec.format');
  });

  test('gives back what the guest discards, and is compacted while in use', async () => {
    const file = s.volumeOf(await s.createDisk('slack', { size: '64Mi' }));
    const lease = await writeTo('slack', 0, randomBytes(16 * MiB));
    await using nbd = await nbdOf(lease);
    await nbd.write(32 * MiB, data);
    await nbd.trim(0, 16 * MiB);
    await nbd.flush();
    await expect.poll(() => allocated(file)).toBeLessThan(2 * MiB);
    expect((await s.shoal('disk', 'compact', 'slack')).stdout).toMatch(/before, .* after, [1-9]\d* clusters copied/);
    const { compaction, actualSize } = (await s.client.get('Disk', 'slack')).status;
    expect(compaction).toMatchObject({ phase: 'Succeeded', newSize: statSync(file).size });
    expect(Math.max(statSync(file).size, parseQuantity(actualSize!))).toBeLessThan(2 * MiB);
    expect(await readAt(lease, 32 * MiB, data.length)).toEqual(data);
  });
});

describe('a lease', () => {
  test('is cut off before a newer one is granted, in the middle of its writes', async () => {
    await s.createDisk('fenced', { size: '4Mi' });
    const first = await s.lease('fenced');
    await using old = await nbdOf(first);
    let count = 0;
    const writer = async () => {
      for (;;) await old.write(0, Buffer.alloc(MiB, ++count % 251));
    };
    const writing = Promise.allSettled([writer(), writer(), writer()]);
    await expect.poll(() => count).toBeGreaterThan(5);
    const second = await writeTo('fenced', 0, data);
    await writing;
    expect(await readAt(second, 0, data.length)).toEqual(data);
    await expect(nbdOf(first)).rejects.toThrow();
    await expect(s.acquire('fenced', 1)).rejects.toEqual(withCode('STALE_EPOCH'));
  });

  test('goes only to the hosts of its attachment, opens only its disk, and ends with the attachment', async () => {
    const other = await s.createDisk('other', { size: '1Mi' });
    await s.createDisk('bound', { size: '1Mi' });
    const epoch = await s.attach('bound', { hosts: ['h1'] });
    await expect(s.acquire('bound', epoch, { from: 'h2' })).rejects.toEqual(withCode('NOT_ATTACHED'));
    const lease = await s.acquire('bound', epoch, { from: 'h1' });
    await expect(nbdOf({ ...lease, exportName: other.metadata.uid })).rejects.toThrow('another disk');
    await using nbd = await connectNbd({ path: lease.unixSocket, exportName: lease.exportName });
    await nbd.write(0, data);
    await s.detach('bound');
    await expect.poll(() => existsSync(lease.unixSocket)).toBe(false);
    await expect(nbd.write(0, data)).rejects.toThrow();
  });

  test('for reading is shared, in any order, and cannot write', async () => {
    await s.createDisk('shared', { size: '1Mi' });
    const epochs = [await s.attach('shared', { readOnly: true }), await s.attach('shared', { readOnly: true })];
    const leases = [await s.acquire('shared', epochs[1]!), await s.acquire('shared', epochs[0]!)];
    for (const lease of leases) {
      await using nbd = await nbdOf(lease);
      await expect(nbd.write(0, data)).rejects.toThrow(/read-only/);
    }
  });

  test('is refused below the stored epoch, which a restored inventory then learns', async () => {
    await s.createDisk('restored', { size: '1Mi' });
    await s.lease('restored', { epoch: 7 });
    await expect(s.lease('restored', { epoch: 3 })).rejects.toEqual(withCode('STALE_EPOCH'));
    await s.until('Disk', 'restored', (disk) => disk?.status.epoch === 7);
    expect((await s.lease('restored')).size).toBe(MiB);
  });

  test('outlives the api and kill -9, with its unflushed writes, but not a crash of the host', async () => {
    const [disk, crashed] = [
      await s.createDisk('durable', { size: '4Mi' }),
      await s.createDisk('rebooted', { size: '1Mi' }),
    ];
    const [lease, lost] = [
      await s.acquire('durable', await s.attach('durable'), { from: 'h1' }),
      await s.lease('rebooted'),
    ];
    await using before = await nbdOf(lease);
    await s.plane.kill('api');
    await before.write(MiB, data);
    await s.kill();
    editRecord(s.recordOf(crashed), (text) => text.replace(/"boot":"[^"]*"/, '"boot":"an earlier one"'));
    s.launch();
    await expect.poll(() => readAt(lease, MiB, data.length)).toEqual(data);
    await using local = await connectNbd({ path: lease.unixSocket, exportName: lease.exportName });
    await local.flush();
    await expect
      .poll(() => s.acquire('durable', 1, { from: 'h1', uid: disk.metadata.uid, renew: true }))
      .toEqual(lease);
    await expect(nbdOf(lost)).rejects.toThrow();
    await s.plane.start('api');
    await expect.poll(() => s.acquire('rebooted', 1).catch((error) => error.code)).toBe('STALE_EPOCH');
    await expect.poll(() => s.scheduler.get('Disk', disk.metadata)).toBeDefined();
  });
});

describe('a move', () => {
  async function beginMove(name: string, id: string, to: string) {
    await s.setStatus(name, { move: { id, pool: to, host: to, ready: null, error: null } });
    return s.acquire(name, (await s.client.get('Disk', name)).status.epoch!, { at: to });
  }
  const commit = (name: string, to: string) => s.setStatus(name, { pool: to, host: to, move: null });
  const settled = (name: string, host: string) =>
    s.until('Disk', name, (disk) => Object.keys(disk!.status.copies!).join() === host);

  test('makes a clone whole at the target, and the old copy goes only once the new home has confirmed', async () => {
    await s.createDisk('golden', { size: '4Mi' });
    await writeTo('golden', 0, data);
    await s.detach('golden');
    const disk = await s.createDisk('mover', { base: 'golden' });
    const source = await s.lease('mover');
    const target = await beginMove('mover', 'one', 'h2');
    expect(await readAt(target, 0, data.length)).toEqual(zeroes);
    await using mirror = await nbdOf(target);
    await mirror.write(0, await readAt(source, 0, data.length));

    await s.kill('h2');
    await commit('mover', 'h2');
    await expect
      .poll(() =>
        nbdOf(source).then(
          (nbd) => nbd.close(),
          () => 'refused',
        ),
      )
      .toBe('refused');
    expect(existsSync(s.volumeOf(disk, 'h1'))).toBe(true);
    await s.start('h2');
    await settled('mover', 'h2');
    expect(existsSync(s.volumeOf(disk, 'h1'))).toBe(false);
    await s.deleteDisk('golden');
    expect(await readAt(target, 0, data.length)).toEqual(data);

    expect(await readAt(await beginMove('mover', 'two', 'h1'), 0, data.length)).toEqual(zeroes);
    await commit('mover', 'h1');
    expect((await settled('mover', 'h1')).status).toMatchObject({ moves: 2, phase: 'Ready' });
  });

  test('that is undone or tried again leaves the source alone and nothing at the target', async () => {
    const disk = await s.createDisk('stayer', { size: '4Mi' });
    const source = await writeTo('stayer', 0, data);
    await using first = await nbdOf(await beginMove('stayer', 'one', 'h2'));
    await first.write(0, data);
    expect(await readAt(await beginMove('stayer', 'two', 'h2'), 0, data.length)).toEqual(zeroes);
    await s.until('Disk', 'stayer', (now) => now!.status.move!.ready);
    await s.setStatus('stayer', { move: null });
    await settled('stayer', 'h1');
    expect(existsSync(s.volumeOf(disk, 'h2'))).toBe(false);
    expect(await readAt(source, 0, data.length)).toEqual(data);
  });

  test('that began before the last one was published leaves a good copy', async () => {
    await s.createDisk('hasty', { size: '1Mi' });
    await s.lease('hasty');
    await using mirror = await nbdOf(await beginMove('hasty', 'one', 'h2'));
    await mirror.write(0, data);
    // As when the home that it is leaving publishes its own arrival late.
    await s.setStatus('hasty', { pool: 'h2', host: 'h2', move: null, moves: 1 });
    await s.until('Disk', 'hasty', (disk) => disk!.status.moves !== 1);
    expect((await settled('hasty', 'h2')).status).toMatchObject({ phase: 'Ready', moves: 2 });
  });

  test('never writes over a volume that the target has no record of', async () => {
    const disk = await s.createDisk('stranger', { size: '1Mi' });
    await s.lease('stranger');
    writeFileSync(s.volumeOf(disk, 'h2'), data);
    await expect(beginMove('stranger', 'one', 'h2')).rejects.toEqual(withCode('UNKNOWN_VOLUME'));
    expect(readFileSync(s.volumeOf(disk, 'h2'))).toEqual(data);
  });

  test('that an inventory from a backup has forgotten does not cost the only copy', async () => {
    const disk = await s.createDisk('forgotten', { size: '1Mi' });
    await s.lease('forgotten');
    await beginMove('forgotten', 'one', 'h2');
    await commit('forgotten', 'h2');
    await settled('forgotten', 'h2');
    await s.setStatus('forgotten', { pool: 'h1', host: 'h1', moves: null, copies: { h1: 'h1' } });
    expect((await s.diskIn('forgotten', 'Illegal')).status.conditions).toMatchObject([{ reason: 'VolumeMissing' }]);
    expect([existsSync(s.volumeOf(disk, 'h1')), existsSync(s.volumeOf(disk, 'h2'))]).toEqual([false, true]);
  });
});

test('a volume goes when its pool lists it as abandoned, and never for being unlisted or unrecorded', async () => {
  const [unlisted, abandoned, unrecorded, unheardOf] = await Promise.all(
    ['unlisted', 'abandoned', 'unrecorded', 'unheard-of'].map((name) => s.createDisk(name, { size: '1Mi' })),
  );
  await writeTo('unrecorded', 0, data);
  await writeTo('unheard-of', 0, Buffer.alloc(512, 7));
  await s.kill('h1', 'SIGTERM');
  for (const disk of [unrecorded, unheardOf]) rmSync(s.recordOf(disk!));
  await s.setStatus('unheard-of', { phase: 'Pending', size: null, format: null, attachments: null });
  // As a backup from before it was filled brings it back.
  const upload = { disk: 'unheard-of', direction: 'Upload', format: 'cow' } as const;
  await s.client.create('ImageTransfer', { metadata: { name: 'revived' }, spec: upload });
  for (const name of ['unlisted', 'abandoned']) {
    await s.client.delete('Disk', name);
    await s.scheduler.removeFinalizer(await s.client.get('Disk', name), 'shoal.dev/disk');
  }
  await s.scheduler.patch(await s.client.get('StoragePool', 'h1'), {
    status: { abandoned: [abandoned!.metadata.uid] },
  });
  await s.start();
  await s.until('StoragePool', 'h1', (pool) => !pool!.status.abandoned);
  expect([unlisted, abandoned].map((disk) => existsSync(s.volumeOf(disk!)))).toEqual([true, false]);
  await expect.poll(async () => readAt(await s.lease('unrecorded'), 0, data.length)).toEqual(data);
  expect((await s.transferIn('revived', 'Failed')).status.reason).toBe('Stale');
  expect((await s.diskIn('unheard-of', 'Illegal')).status.conditions).toMatchObject([{ reason: 'RecordLost' }]);
  expect((await exec('qemu-io', ['-c', 'read -P 7 0 512', s.volumeOf(unheardOf!)])).code).toBe(0);
});

describe('storage that fails a write-back', () => {
  const cleanup = new AsyncDisposableStack();
  afterAll(() => cleanup.disposeAsync());
  const tooMuch = randomBytes(4 * MiB);

  /** A loop device of 16 MiB that takes every write into the page cache, and has room behind it for only 3 MiB. */
  async function thinDevice(name: string) {
    const mount = s.file(`thin-${name}`);
    mkdirSync(mount);
    await run('mount', ['-t', 'tmpfs', '-o', 'size=3M', 'tmpfs', mount]);
    cleanup.defer(async () => void (await run('umount', ['--lazy', mount])));
    const path = (await run('losetup', ['--find', '--show', sparseImage(`${mount}/device`, 16 * MiB)])).trim();
    cleanup.defer(async () => void (await run('losetup', ['--detach', path])));
    // Held open, so that the service's end does not empty the device's cache.
    cleanup.use(await open(path));
    const fill = async () => {
      await run('fallocate', ['--dig-holes', `${mount}/device`]);
      expect(() => writeFileSync(`${mount}/filler`, tooMuch)).toThrow('ENOSPC');
    };
    return { path, fill, repair: () => run('mount', ['-o', 'remount,size=32M', mount]) };
  }

  async function writeTooMuch(name: string, format: 'raw' | 'qcow2') {
    const device = await thinDevice(name);
    if (format === 'qcow2') await qemuImg('create', '-f', 'qcow2', device.path, '8M');
    await s.createDisk(name, { format, source: { path: device.path } });
    const nbd = cleanup.use(await nbdOf(await s.lease(name)));
    await nbd.write(0, tooMuch);
    return { ...device, nbd };
  }

  const leaseEnds = (name: string) =>
    expect.poll(() => s.acquire(name, 1, { renew: true }).catch((error) => error.code)).toBe('STALE_EPOCH');

  test("ends the writer's lease, and a new one works once it is repaired", async () => {
    const { nbd, repair } = await writeTooMuch('lossy', 'raw');
    await expect(nbd.flush()).rejects.toThrow();
    await leaseEnds('lossy');
    await repair();
    expect(await readAt(await writeTo('lossy', 0, data), 0, data.length)).toEqual(data);
  });

  test.each(['SIGTERM', 'SIGKILL'] as const)('is not forgotten in a restart by %s', async (signal) => {
    const name = signal.toLowerCase();
    await writeTooMuch(name, 'qcow2');
    const device = await thinDevice(`upload-${name}`);
    await s.createDisk(`upload-${name}`, { format: 'raw', source: { path: device.path } });
    const upload = await s.transfer(`upload-${name}`);
    await upload.put(0, tooMuch, '?flush=n');
    await s.kill('h1', signal);
    await s.start();
    await leaseEnds(name);
    expect((await upload.end()).phase).toBe('Failed');
  });

  test('in a Block pool ends the leases of all its writers, and the pool says what to do', async () => {
    const device = await thinDevice('pool');
    await s.createPool('thin', device.path, 'Block');
    for (const name of ['busy', 'idle']) await s.createDisk(name, { size: '1Mi', format: 'raw', pool: 'thin' });
    await s.lease('idle');
    await using nbd = await nbdOf(await s.lease('busy'));
    await device.fill();
    await nbd.write(0, data);
    await expect(nbd.flush()).rejects.toThrow();
    await Promise.all(['busy', 'idle'].map(leaseEnds));
    await expect(s.lease('idle')).rejects.toThrow('restart the disk service');
  });
});

test('a pool whose file system is not mounted says so, and makes no disk there', async () => {
  const path = s.file('mount');
  await s.createPool('mounted', path, 'File');
  await s.createDisk('resident', { size: '1Mi', pool: 'mounted' });
  await expect(s.client.delete('StoragePool', 'mounted')).rejects.toThrow('holds disk default/resident');
  await s.kill('h1', 'SIGTERM');
  renameSync(path, `${path}.away`);
  await s.start();
  const { status } = await s.createDisk('newcomer', { size: '1Mi', pool: 'mounted' }, 'Pending');
  expect(status.conditions![0]!.message).toContain("Mount the pool's file system");
  expect(existsSync(path)).toBe(false);
  renameSync(`${path}.away`, path);
  await s.diskIn('newcomer', 'Ready');
});
