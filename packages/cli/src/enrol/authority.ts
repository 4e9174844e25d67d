// What is done with the authority's key at hand: by `shoal init` and `shoal certify`.
import { createPrivateKey, randomBytes, X509Certificate } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { decodeText, explain, readTextIfExists, run, ShoalError, writeFileDurably } from '@shoal/core';
import { exportLines } from '@shoal/lab/credentials';
import { ensureAuthority, issue, type KeyPair, writeTlsDirectory } from '@shoal/pki/authority';
import type { Identity } from '@shoal/pki/identity';
import { namesIn } from '@shoal/pki/keys';

async function readAuthority(directory: string): Promise<KeyPair> {
  const read = async (name: string): Promise<string> => decodeText(await readFile(join(directory, name)), name);
  try {
    const ca = { cert: await read('ca.crt'), key: await read('ca.key') };
    const key = createPrivateKey(ca.key);
    if (key.asymmetricKeyDetails?.namedCurve !== 'prime256v1') throw new Error('ca.key is not an ECDSA P-256 key');
    if (!new X509Certificate(ca.cert).checkPrivateKey(key)) throw new Error('ca.key is not the key of ca.crt');
    return ca;
  } catch (cause) {
    const message = `Cannot use the authority in ${directory}: ${explain(cause)}`;
    throw new ShoalError('Invalid', 'BAD_AUTHORITY', message, { cause });
  }
}

/** Fills a service's `--tls-dir` with a new key and its certificate. */
export async function certifyInto(tlsDir: string, caDir: string, identity: Identity, names: string[]): Promise<void> {
  const ca = await readAuthority(caDir);
  await writeTlsDirectory(tlsDir, ca.cert, await issue(ca, identity, names));
}

/** Makes what a control plane needs. The authority, the admin token and the api's earlier names are kept. */
export async function initControlPlane(directory: string, names: string[]): Promise<void> {
  const caDir = join(directory, 'ca');
  await mkdir(directory, { recursive: true, mode: 0o700 });
  // Half an authority is an error to report: a new one would shut out every host.
  if (!['ca.crt', 'ca.key'].some((name) => existsSync(join(caDir, name)))) await ensureAuthority(caDir);

  const earlier = await readTextIfExists(join(directory, 'api/tls.crt'));
  const apiNames = [...names, ...(earlier ? namesIn(new X509Certificate(earlier)) : []), 'localhost', '127.0.0.1'];
  for (const role of ['api', 'scheduler', 'overlay'] as const) {
    await certifyInto(join(directory, role), caDir, { role }, role === 'api' ? apiNames : []);
  }

  const tokenFile = join(directory, 'admin-token');
  if (!existsSync(tokenFile)) await writeFileDurably(tokenFile, `${randomBytes(24).toString('hex')}\n`);
  const variables = {
    SHOAL_URL: 'https://127.0.0.1:8443',
    SHOAL_TOKEN: decodeText(await readFile(tokenFile), tokenFile).trim(),
    SHOAL_CA: join(caDir, 'ca.crt'),
  };
  await writeFileDurably(join(directory, 'env'), exportLines(variables));
  // The services' user owns the directory once they have run, and renews the certificates in it.
  if (process.getuid?.() === 0) await run('chown', ['-R', `--reference=${directory}`, directory]);
}
