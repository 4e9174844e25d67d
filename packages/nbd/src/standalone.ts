import { once } from 'node:events';
import { opendirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { explain, ShoalError } from '@shoal/core';
import type { ImageFormat } from '@shoal/image';
import { type Grant, withGrants, withTlsFallback } from './exports/access.ts';
import { directoryExports, fileExport } from './exports/files.ts';
import { ondemandDefaultName, ondemandExports } from './exports/ondemand.ts';
import { parseOndemandParameters } from './exports/ondemand-parameters.ts';
import { defaultPort } from './protocol.ts';
import { createNbdServer } from './server/server.ts';
import { type TlsFlags, tlsFromFlags } from './server/tls-flags.ts';
import type { ExportProvider, ListenAddress, Listener, ServerTls } from './server/types.ts';

/** The flags of `shoal nbd`. */
export interface StandaloneFlags extends TlsFlags {
  readonly unix?: string;
  readonly port?: number;
  readonly ipaddr?: string;
  readonly readOnly?: boolean;
  readonly format?: ImageFormat;
  readonly dir?: string;
  readonly ondemand?: boolean;
  readonly exportName?: string;
  readonly description?: string;
  readonly allow?: readonly Grant[];
  readonly tlsFallback?: boolean;
  readonly tlsFallbackMessage?: string;
  readonly maxConnections?: number;
  readonly threads?: number;
  readonly pidfile?: string;
}

const firstActivatedFd = 3;
const defaultFallbackMessage = 'This server shows its disks only over TLS. Connect with an nbds URI.';

const misuse = (message: string): ShoalError => new ShoalError('Invalid', 'BAD_USAGE', message);
const log = (message: string): void => console.error(`shoal nbd: ${message}`);

/** The sockets that systemd, or a client, has passed to this process. Commands that it runs must not see them. */
function takeActivatedSockets(): ListenAddress[] {
  const { LISTEN_PID, LISTEN_FDS } = process.env;
  for (const name of ['LISTEN_PID', 'LISTEN_FDS', 'LISTEN_FDNAMES']) delete process.env[name];
  if (Number(LISTEN_PID) !== process.pid) return [];
  if (!/^\d{1,3}$/.test(LISTEN_FDS ?? '')) throw misuse(`LISTEN_FDS is ${LISTEN_FDS}, not a number of sockets`);
  return Array.from({ length: Number(LISTEN_FDS) }, (_, index) => ({ fd: firstActivatedFd + index }));
}

function addressesOf({ unix, port, ipaddr }: StandaloneFlags): ListenAddress[] {
  const activated = takeActivatedSockets();
  if (activated.length === 0)
    return [unix === undefined ? { port: port ?? defaultPort, host: ipaddr } : { path: unix }];
  if ((unix ?? port ?? ipaddr) !== undefined) throw misuse('-U, -p and -i cannot be used with socket activation');
  return activated;
}

function sourceOf(
  operands: readonly string[],
  flags: StandaloneFlags,
  signal: AbortSignal,
  cleanup: AsyncDisposableStack,
): { exports: ExportProvider; defaultName: string } {
  const { readOnly, format, description, exportName: name } = flags;
  const common = { readOnly, format, description };
  const [file] = operands;
  if (flags.ondemand) {
    const exports = ondemandExports({ ...parseOndemandParameters(operands), ...common, signal });
    return { exports, defaultName: ondemandDefaultName };
  }
  if (flags.dir !== undefined && file === undefined) {
    opendirSync(flags.dir).closeSync();
    return { exports: directoryExports(flags.dir, { ...common, name }), defaultName: name ?? '' };
  }
  if (flags.dir !== undefined || file === undefined || operands.length > 1) {
    throw misuse('give one FILE, or --dir DIR, or --ondemand key=value...');
  }
  const defaultName = name ?? basename(file);
  // A grant is checked against the name asked for, so under grants the file must answer to no other.
  const exports = cleanup.use(fileExport(file, { ...common, name: flags.allow ? defaultName : name }));
  return { exports, defaultName };
}

function checkAccessFlags({ allow, tlsPsk, tlsVerifyPeer }: StandaloneFlags, tls?: ServerTls, fallback?: string): void {
  if (tlsVerifyPeer && !tls) throw misuse('--tls-verify-peer cannot be used with --tls=off');
  if (allow && !(tls && (tlsPsk || tlsVerifyPeer))) throw misuse('--allow needs --tls-psk or --tls-verify-peer');
  if (fallback !== undefined && tls?.mode !== 'on') throw misuse('--tls-fallback needs --tls=on and credentials');
}

function describe(address: Listener['address']): string {
  if (address === null || typeof address === 'string') return address ?? 'an inherited socket';
  return `${address.family === 'IPv6' ? `[${address.address}]` : address.address}:${address.port}`;
}

/** Serves until the signal is aborted, then drains every connection and flushes. */
export async function serveStandalone(
  operands: readonly string[],
  flags: StandaloneFlags,
  signal: AbortSignal,
): Promise<void> {
  const addresses = addressesOf(flags);
  const tls = tlsFromFlags(flags, log);
  const fallback = flags.tlsFallbackMessage ?? (flags.tlsFallback ? defaultFallbackMessage : undefined);
  checkAccessFlags(flags, tls, fallback);
  await using cleanup = new AsyncDisposableStack();
  const source = sourceOf(operands, flags, signal, cleanup);
  const granted = flags.allow ? withGrants(source.exports, flags.allow, source.defaultName) : source.exports;
  const server = cleanup.use(
    createNbdServer({
      exports: fallback === undefined ? granted : cleanup.use(withTlsFallback(granted, fallback)),
      maxConnections: flags.maxConnections,
      maxThreads: flags.threads,
      onError: (error, peer) => log(`${peer?.address ? `${peer.address}: ` : ''}${explain(error)}`),
    }),
  );
  for (const address of addresses) {
    const listener = await server.listen({ ...address, tls });
    if (!('fd' in address)) log(`listening on ${describe(listener.address)}`);
  }
  const { pidfile } = flags;
  if (pidfile !== undefined) {
    // Whoever waits for the file must not find it empty.
    writeFileSync(`${pidfile}.tmp`, `${process.pid}\n`);
    renameSync(`${pidfile}.tmp`, pidfile);
    cleanup.defer(() => rmSync(pidfile, { force: true }));
  }
  if (!signal.aborted) await once(signal, 'abort');
}
