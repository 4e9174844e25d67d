// Uploads and downloads against a real disk service, with a File pool, a small one on tmpfs, and a Block pool.
import { spawn } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { gzipSync } from 'node:zlib';
import { parseQuantity, run } from '@shoal/core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { downloadDisk } from '../../packages/cli/src/disk/download.ts';
import { uploadDisk } from '../../packages/cli/src/disk/upload.ts';
import { exec, shoalBin } from '../support/paths.ts';
import {
  MiB,
  nbdOf,
  qemuImg,
  readAt,
  type Storage,
  sameContent,
  sparseImage,
  startStorage,
} from '../support/storage.ts';

let s: Storage;
let raw: string;
let qcow2: string;
let web: string;
const cleanup = new AsyncDisposableStack();
const pages = new Map<string, Buffer | string>();
const data = randomBytes(MiB);

beforeAll(async () => {
  const server = createServer(({ url }, response) => {
    const page = pages.get(url!);
    if (typeof page === 'string') response.writeHead(302, { location: page }).end();
    else response.writeHead(page ? 200 : 404).end(page);
  });
  await once(cleanup.use(server).listen(0, '127.0.0.1'), 'listening');
  web = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  s = cleanup.use(await startStorage(['h1'], { SHOAL_IMPORT_HOSTS: web }));
  raw = sparseImage(s.file('a.raw'), 32 * MiB, [0, 3000], [5 * MiB + 77, 6 * MiB], [32 * MiB - 10, 10]);
  qcow2 = s.file('a.qcow2');
  await qemuImg('convert', '-O', 'qcow2', raw, qcow2);
});
afterAll(() => cleanup.disposeAsync());

const statusOf = async (name: string) => (await s.client.get('Disk', name)).status;
const fileOf = async (name: string) => s.volumeOf(await s.client.get('Disk', name));
const freeIn = async (pool: string) => parseQuantity((await s.client.get('StoragePool', pool)).status.free!);

async function comesBackAs(name: string, original: string) {
  await downloadDisk(s.client, name, s.file('back.raw'));
  return sameContent(s.file('back.raw'), original);
}

describe('shoal disk', () => {
  test('uploads a qcow2 file, keeps its holes, and downloads it in both formats', async () => {
    const done = await s.shoal('disk', 'upload', qcow2, '--name', 'first');
    expect(done).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/is Ready: 32 MiB, 6.2 MiB copied, checksums match/),
    });
    expect(await sameContent(await fileOf('first'), raw)).toBe(true);
    expect(parseQuantity((await statusOf('first')).actualSize!)).toBeLessThan(7 * MiB);
    expect((await s.shoal('disk', 'download', 'first', s.file('out.img'), '--format', 'qcow2')).code).toBe(0);
    await qemuImg('check', '-f', 'qcow2', s.file('out.img'));
    expect([await sameContent(s.file('out.img'), raw), await comesBackAs('first', raw)]).toEqual([true, true]);
    expect(statSync(s.file('back.raw')).blocks * 512).toBeLessThan(7 * MiB);
    expect((await s.shoal('disk', 'list')).stdout).toMatch(/^first +Ready +32 MiB +6\.\d MiB +qcow2 +h1 +-$/m);
    await expect(uploadDisk(s.client, raw, { name: 'first' })).rejects.toThrow('Disk "first" exists already');
  });

  test('takes a packed image from standard input, and an ISO image as raw', async () => {
    const input = gzipSync(readFileSync(qcow2), { level: 1 });
    expect(
      (await exec(shoalBin, ['disk', 'upload', '-', '--name', 'piped', '--format', 'raw'], { env: s.env, input })).code,
    ).toBe(0);
    expect(readFileSync(await fileOf('piped')).equals(readFileSync(raw))).toBe(true);
    writeFileSync(s.file('cd'), Buffer.alloc(40 * 2048).fill('\x01CD001', 32768, 32774));
    await uploadDisk(s.client, s.file('cd'), { name: 'cd' });
    expect((await s.client.get('Disk', 'cd')).spec).toMatchObject({ format: 'raw', contentType: 'iso', size: '80Ki' });
  });

  test('refuses what is no plain image, and makes no disk', async () => {
    await qemuImg('create', '-f', 'qcow2', '-b', raw, '-F', 'raw', s.file('top.qcow2'));
    await qemuImg('create', '-f', 'vmdk', s.file('a.vmdk'), '1M');
    writeFileSync(s.file('empty'), '');
    const refusals = { 'top.qcow2': 'names the backing file', 'a.vmdk': 'VMDK', empty: 'is empty', missing: 'ENOENT' };
    for (const [file, reason] of Object.entries(refusals)) {
      await expect(uploadDisk(s.client, s.file(file), { name: 'bad' })).rejects.toThrow(reason);
    }
    await expect(s.client.get('Disk', 'bad')).rejects.toThrow('not found');
    await uploadDisk(s.client, s.file('top.qcow2'), { name: 'chain', followBacking: true });
    expect(await sameContent(await fileOf('chain'), raw)).toBe(true);
  });

  test('resumes an upload after kill -9 of the client, with only what is missing', async () => {
    const big = sparseImage(s.file('big.raw'), 96 * MiB, [0, 64 * MiB]);
    const module = new URL('../../packages/cli/src/disk/upload.ts', import.meta.url);
    const dieHalfway = `
      const client = await (await import('@shoal/client')).connect();
      const onProgress = (done, total) => done > total / 2 && process.kill(process.pid, 'SIGKILL');
      await (await import('${module}')).uploadDisk(client, process.argv[1], { name: 'resumed', onProgress });`;
    const child = spawn(process.execPath, ['--input-type=module', '-e', dieHalfway, big], {
      env: { ...process.env, ...s.env },
    });
    expect(await once(child, 'exit')).toEqual([null, 'SIGKILL']);
    expect((await statusOf('resumed')).phase).toBe('Locked');
    const result = await uploadDisk(s.client, big, { name: 'resumed' });
    expect(result).toMatchObject({ resumed: true, verified: true });
    expect(result.copied).toBeLessThan(32 * MiB);
    expect(await sameContent(await fileOf('resumed'), big)).toBe(true);
  });

  test('rides out kill -9 of the disk service and the api in an upload, and resumes a download', async () => {
    const big = s.file('big.raw');
    let restarted: Promise<unknown> | undefined;
    const onProgress = (done: number, total: number) => {
      if (done > total / 2)
        restarted ??= Promise.all([s.kill(), s.plane.kill('api')]).then(() =>
          Promise.all([s.plane.start('api'), s.start()]),
        );
    };
    expect(await uploadDisk(s.client, big, { name: 'survivor', onProgress, verify: false })).toMatchObject({
      verified: true,
    });
    await restarted;
    await qemuImg('check', await fileOf('survivor'));

    const [stop, out] = [new AbortController(), s.file('survivor.qcow2')];
    const interrupted = {
      signal: stop.signal,
      onProgress: (done: number, total: number) => done > total / 2 && stop.abort(),
    };
    await expect(downloadDisk(s.client, 'survivor', out, interrupted)).rejects.toMatchObject({ code: 'INTERRUPTED' });
    expect([existsSync(out), (await statusOf('survivor')).phase]).toEqual([false, 'Ready']);
    expect((await downloadDisk(s.client, 'survivor', out)).copied).toBeLessThan(32 * MiB);
    expect(await sameContent(out, big)).toBe(true);
  });
});

describe('a transfer', () => {
  test('locks its disk, which can be attached the moment it shows success', async () => {
    await s.createDisk('owned', { size: '4Mi', source: { upload: true } }, 'Pending');
    const t = await s.transfer('owned');
    expect(await statusOf('owned')).toMatchObject({ phase: 'Locked', transfer: t.name });
    await expect(s.transfer('owned', { direction: 'Download' })).rejects.toThrow('is locked by transfer');
    await expect(s.client.delete('Disk', 'owned')).rejects.toThrow('is locked by transfer');
    await t.put(MiB, data, '?flush=n');
    await s.until('ImageTransfer', t.name, (now) => now!.status.transferred === MiB);
    const outcome = await t.end();
    expect([outcome.phase, outcome.transferUrl, (await statusOf('owned')).phase]).toEqual([
      'Succeeded',
      undefined,
      'Ready',
    ]);
    expect((await readAt(await s.lease('owned'), MiB, MiB)).equals(data)).toBe(true);
    expect((await t.put(0, data)).status).toBe(403);
  });

  test('does not lock a disk that has an attachment', async () => {
    await s.client.create('ImageTransfer', {
      metadata: { name: 'waiting' },
      spec: { disk: 'owned', direction: 'Download' },
    });
    await s.until('ImageTransfer', 'waiting', (now) => now!.status.message?.includes('attached to VM'));
    expect((await statusOf('owned')).phase).toBe('Ready');
    await s.detach('owned');
    await s.transferIn('waiting', 'Transferring');
    await s.client.delete('ImageTransfer', 'waiting');
    await s.diskIn('owned', 'Ready');
  });

  test('that is cancelled leaves an Illegal disk, and frees the space unless the disk had data before', async () => {
    await s.createDisk('given-up', { size: '4Mi' });
    for (const name of ['given-up', 'owned']) {
      const t = await s.transfer(name);
      await t.put(0, data);
      expect((await t.end('Cancel')).phase).toBe('Cancelled');
      expect([(await statusOf(name)).phase, existsSync(await fileOf(name))]).toEqual(['Illegal', name === 'owned']);
    }
    await expect(s.lease('given-up')).rejects.toThrow('Its upload did not succeed');
    await s.detach('given-up');
    expect((await (await s.transfer('given-up')).end()).phase).toBe('Succeeded');
    expect(await readAt(await s.lease('given-up'), 0, 512)).toEqual(Buffer.alloc(512));
  });

  test('pauses and resumes under the same URL; after its timeout a 128 MiB PUT is told why', async () => {
    await s.createDisk('paused', { size: '128Mi' });
    const t = await s.transfer('paused');
    await t.change({ paused: true });
    await s.transferIn(t.name, 'Paused');
    expect(await t.put(0, data)).toMatchObject({ status: 403, text: expect.stringContaining('paused') });
    await t.change({ paused: false, inactivityTimeoutSeconds: 1 });
    await s.until('ImageTransfer', t.name, (now) => now!.status.reason === 'Inactive');

    // Python's client, like oVirt's, sends the whole body before it reads.
    const put = `import http.client, ssl, sys, urllib.parse
url = urllib.parse.urlparse(sys.argv[1])
c = http.client.HTTPSConnection(url.netloc, context=ssl.create_default_context(cafile=sys.argv[2]))
c.request("PUT", url.path, bytes(128 << 20))
r = c.getresponse()
print(r.status, r.read().decode())`;
    expect(await run('/usr/bin/python3', ['-c', put, t.url, s.env.SHOAL_CA])).toMatch(/^403 The transfer expired/);
    expect((await statusOf('paused')).phase).toBe('Locked');
    await t.change({ renewals: 1, inactivityTimeoutSeconds: 0 });
    expect((await s.transferIn(t.name, 'Transferring')).status.transferUrl).toBe(t.url);
    expect((await t.put(0, data)).status).toBe(200);

    await s.kill();
    const record = s.recordOf(await s.client.get('Disk', 'paused'));
    writeFileSync(record, readFileSync(record, 'utf8').replace(/"boot":"[^"]*"/, '"boot":"an earlier one"'));
    await s.start();
    await s.until('ImageTransfer', t.name, (now) => now!.status.reason === 'HostRestarted');
    expect(await t.end()).toMatchObject({ phase: 'Failed', reason: 'HostRestarted' });
  });

  test('whose client has died ends by itself, and a download leaves its disk Ready', async () => {
    const t = await s.transfer('first', { direction: 'Download', inactivityTimeoutSeconds: 2 });
    expect((await s.transferIn(t.name, 'Cancelled')).status.reason).toBe('Inactive');
    expect((await statusOf('first')).phase).toBe('Ready');
  });

  test("carries a qcow2 file's own bytes in both directions", async () => {
    await s.createDisk('cow', { size: '32Mi' });
    const [up, bytes] = [await s.transfer('cow', { format: 'cow' }), readFileSync(qcow2)];
    await up.put(MiB, bytes.subarray(MiB));
    await up.put(0, bytes.subarray(0, MiB));
    expect((await up.end()).phase).toBe('Succeeded');
    const down = await s.transfer('cow', { format: 'cow', direction: 'Download' });
    expect((await s.http(down.url, 'GET')).body.equals(bytes)).toBe(true);
    await down.end();
    expect(await comesBackAs('cow', raw)).toBe(true);
  });

  test('that a backup brings back is not begun again, and leaves the disk alone', async () => {
    await s.createDisk('restored', { size: '32Mi' });
    const t = await s.transfer('restored', { format: 'cow' });
    await t.put(0, readFileSync(qcow2));
    await t.end();
    for (const phase of ['Transferring', 'Initializing']) {
      await s.setTransferStatus(t.name, { phase, reason: null });
      expect((await s.transferIn(t.name, 'Failed')).status.reason).toBe('Stale');
    }
    expect([(await statusOf('restored')).phase, await sameContent(await fileOf('restored'), raw)]).toEqual([
      'Ready',
      true,
    ]);
  });

  const made = async (...options: string[]) => {
    await qemuImg('create', '-f', 'qcow2', ...options.slice(1), s.file('made'), options[0]!);
    return readFileSync(s.file('made'));
  };
  test.each([
    ['cow', 'BackingRefused', () => made('32M', '-b', raw, '-F', 'raw')],
    ['cow', 'Unsupported', () => made('32M', '-o', `data_file=${s.file('data')}`)],
    ['cow', 'WrongSize', () => made('33M')],
    ['cow', 'WrongFormat', () => data],
    ['cow', 'ImageCorrupt', () => readFileSync(qcow2).subarray(0, 3 * MiB)],
    ['raw', 'WrongFormat', () => made('32M')],
  ] as const)('of format %s fails verification with %s, and leaks no space', async (format, reason, bytes) => {
    const name = `${format}-${reason}`.toLowerCase();
    await s.createDisk(name, { size: '32Mi' });
    const t = await s.transfer(name, { format });
    await t.put(0, await bytes());
    expect(await t.end()).toMatchObject({ phase: 'Failed', reason: expect.stringContaining(reason) });
    expect([(await statusOf(name)).phase, existsSync(await fileOf(name))]).toEqual(['Illegal', false]);
  });

  test('gives the extents of a 1 TiB disk with 100,000 fragments', async () => {
    const path = sparseImage(
      s.file('fragments'),
      2 ** 40,
      ...Array.from({ length: 100_000 }, (_, i): [number, number] => [i * 10 * MiB, 1]),
    );
    await s.createDisk('fragments', { source: { path } });
    const t = await s.transfer('fragments', { direction: 'Download' });
    const extents: { zero: boolean; length: number }[] = JSON.parse(
      (await s.http(`${t.url}/extents`, 'GET')).body.toString(),
    );
    expect(extents.filter(({ zero }) => !zero).length).toBe(100_000);
    expect(extents.reduce((sum, { length }) => sum + length, 0)).toBe(2 ** 40);
    await t.end();
    truncateSync(path);
  });
});

test('a pool that fills midway says so, and gets its space back', async () => {
  const path = s.file('small');
  mkdirSync(path);
  await run('mount', ['-t', 'tmpfs', '-o', 'size=10M', 'tmpfs', path]);
  cleanup.defer(async () => void (await run('umount', ['--lazy', path])));
  await s.createPool('small', path, 'File');
  const tooBig = sparseImage(s.file('too-big'), 12 * MiB, [0, 12 * MiB]);
  await expect(uploadDisk(s.client, tooBig, { name: 'full', pool: 'small' })).rejects.toThrow(
    /Pool "small" has .* free/,
  );
  let filled = false;
  const onProgress = () => {
    if (!filled) writeFileSync(`${path}/other`, Buffer.alloc(7 * MiB, 1));
    filled = true;
  };
  const upload = uploadDisk(s.client, raw, { name: 'full', pool: 'small', connections: 1, onProgress });
  await expect(upload).rejects.toThrow(/no space left.*Free some space/);
  expect(readdirSync(path).sort()).toEqual(['other', 'shoal-pool.json']);
});

describe('a Block pool on a loop device', () => {
  const block = { pool: 'block' };
  beforeAll(async () => {
    const device = (await run('losetup', ['--find', '--show', sparseImage(s.file('device'), 131 * MiB)])).trim();
    // The kernel lets go of it once the service has.
    cleanup.defer(async () => void (await run('losetup', ['--detach', device])));
    expect((await s.createPool('block', device, 'Block')).status).toMatchObject({ capacity: '128Mi', free: '128Mi' });
  });

  test('refuses the pairs that oVirt refuses, and what cannot fit', async () => {
    await expect(s.createDisk('no', { ...block, size: '1Mi', format: 'raw', sparse: true })).rejects.toThrow(
      'spec.sparse',
    );
    await expect(s.createDisk('no', { ...block, size: '1Mi', format: 'qcow2', sparse: false })).rejects.toThrow(
      'spec.sparse',
    );
    await expect(s.createDisk('no', { ...block, size: '129Mi', format: 'raw' })).rejects.toThrow('has 128 MiB free');
  });

  test.each(['raw', 'qcow2'] as const)('takes an upload as %s, and gives the space back', async (format) => {
    await uploadDisk(s.client, qcow2, { ...block, name: 'round', format });
    expect((await statusOf('round')).actualSize).toBe(format === 'raw' ? '32Mi' : '7Mi');
    expect(await comesBackAs('round', raw)).toBe(true);
    await s.deleteDisk('round');
    expect(await freeIn('block')).toBe(128 * MiB);
  });

  test('lets no upload pass the initial size', async () => {
    await s.createDisk('tight', { ...block, size: '32Mi', initialSize: '2Mi' });
    const cow = await s.transfer('tight', { format: 'cow' });
    expect((await cow.put(MiB + 1, data)).status).toBe(416);
    await cow.end('Cancel');
    const guest = await s.transfer('tight');
    expect((await guest.put(0, data)).status).toBe(200);
    expect(await guest.put(MiB, data)).toMatchObject({
      status: 500,
      text: expect.stringContaining('larger initialSize'),
    });
    await guest.end('Cancel');
    await expect.poll(() => freeIn('block')).toBe(128 * MiB);
  });

  test("shrinks a volume at finalize, and grows it ahead of a guest's writes on a clone, across kill -9", async () => {
    await s.createDisk('thin', { ...block, size: '32Mi', initialSize: '32Mi' });
    const t = await s.transfer('thin', { format: 'cow' });
    await t.put(0, readFileSync(qcow2));
    await t.end();
    expect((await statusOf('thin')).actualSize).toBe('7Mi');

    await s.createDisk('thin-clone', { base: 'thin', initialSize: '1Mi' });
    const lease = await s.lease('thin-clone');
    const written = randomBytes(8 * MiB);
    await using nbd = await nbdOf(lease);
    await nbd.write(16 * MiB, written);
    await s.until('Disk', 'thin-clone', (disk) => parseQuantity(disk!.status.actualSize!) >= 13 * MiB);
    await s.kill();
    await s.start();
    const expected = readFileSync(raw).fill(written, 16 * MiB, 24 * MiB);
    expect((await readAt(lease, 0, 32 * MiB)).equals(expected)).toBe(true);
  });
});

describe('an import', () => {
  test('follows a redirect, unpacks, and checks the digest', async () => {
    const packed = gzipSync(readFileSync(qcow2), { level: 1 });
    pages.set('/image.gz', packed).set('/latest', '/image.gz');
    const sha256 = createHash('sha256').update(packed).digest('hex');
    const done = await s.shoal('disk', 'create', 'imported', '--url', `http://${web}/latest`, '--sha256', sha256);
    expect(done).toMatchObject({ code: 0, stdout: 'Disk imported is Ready: 32 MiB in pool h1\n' });
    expect(await sameContent(await fileOf('imported'), raw)).toBe(true);
  });

  test.each([
    ['HostNotAllowed', 'elsewhere', {}],
    ['FetchFailed', 'missing', {}],
    ['BackingRefused', 'top', {}],
    ['ChecksumMismatch', 'image.gz', { sha256: '0'.repeat(64) }],
  ])('that fails with %s leaves an Illegal disk and no file', async (reason, page, source) => {
    // The same server of ours, under a name that is not on the list.
    pages
      .set('/elsewhere', `http://${web.replace('127.0.0.1', 'localhost')}/image.gz`)
      .set('/top', readFileSync(s.file('top.qcow2')));
    const disk = await s.createDisk(page, { source: { url: `http://${web}/${page}`, ...source } }, 'Illegal');
    expect(disk.status.conditions).toMatchObject([{ reason }]);
    expect([existsSync(s.volumeOf(disk)), readdirSync(s.file('h1 state/disk/imports'))]).toEqual([false, []]);
  });
});
