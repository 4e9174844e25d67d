import { ShoalError } from '@shoal/core/errors';
import { defaultCertificateDirectories, readCertificateDirectory, readPskFile } from '../credentials.ts';
import type { ServerTls } from './types.ts';

/** nbdkit's `--tls*` flags. */
export interface TlsFlags {
  readonly tls?: 'off' | 'on' | 'require' | undefined;
  readonly tlsCertificates?: string | undefined;
  readonly tlsPsk?: string | undefined;
  readonly tlsVerifyPeer?: boolean | undefined;
}

/** Loads what the flags name. TLS is on whenever credentials are found. */
export function tlsFromFlags(flags: TlsFlags, warn: (message: string) => void): ServerTls | undefined {
  const { tls, tlsCertificates, tlsPsk, tlsVerifyPeer: verifyPeer } = flags;
  if (tls === 'off') return undefined;
  const mode = tls ?? 'on';
  if (tlsPsk !== undefined) {
    readPskFile(tlsPsk);
    // Read at every handshake, so that keys can be added and withdrawn while the server runs.
    return { mode, credentials: { keyOf: (identity) => readPskFile(tlsPsk).get(identity) } };
  }
  const directories = tlsCertificates === undefined ? defaultCertificateDirectories('nbdkit') : [tlsCertificates];
  for (const directory of directories) {
    const { ca, cert, key, crl } = readCertificateDirectory(directory, 'server');
    if (ca === undefined || cert === undefined || key === undefined) continue;
    return { mode, credentials: { ca, cert, key, crl, verifyPeer } };
  }
  const problem = `TLS needs ca-cert.pem, server-cert.pem and server-key.pem in ${directories.join(' or ')}`;
  if (tls === 'require' || verifyPeer) {
    throw new ShoalError('Invalid', 'BAD_CREDENTIALS', problem, {
      remedy: 'Name their directory with --tls-certificates, or use --tls-psk.',
    });
  }
  if (tls === 'on' || tlsCertificates !== undefined) warn(`${problem}; serving without TLS`);
  return undefined;
}
