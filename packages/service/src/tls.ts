import { X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { explain, ShoalError } from '@shoal/core';
import { type Identity, parseCommonName } from '@shoal/pki/identity';

export interface Tls {
  directory: string;
  identity: Identity;
  ca: string;
  cert: string;
  key: string;
}

export async function loadTls(directory: string): Promise<Tls> {
  try {
    const read = (name: string): Promise<string> => readFile(join(directory, name), 'utf8');
    const [ca, cert, key] = await Promise.all([read('ca.crt'), read('tls.crt'), read('tls.key')]);
    const identity = parseCommonName(/^CN=(.*)$/m.exec(new X509Certificate(cert).subject)?.[1] ?? '');
    if (!identity) throw new Error('tls.crt names no Shoal service or host');
    return { directory, identity, ca, cert, key };
  } catch (cause) {
    throw new ShoalError(
      'Invalid',
      'BAD_TLS_DIRECTORY',
      `Cannot use the certificates in ${directory}: ${explain(cause)}`,
      {
        remedy: 'Check --tls-dir.',
        cause,
      },
    );
  }
}

/** The name of the host that this process serves, which its certificate decides. */
export function hostNameOf({ identity, directory }: Tls): string {
  if (identity.role === 'host') return identity.host;
  throw new ShoalError('Invalid', 'BAD_TLS_DIRECTORY', `The certificate in ${directory} is not a host's`);
}
