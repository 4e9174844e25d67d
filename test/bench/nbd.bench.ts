// node test/bench/nbd.bench.ts [--size MiB] [--copy-size MiB] [--seconds S] [--pairs N] [ROW-REGEXP...]
// Runs the rows whose names match every expression.
import { randomBytes } from 'node:crypto';
import { closeSync, fsyncSync, openSync, rmSync, writeSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { run } from '@shoal/core';
import { startRig } from '@shoal/nbd/testing/rig';
import { asUserIn, fio, MiB, makeAuthority, startTcpServer } from '../support/nbd.ts';
import { scratch, shoalBin } from '../support/paths.ts';
import { compare, seconds } from './measure.ts';

const { values: flags, positionals: filters } = parseArgs({
  allowPositionals: true,
  options: {
    size: { type: 'string', default: '1024' },
    'copy-size': { type: 'string', default: '4096' },
    seconds: { type: 'string', default: '0.5' },
    pairs: { type: 'string', default: '5' },
  },
});
const pairs = Number(flags.pairs);
const wanted = (name: string) => filters.every((filter) => new RegExp(filter).test(name));

function makeFile(path: string, mebibytes: number): string {
  const block = randomBytes(MiB);
  const fd = openSync(path, 'w');
  for (let count = 0; count < mebibytes; count++) writeSync(fd, block);
  fsyncSync(fd);
  closeSync(fd);
  return path;
}

/** Leaves no dirty page of the file, and either all of it in the page cache or none. */
async function settle(path: string, cache: string): Promise<void> {
  await run('sync', [path]);
  await run('dd', [`if=${path}`, 'of=/dev/null', ...(cache === 'cold' ? ['iflag=nocache', 'count=0'] : ['bs=1M'])]);
}

const workloads = ['warm', 'cold'].flatMap((cache) =>
  ['read', 'randread', 'write', 'randwrite'].flatMap((mode) => [1, 32].map((depth) => ({ cache, mode, depth }))),
);

interface Side {
  uri: string;
  file: string;
}

interface Match {
  ours: Side;
  peer: Side;
  wrapper?: string[];
}

type Setup = (directory: ReturnType<typeof scratch>, cleanup: AsyncDisposableStack) => Promise<Match>;

async function group(title: string, peerName: string, atLeast: number, setup: Setup): Promise<void> {
  const rows = workloads
    .map((row) => ({ ...row, random: row.mode.startsWith('rand') }))
    .map((row) => ({
      ...row,
      name: `${title} ${row.cache} ${row.mode} ${row.random ? '4k' : '256k'} depth ${row.depth}`,
    }))
    .filter(({ name }) => wanted(name));
  if (rows.length === 0) return;
  await using cleanup = new AsyncDisposableStack();
  const { ours, peer, wrapper } = await setup(cleanup.use(scratch()), cleanup);
  for (const { name, cache, mode, depth, random } of rows) {
    const job = [`--rw=${mode}`, `--bs=${random ? '4k' : '256k'}`, `--iodepth=${depth}`, '--randrepeat=0'];
    const measure = async ({ uri, file }: Side, duration = `${Number(flags.seconds) * 1000}ms`) => {
      await settle(file, cache);
      // A second pass over a cold file would be a warm one.
      const length = [`--runtime=${duration}`, ...(cache === 'warm' ? ['--time_based'] : [])];
      const result = (await fio(uri, [...job, ...length], wrapper))[mode.endsWith('read') ? 'read' : 'write'];
      return random ? result.iops : result.bw_bytes / MiB;
    };
    // Servers run for months, so the compiler is first shown each kind of request.
    for (let round = 0; round < 3; round++) await measure(ours, '600ms');
    await measure(peer, '200ms');
    const unit = random ? 'IOPS' : 'MiB/s';
    await compare({
      name,
      unit,
      peerName,
      pairs,
      target: { atLeast },
      ours: () => measure(ours),
      peer: () => measure(peer),
    });
  }
}

/** nbdkit takes no lock, so both servers can be given the very same file. */
async function rawPair(file: string, cleanup: AsyncDisposableStack, tls: string[] = []): Promise<Match> {
  const side = async (kind: 'shoal' | 'nbdkit', args: string[]) => {
    const { uri } = cleanup.use(await startTcpServer(kind, [...tls, ...args]));
    return { uri: tls.length > 0 ? uri.replace('nbd', 'nbds') : uri, file };
  };
  return { ours: await side('shoal', ['-f', 'raw', file]), peer: await side('nbdkit', ['file', file]) };
}

await group('raw', 'nbdkit', 1, (directory, cleanup) =>
  rawPair(makeFile(directory.file('disk'), Number(flags.size)), cleanup),
);

await group('qcow2', 'qemu-nbd', 1.5, async (directory, cleanup) => {
  const raw = makeFile(directory.file('disk'), Number(flags.size));
  const side = async (kind: 'shoal' | 'qemu-nbd') => {
    const file = directory.file(`${kind}.qcow2`);
    await run('qemu-img', ['convert', '-f', 'raw', '-O', 'qcow2', raw, file]);
    return { uri: cleanup.use(await startTcpServer(kind, ['-f', 'qcow2', file])).uri, file };
  };
  return { ours: await side('shoal'), peer: await side('qemu-nbd') };
});

await group('tls', 'nbdkit', 1, async (directory, cleanup) => {
  const authority = await makeAuthority(directory.file('ca'));
  await authority.issue(directory.file('.pki/libnbd'), 'client');
  const tls = ['--tls=require', `--tls-certificates=${await authority.issue(directory.file('server'), 'server')}`];
  const match = await rawPair(makeFile(directory.file('disk'), Number(flags.size)), cleanup, tls);
  return { ...match, wrapper: asUserIn(directory.path) };
});

const copies = ['nbd to null', 'nbd to file', 'file to nbd', 'nbd to nbd'].filter((row) => wanted(`copy ${row}`));
if (copies.length > 0) {
  using directory = scratch();
  const size = Number(flags['copy-size']);
  const [source, target] = [makeFile(directory.file('source'), size), makeFile(directory.file('target'), size)];
  await using from = await startTcpServer('nbdkit', ['file', source]);
  await using to = await startTcpServer('nbdkit', ['file', target]);
  for (const row of copies) {
    const output = directory.file('output');
    const destination = { null: 'null:', file: output, nbd: to.uri }[row.split(' ')[2]!]!;
    const operands = [row.startsWith('file') ? source : from.uri, destination];
    const measure = async (program: string, ...args: string[]) => {
      rmSync(output, { force: true });
      await run('sync', [target]);
      await settle(source, 'warm');
      return size / (await seconds(() => run(program, [...args, ...operands])));
    };
    await compare({
      name: `copy ${row}, ${size} MiB`,
      unit: 'MiB/s',
      peerName: 'nbdcopy',
      pairs,
      target: { atLeast: 1 },
      ours: () => measure(shoalBin, 'copy'),
      peer: () => measure('nbdcopy'),
    });
  }
}

if (wanted('isolation')) {
  await using rig = await startRig();
  const [reader, flusher] = [rig.addDisk(256 * MiB), rig.addDisk()];
  for (let at = 0; at < reader.size; at += MiB) reader.image.write(at, randomBytes(MiB));
  reader.image.flush();
  await using cleanup = new AsyncDisposableStack();
  const clients = [];
  for (let count = 0; count < 4; count++) clients.push(cleanup.use(await flusher.connect()));
  // The fault is injected: every flush of the other disk takes 200 ms.
  cleanup.use(flusher.stall('flush', 200));
  const p99 = async (flushing: typeof clients) => {
    let measuring = true;
    const flushes = flushing.map(async (client) => {
      while (measuring) await client.write(0, Buffer.alloc(4096, 1), { fua: true });
    });
    const job = ['--rw=randread', '--bs=4k', '--time_based', `--runtime=${Number(flags.seconds) * 1000}ms`];
    const { read } = await fio(`nbd+unix:///${reader.name}?socket=${rig.path}`, job);
    measuring = false;
    await Promise.all(flushes);
    return read.clat_ns.percentile!['99.000000']! / 1000;
  };
  await p99(clients);
  await compare({
    name: "isolation: read p99 beside another disk's slow flushes",
    unit: 'µs',
    peerName: 'alone',
    pairs,
    target: { atMost: 2 },
    ours: () => p99(clients),
    peer: () => p99([]),
  });
}
