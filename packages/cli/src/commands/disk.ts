import type { ShoalClient } from '@shoal/client';
import { formatBytes, formatQuantity, parseQuantity } from '@shoal/core/quantity';
import { type Command, Option } from 'commander';
import { interruption } from '../cluster-options.ts';
import type { Progress } from '../progress.ts';
import { size } from '../size-option.ts';
import { wholeNumber } from '../whole-number.ts';

interface Flags {
  namespace?: string;
  pool?: string;
  format?: 'raw' | 'qcow2';
  preallocate?: boolean;
  size?: number;
}

interface CopyFlags extends Flags {
  connections?: number;
  verify: boolean;
}

interface CreateFlags extends Flags {
  base?: string;
  url?: string;
  sha256?: string;
  adopt?: string;
}

async function connect({ namespace }: Flags): Promise<ShoalClient> {
  return (await import('@shoal/client')).connect({ namespace });
}

async function progress(label: string): Promise<Progress> {
  return (await import('../progress.ts')).showProgress(label);
}

function summary(result: { size: number; copied: number; verified: boolean; resumed: boolean }): string {
  const notes = [
    `${formatBytes(result.copied)} copied`,
    result.resumed && 'resumed',
    result.verified && 'checksums match',
  ];
  return `${formatBytes(result.size)}, ${notes.filter(Boolean).join(', ')}`;
}

async function upload(file: string, flags: CopyFlags & { name: string; followBacking?: boolean }): Promise<void> {
  const [{ uploadDisk }, bar] = await Promise.all([import('../disk/upload.ts'), progress(`Uploading ${flags.name}`)]);
  using client = await connect(flags);
  const onUnpack = (bytes: number): void => bar.update(0, bytes);
  const options = { ...flags, onProgress: bar.update, onUnpack, signal: interruption() };
  const result = await uploadDisk(client, file, options).finally(() => bar[Symbol.dispose]());
  console.log(`Disk ${flags.name} is Ready: ${summary(result)}`);
}

async function download(name: string, file: string, flags: CopyFlags): Promise<void> {
  const [{ downloadDisk }, bar] = await Promise.all([import('../disk/download.ts'), progress(`Downloading ${name}`)]);
  using client = await connect(flags);
  const options = { ...flags, onProgress: bar.update, signal: interruption() };
  const result = await downloadDisk(client, name, file, options).finally(() => bar[Symbol.dispose]());
  console.log(`Wrote ${file} as ${result.format}: ${summary(result)}`);
}

async function create(name: string, flags: CreateFlags): Promise<void> {
  const { pool, format, base, url, sha256, adopt: path } = flags;
  using client = await connect(flags);
  const { status } = await (await import('../disk/manage.ts')).createDisk(client, name, {
    size: flags.size === undefined ? undefined : formatQuantity(flags.size),
    sparse: flags.preallocate ? false : undefined,
    source: url || sha256 || path ? { url, sha256, path } : undefined,
    pool,
    format,
    base,
  });
  console.log(`Disk ${name} is Ready: ${formatBytes(parseQuantity(status.size ?? 0))} in pool ${status.pool}`);
}

async function list(flags: Flags): Promise<void> {
  using client = await connect(flags);
  console.log((await import('../disk/manage.ts')).tableOf(await client.list('Disk')));
}

async function resize(name: string, bytes: number, flags: Flags): Promise<void> {
  using client = await connect(flags);
  const { status } = await (await import('../disk/manage.ts')).resizeDisk(client, name, bytes);
  console.log(`Disk ${name} has ${formatBytes(parseQuantity(status.size ?? 0))}`);
}

async function compact(name: string, flags: Flags): Promise<void> {
  const [{ compactDisk }, bar] = await Promise.all([import('../disk/manage.ts'), progress(`Compacting ${name}`)]);
  using client = await connect(flags);
  const {
    oldSize = 0,
    newSize = 0,
    clustersCopied,
  } = await compactDisk(client, name, (percent, { status }) => {
    const total = parseQuantity(status.actualSize ?? 0);
    bar.update((total * percent) / 100, total);
  }).finally(() => bar[Symbol.dispose]());
  console.log(
    `Disk ${name}: ${formatBytes(oldSize)} before, ${formatBytes(newSize)} after, ${clustersCopied} clusters copied`,
  );
}

async function remove(names: string[], flags: Flags): Promise<void> {
  const { deleteDisk } = await import('../disk/manage.ts');
  using client = await connect(flags);
  for (const name of names) await deleteDisk(client, name);
}

export function register(program: Command): void {
  const disk = program.command('disk').description("upload, download and manage the cluster's disks");
  const command = (usage: string, description: string): Command =>
    disk.command(usage).description(description).option('-n, --namespace <name>', "the disk's namespace");
  const format = (help: string): Option => new Option('--format <format>', help).choices(['qcow2', 'raw']);
  const withPlacement = (target: Command): Command =>
    target
      .option('--pool <name>', 'the storage pool; the default pool if left out')
      .addOption(format("the disk's format; qcow2 unless it is an ISO image or preallocated"))
      .option('--preallocate', 'set all of its space aside');
  const withCopying = (target: Command): Command =>
    target
      .option('--connections <number>', 'requests at once (4)', wholeNumber(1, 8))
      .option('--no-verify', 'do not compare checksums at the end');

  withCopying(
    withPlacement(command('upload <file>', 'make a disk from a raw, qcow2 or ISO image; run it again to resume')),
  )
    .requiredOption('--name <name>', "the new disk's name")
    .option('--size <size>', 'make the disk larger than the image', size)
    .option('--follow-backing', 'also read the backing files that the image names')
    .addHelpText('after', '\nThe file may be packed with gzip, xz or zstd. Give - for standard input.')
    .action(upload);
  withCopying(command('download <name> <file>', 'save a disk as an image file; run it again to resume'))
    .addOption(format("the file's format; by its extension, or else the disk's"))
    .action(download);
  withPlacement(command('create <name>', 'make a disk: empty, on a base, from a URL or from a file on its host'))
    .option('--size <size>', 'such as 10Gi; by default that of the base or source', size)
    .option('--base <disk>', 'start as a thin copy of this disk')
    .option('--url <url>', 'import this image')
    .option('--sha256 <digest>', 'of the file at the URL')
    .option('--adopt <path>', "use this file of the pool's host in place")
    .action(create);
  command('list', 'show the disks').action(list);
  command('resize <name>', 'grow a disk, even under a running guest')
    .argument('<size>', 'such as 20Gi', size)
    .action(resize);
  command('compact <name>', "give a qcow2 disk's unused space back to its pool").action(compact);
  command('delete <names...>', 'delete disks and wait until their space is free').action(remove);
}
