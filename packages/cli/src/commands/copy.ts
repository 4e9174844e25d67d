import { readFileSync, writeSync } from 'node:fs';
import { constants } from 'node:os';
import { explain, ShoalError } from '@shoal/core/errors';
import { decodeText } from '@shoal/core/text';
import { version } from '@shoal/core/version';
import type { CopyFlags } from '@shoal/nbd/copy/copy';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { wholeNumber } from '../whole-number.ts';

interface Flags extends CopyFlags {
  readonly cafile?: string;
  readonly progress?: boolean;
  readonly progressFd?: number;
  readonly verbose?: boolean;
}

const maxRequestBytes = 32 * 2 ** 20;

function powerOfTwo(least: number, orZero = false): (text: string) => number {
  return (text) => {
    const value = wholeNumber(orZero ? 0 : least, maxRequestBytes)(text);
    if (value === 0 || (value >= least && Number.isInteger(Math.log2(value)))) return value;
    throw new InvalidArgumentError(`Expected a power of 2 from ${least} to ${maxRequestBytes}.`);
  };
}

/** Writes `N/100` lines. Only a copy that has succeeded reaches 100. */
function percentWriter(fd: number): (percent: number) => void {
  let last: number | undefined;
  return (percent) => {
    try {
      if (percent !== last) writeSync(fd, `${percent}/100\n`);
    } catch (cause) {
      // A reader that has left does not stop the copy, but a descriptor that never worked is a mistake.
      if (last === undefined) throw new ShoalError('Invalid', 'BAD_USAGE', `--progress=${fd}: ${explain(cause)}`);
    }
    last = percent;
  };
}

/** The named file alone; else the cluster's authority, if there is a cluster, beside the public ones. */
async function findCa(cafile: string | undefined): Promise<string | undefined> {
  const path = cafile ?? process.env.SHOAL_CA;
  const { connect } = await import('@shoal/client/connect');
  const ca = path ? decodeText(readFileSync(path), path) : (await connect().catch(() => undefined))?.ca;
  if (cafile !== undefined || ca === undefined) return ca;
  return [ca, ...(await import('node:tls')).getCACertificates()].join('\n');
}

/** What stopped the copy matters more than what then went wrong in closing. */
function firstFailure(error: unknown): unknown {
  return error instanceof SuppressedError ? firstFailure(error.suppressed) : error;
}

async function run(operands: string[], flags: Flags): Promise<void> {
  // Exiting, unlike dying, also ends the servers that were started for the copy.
  if (operands.includes('[')) {
    for (const name of ['SIGINT', 'SIGTERM'] as const)
      process.on(name, () => process.exit(128 + constants.signals[name]));
  }
  const writePercent = flags.progressFd === undefined ? undefined : percentWriter(flags.progressFd);
  writePercent?.(0);
  const { copy } = await import('@shoal/nbd/copy/copy');
  using bar = flags.progress ? (await import('../progress.ts')).showProgress('copy') : undefined;
  await copy(operands, flags, {
    findCa: () => findCa(flags.cafile),
    onProgress(done, total) {
      bar?.update(done, total ?? done);
      if (total) writePercent?.(Math.min(99, Math.floor((100 * done) / total)));
    },
    onNote: (note) => flags.verbose && console.error(`shoal copy: ${note}`),
  }).catch((error) => {
    throw firstFailure(error);
  });
  writePercent?.(100);
}

export function register(program: Command): void {
  const command = program
    .command('copy')
    .description('Copy a disk between NBD servers, imageio transfers, files, devices and pipes')
    .usage('[options] [--] SOURCE DESTINATION')
    .argument('<operands...>', 'each is -, FILE, DEVICE, NBD-URI, IMAGEIO-URL or [ CMD ARGS... ]; or null: to discard')
    .version(version)
    .option('--allocated', 'leave no holes in the destination')
    .option('--cafile <file>', "the CA certificate of an imageio server (default: the cluster's and the public ones)")
    .option('-C, --connections <count>', 'the most connections to each server (default: 2 to 4)', wholeNumber(1, 256))
    .option('--destination-is-zero', 'the destination already reads as zeroes: skip them')
    .addOption(new Option('--target-is-zero', 'the same').implies({ destinationIsZero: true }))
    .option('--flush', 'make the copy durable before exiting')
    .option('--no-extents', "read everything, whatever the source's map says")
    .option('-p, --progress', 'draw a bar on the terminal; --progress=FD writes N/100 lines to a descriptor')
    .addOption(new Option('--progress-fd <fd>').argParser(wholeNumber(0, 2 ** 20)).hideHelp())
    .option('--queue-size <bytes>', 'the most in flight on a connection (default: 16777216)', wholeNumber(1, 2 ** 32))
    .option('--request-size <bytes>', 'the most in one request (default: 1048576)', powerOfTwo(4096))
    .option('-R, --requests <count>', 'the most requests in flight on a connection', wholeNumber(1, 65_536))
    .option(
      '-S, --sparse <bytes>',
      'make holes of zero blocks this large; 0 does not look',
      powerOfTwo(512, true),
      4096,
    )
    .option('--synchronous', 'one request at a time, in order')
    .option('-T, --threads <count>', 'the most threads for file I/O; 0 is one for each core', wholeNumber(0, 1024), 0)
    .option('-v, --verbose', 'say what is being done')
    .action(run);
  // Commander would take the word after a bare --progress as its value, so the form with a value gets another name.
  const parseOptions = command.parseOptions.bind(command);
  command.parseOptions = (words) => {
    const end = words.includes('--') ? words.indexOf('--') : words.length;
    return parseOptions(words.map((word, at) => (at < end ? word.replace(/^--progress=/, '--progress-fd=') : word)));
  };
}
