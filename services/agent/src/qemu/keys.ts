import { getDiffieHellman } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Qemu } from './qemu.ts';

// Left to itself, GnuTLS picks a slower cipher.
const priority = 'NORMAL:-CIPHER-ALL:+AES-128-GCM:+AES-256-GCM';

export interface Psk {
  endpoint: 'client' | 'server';
  identity: string;
  key: Buffer;
}

/** Writes a key where a QEMU can read it, and returns the object that makes QEMU do so. */
export function pskObject(
  directory: string,
  id: string,
  { endpoint, identity, key }: Psk,
): { id: string } & Record<string, string> {
  const dir = join(directory, id);
  mkdirSync(dir, { recursive: true, mode: 0o700 });
  writeFileSync(join(dir, 'keys.psk'), `${identity}:${key.toString('hex')}\n`, { mode: 0o600 });
  // Without this file a server spends seconds making parameters of its own.
  if (endpoint === 'server') writeFileSync(join(dir, 'dh-params.pem'), dhParameters());
  return {
    'qom-type': 'tls-creds-psk',
    id,
    dir,
    endpoint,
    priority,
    ...(endpoint === 'client' && { username: identity }),
  };
}

/** Gives a key to a running QEMU, in place of any of that name. */
export async function addKey(qemu: Qemu, object: { id: string }): Promise<void> {
  await dropKey(qemu, object.id);
  await qemu.monitor.execute('object-add', object);
}

export async function dropKey({ monitor }: Qemu, id: string): Promise<void> {
  await monitor.execute('object-del', { id }).catch(() => {});
}

/** Group 14 of RFC 3526 as PKCS #3: a sequence of the 2048-bit prime and the generator 2. */
function dhParameters(): string {
  const prime = getDiffieHellman('modp14').getPrime('hex');
  const der = Buffer.from(`308201080282010100${prime}020102`, 'hex').toString('base64');
  return `-----BEGIN DH PARAMETERS-----\n${der.replace(/.{64}/g, '$&\n')}\n-----END DH PARAMETERS-----\n`;
}
