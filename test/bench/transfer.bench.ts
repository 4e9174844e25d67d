// Usage: npm run bench -- transfer [GIB [PAIRS [PART...]]]. The parts are upload, download, memory, extents and acquire.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, existsSync, fsyncSync, ftruncateSync, openSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { run } from '@shoal/core';
import { createImage } from '@shoal/image';
import { Ports } from '@shoal/lab/ports';
import { exec, shoalBin } from '../support/paths.ts';
import { MiB, sparseImage, startStorage } from '../support/storage.ts';
import { compare, median, seconds } from './measure.ts';

const [gib = '4', pairs = '5', ...asked] = process.argv.slice(2);
const size = Number(gib) * 1024 * MiB;
const wanted = (part: string) => asked.length === 0 || asked.includes(part);
await using s = await startStorage();

/** Half of `size` in random data, in runs of 16 MiB spread over `virtualSize`. */
function image(name: string, virtualSize: number) {
  const [fd, data] = [openSync(s.file(name), 'w'), randomBytes(16 * MiB)];
  ftruncateSync(fd, virtualSize);
  const runs = size / 2 / data.length;
  for (let i = 0; i < runs; i++) writeSync(fd, data, 0, data.length, (i * virtualSize) / runs);
  fsyncSync(fd);
  closeSync(fd);
  return s.file(name);
}

/** Runs the command as a user would, start-up included. Returns its seconds and its peak memory in MiB. */
async function shoalDisk(...args: string[]) {
  const NODE_OPTIONS =
    '--import=data:text/javascript,process.on(`exit`,()=>console.error(process.resourceUsage().maxRSS))';
  const start = performance.now();
  const { code, stderr } = await exec(shoalBin, ['disk', ...args], { env: { ...s.env, NODE_OPTIONS } });
  if (code !== 0) throw new Error(stderr);
  return { seconds: (performance.now() - start) / 1000, memory: Number(stderr) / 1024 };
}

async function upload(file: string, ...flags: string[]) {
  const result = await shoalDisk('upload', file, '--name', 'bench', ...flags);
  await s.deleteDisk('bench');
  return result;
}

/** Times nbdcopy, with its defaults and a final flush, to or from a file that nbdkit serves over TLS. */
async function nbdcopy(served: string, argsFor: (uri: string) => string[]) {
  const [port, keys, pidFile] = [new Ports({}).reserve('nbdkit'), s.file('keys.psk'), s.file('nbdkit.pid')];
  writeFileSync(keys, `bench:${randomBytes(32).toString('hex')}\n`);
  rmSync(pidFile, { force: true });
  const flags = [
    '--exit-with-parent',
    '-i',
    '127.0.0.1',
    '-p',
    `${port}`,
    '-P',
    pidFile,
    '--tls=require',
    `--tls-psk=${keys}`,
  ];
  const server = spawn('nbdkit', [...flags, 'file', served], { stdio: 'ignore' });
  while (!existsSync(pidFile)) await sleep(10);
  const time = await seconds(() =>
    run('nbdcopy', ['--flush', ...argsFor(`nbds://bench@127.0.0.1:${port}/?tls-psk-file=${keys}`)]),
  );
  server.kill();
  await once(server, 'exit');
  return time;
}

const rate = (time: number) => size / 2 / MiB / time;
const versus = {
  unit: 'MiB/s',
  peerName: 'nbdcopy with nbdkit over TLS',
  pairs: Number(pairs),
  target: { atLeast: 0.8 },
};
const source = ['upload', 'download', 'memory'].some(wanted) ? image('source.raw', size) : '';
const copy = s.file('copy.raw');

async function thenRemoveCopy(time: Promise<number>) {
  const result = rate(await time);
  rmSync(copy);
  return result;
}

if (wanted('upload')) {
  const peer = () => thenRemoveCopy(nbdcopy(sparseImage(copy, size), (uri) => ['--destination-is-zero', source, uri]));
  for (const [name, flags] of [
    ['upload to raw, unverified as nbdcopy is', ['--format', 'raw', '--no-verify']],
    ['upload to qcow2, verified by checksum', []],
  ] as const) {
    await compare({ ...versus, name, peer, ours: async () => rate((await upload(source, ...flags)).seconds) });
  }
}

if (wanted('download')) {
  await s.createDisk('source', { source: { path: source } });
  const ours = () =>
    thenRemoveCopy(shoalDisk('download', 'source', copy, '--no-verify').then((result) => result.seconds));
  await compare({
    ...versus,
    name: 'download, unverified',
    ours,
    peer: () => thenRemoveCopy(nbdcopy(source, (uri) => [uri, copy])),
  });
}

if (wanted('memory')) {
  for (const scale of [1, 10]) {
    await s.kill('h1', 'SIGTERM');
    await s.start();
    const { memory } = await upload(scale === 1 ? source : image('sparse.raw', scale * size));
    const service = s.peakMemory();
    const virtual = Number(gib) * scale;
    console.log(
      `peak memory, ${virtual} GiB: client ${memory.toFixed(0)} MiB, disk service ${service.toFixed(0)} MiB (target under 256)`,
    );
  }
}

if (wanted('extents')) {
  {
    // Small clusters keep the file small. Each 2 MiB of the disk then has its own table, which is the harder case.
    using fragments = createImage(s.file('fragments.qcow2'), { size: 2 ** 40, clusterSize: 4096, sync: false });
    for (let i = 0; i < 100_000; i++) fragments.write(i * 10 * MiB, Buffer.alloc(1, 1));
  }
  await s.createDisk('fragments', { source: { path: s.file('fragments.qcow2') } });
  const transfer = await s.transfer('fragments', { direction: 'Download' });
  const time = await seconds(() => s.http(`${transfer.url}/extents`, 'GET'));
  console.log(`extents of 1 TiB in 100,000 fragments: ${time.toFixed(2)} s (target at most 10)`);
}

if (wanted('acquire')) {
  const { uid } = (await s.createDisk('leased', { size: '10Gi' })).metadata;
  const times: number[] = [];
  for (let round = 0; round < 30; round++) {
    await s.detach('leased');
    await sleep(100);
    const epoch = await s.attach('leased');
    times.push(await seconds(() => s.acquire('leased', epoch, { uid })));
  }
  console.log(`Acquire of a closed disk: median ${(median(times) * 1000).toFixed(1)} ms`);
}
