import { createPrivateKey, X509Certificate } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { explain, ShoalError } from '@shoal/core';
import { commonName, type Identity } from '@shoal/pki/identity';
import { identityIn } from '@shoal/pki/keys';

/** In PEM. */
export interface TlsFiles {
  ca: string;
  cert: string;
  key: string;
}

/** A service's certificate. It is renewed while the service runs, so keep no copy without `onChange`. */
export interface Tls extends Readonly<TlsFiles> {
  readonly directory: string;
  readonly identity: Identity;
  /** For a TLS server: `tls.onChange(() => server.setSecureContext({ cert: tls.cert, key: tls.key }))`. */
  onChange(listener: () => void): Disposable;
  /** Takes these into use, if they fit together and name the same service. */
  replace(files: TlsFiles): void;
}

export async function readTlsFiles(directory: string): Promise<TlsFiles> {
  const read = (name: string): Promise<string> => readFile(join(directory, name), 'utf8');
  const [ca, cert, key] = await Promise.all([read('ca.crt'), read('tls.crt'), read('tls.key')]);
  return { ca, cert, key };
}

function check({ cert, key }: TlsFiles): Identity {
  const certificate = new X509Certificate(cert);
  const identity = identityIn(certificate);
  if (!identity) throw new Error('tls.crt names no Shoal service or host');
  if (!certificate.checkPrivateKey(createPrivateKey(key))) throw new Error('tls.key is not the key of tls.crt');
  return identity;
}

export async function loadTls(directory: string): Promise<Tls> {
  try {
    const files = await readTlsFiles(directory);
    const changes = new EventEmitter().setMaxListeners(0);
    const tls: Tls = {
      ...files,
      directory,
      identity: check(files),
      onChange(listener) {
        changes.on('change', listener);
        return { [Symbol.dispose]: () => void changes.off('change', listener) };
      },
      replace({ ca, cert, key }) {
        if (commonName(check({ ca, cert, key })) !== commonName(tls.identity)) throw new Error('tls.crt names another');
        Object.assign(tls, { ca, cert, key });
        changes.emit('change');
      },
    };
    return tls;
  } catch (cause) {
    const message = `Cannot use the certificates in ${directory}: ${explain(cause)}`;
    throw new ShoalError('Invalid', 'BAD_TLS_DIRECTORY', message, { remedy: 'Check --tls-dir.', cause });
  }
}

/** The name of the host that this process serves, which its certificate decides. */
export function hostNameOf({ identity, directory }: Tls): string {
  if (identity.role === 'host') return identity.host;
  throw new ShoalError('Invalid', 'BAD_TLS_DIRECTORY', `The certificate in ${directory} is not a host's`);
}
