// Usage: npm run bench -- image [GIB [plain|compressed|memory [PAIRS]]]
import { execFileSync } from 'node:child_process';
import { closeSync, ftruncateSync, openSync, readFileSync, rmSync, statSync, writeSync } from 'node:fs';
import { basename } from 'node:path';
import { createImage } from '../../packages/image/src/index.ts';
import { scratch, shoalBin } from '../support/paths.ts';
import { peakMiB } from '../support/peak-memory.ts';
import { compare, seconds } from './measure.ts';

const [gib = '4', part, pairs] = process.argv.slice(2);
const MiB = 2 ** 20;
using dir = scratch();
const [raw, qcow2, output] = ['source.raw', 'source.qcow2', 'output'].map(dir.file) as [string, string, string];
const qemuImg = (...args: string[]) => execFileSync('qemu-img', args);

/** Every other 8 MiB holds a piece of the Node binary, which compresses about as well as a system disk. */
function writeSource() {
  const content = readFileSync(process.execPath);
  const [size, run] = [Number(gib) * 1024 * MiB, 8 * MiB];
  const fd = openSync(raw, 'w');
  ftruncateSync(fd, size);
  for (let at = 0; at < size; at += 2 * run) writeSync(fd, content, (at / 2) % (content.length - run), run, at);
  closeSync(fd);
}

/** Times whole commands, start-up included. Neither syncs, and each starts with the source cached and nothing dirty. */
async function race(name: string, args: string[], atMost: number, defaultPairs: number) {
  execFileSync('sync', ['-f', dir.path]);
  const lengths = new Map<string, number>();
  const times = new Map([shoalBin, 'qemu-img'].map((program) => [program, [] as number[]]));
  const timed =
    (program: string, ...command: string[]) =>
    async () => {
      rmSync(output, { force: true });
      const time = await seconds(() => execFileSync(program, [...command, ...args, output]));
      if (!lengths.has(program)) {
        lengths.set(program, statSync(output).size);
        if (program === shoalBin) qemuImg('compare', raw, output);
      }
      times.get(program)!.push(time);
      return time;
    };
  const [ours, peer] = [timed(shoalBin, 'image', 'convert'), timed('qemu-img', 'convert')];
  await compare({
    name,
    unit: 's',
    peerName: 'qemu-img',
    ours,
    peer,
    target: { atMost },
    pairs: Number(pairs ?? defaultPairs),
  });
  // In a virtual machine, page cache that the host has taken back makes some runs of either side several times slower.
  for (const [program, runs] of times) {
    const sorted = runs.toSorted((a, b) => a - b).map((time) => time.toFixed(2));
    console.log(`  ${basename(program)}: ${sorted.join(' ')} s; ${lengths.get(program)} bytes`);
  }
}

function peakMemory(...args: string[]) {
  const start = performance.now();
  const peak = peakMiB(['image', ...args]);
  const time = ((performance.now() - start) / 1000).toFixed(1);
  console.log(`  ${args[0]}: ${peak.toFixed(0)} MiB in ${time} s (target under 256: ${peak < 256 ? 'met' : 'MISSED'})`);
}

if (part !== 'memory') writeSource();
if (!part || part === 'plain') {
  qemuImg('convert', '-O', 'qcow2', raw, qcow2);
  await race('raw to qcow2', ['-f', 'raw', '-O', 'qcow2', raw], 1, 9);
  await race('qcow2 to raw', ['-f', 'qcow2', '-O', 'raw', qcow2], 1, 9);
}
if (!part || part === 'compressed') await race('raw to compressed qcow2', ['-c', '-O', 'qcow2', raw], 1 / 1.5, 1);
if (!part || part === 'memory') {
  const size = 10 * 2 ** 40;
  for (const preallocation of ['off', 'metadata'] as const) {
    {
      using image = createImage(output, { size, preallocation, overwrite: true, sync: false });
      for (let at = 0; at < size; at += 512 * MiB) image.write(at, Buffer.from('data'));
    }
    console.log(`10 TiB with data in each of its 20,480 L2 tables, preallocation=${preallocation}`);
    peakMemory('check', output);
    peakMemory('map', '--output=json', output);
  }
}
