import type { Grant } from '@shoal/nbd/exports/access';
import type { StandaloneFlags } from '@shoal/nbd/standalone';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { interruption } from '../cluster-options.ts';
import { wholeNumber } from '../whole-number.ts';

function addGrant(text: string, earlier: readonly Grant[] = []): Grant[] {
  const [, identity, pattern] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (!identity || !pattern) throw new InvalidArgumentError('Expected IDENTITY=GLOB, such as alice=web-*.');
  return [...earlier, { identity, pattern }];
}

export function register(program: Command): void {
  program
    .command('nbd')
    .description('Serve disk images over NBD, in the foreground and without a cluster')
    .usage('[options] (FILE | --dir DIR | --ondemand key=value...)')
    .argument('[operands...]', 'the image, or for --ondemand: dir=DIR size=SIZE [type=FS] [label=LABEL] [command=SH]')
    .addOption(new Option('-U, --unix <socket>', 'listen on a Unix socket').conflicts(['port', 'ipaddr']))
    .option('-p, --port <port>', 'listen on this TCP port; 0 picks a free one (default: 10809)', wholeNumber(0, 65_535))
    .option('-i, --ipaddr <address>', 'listen on this address only (default: all)')
    .option('-r, --read-only', 'refuse writes')
    .addOption(new Option('-f, --format <format>', 'the format of the images').choices(['raw', 'qcow2']))
    .option('--dir <directory>', 'export every file in a directory')
    .addOption(new Option('--ondemand', 'create each export on first use').conflicts(['dir', 'exportName']))
    .option('-e, --export-name <name>', 'the canonical name of the default export')
    .option('-D, --description <text>', 'the description that clients are shown')
    .addOption(new Option('--tls <mode>', 'default: on if there are credentials').choices(['off', 'on', 'require']))
    .option('--tls-certificates <directory>', 'holds ca-cert.pem, server-cert.pem, server-key.pem and any ca-crl.pem')
    .option('--tls-verify-peer', 'admit only TLS clients with a certificate from the CA')
    .option('--tls-psk <file>', 'use the USERNAME:HEXKEY lines in this file in place of certificates')
    .option('--tls-fallback', 'show clients without TLS only a read-only notice')
    .option('--tls-fallback-message <text>', 'the same, with this notice')
    .option('--allow <identity=glob>', 'show each client only its own exports (repeatable)', addGrant)
    .option('--max-connections <count>', 'default: 1024', wholeNumber(1, 16_384))
    .option('-t, --threads <count>', 'the most I/O threads (default: 16)', wholeNumber(8, 1024))
    .option('-P, --pidfile <file>', 'write the process id here once clients can connect')
    .action(async (operands: string[], flags: StandaloneFlags) => {
      const signal = interruption();
      const { serveStandalone } = await import('@shoal/nbd/standalone');
      await serveStandalone(operands, flags, signal);
    });
}
