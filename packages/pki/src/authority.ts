import 'reflect-metadata';
import { createPrivateKey, createPublicKey, KeyObject, webcrypto } from 'node:crypto';
import { mkdir } from 'node:fs/promises';
import { isIP } from 'node:net';
import { join } from 'node:path';
import * as x509 from '@peculiar/x509';
import { readTextIfExists, ShoalError, writeFileDurably } from '@shoal/core';
import { commonName, type Identity, serverName } from './identity.ts';
import { backdatingMs, newKeyPair } from './keys.ts';

/** A certificate and its private key, in PEM. */
export interface KeyPair {
  cert: string;
  key: string;
}

const algorithm = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
const dayMs = 86_400_000;

function validity(days: number): { notBefore: Date; notAfter: Date } {
  return { notBefore: new Date(Date.now() - backdatingMs), notAfter: new Date(Date.now() + days * dayMs) };
}

export async function createAuthority(): Promise<KeyPair> {
  const keys = await webcrypto.subtle.generateKey(algorithm, true, ['sign', 'verify']);
  const certificate = await x509.X509CertificateGenerator.createSelfSigned({
    name: 'CN=Shoal CA',
    ...validity(20 * 365),
    signingAlgorithm: algorithm,
    keys,
    extensions: [
      new x509.BasicConstraintsExtension(true, 0, true),
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign | x509.KeyUsageFlags.cRLSign, true),
      await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
    ],
  });
  const key = KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' }).toString();
  return { cert: `${certificate.toString('pem')}\n`, key };
}

/** A certificate for both ends of a connection, with a new key. `names` are further DNS names and IP addresses. */
export async function issue(ca: KeyPair, identity: Identity, names: string[] = [], days = 365): Promise<KeyPair> {
  const { publicKey, privateKey } = newKeyPair();
  return { cert: await certify(ca, publicKey, identity, names, days), key: privateKey };
}

function spkiOf(publicKey: string): Buffer<ArrayBuffer> {
  try {
    const key = createPublicKey(publicKey);
    if (key.asymmetricKeyDetails?.namedCurve !== 'prime256v1') throw new Error('another kind of key');
    return Buffer.from(key.export({ type: 'spki', format: 'der' }));
  } catch (cause) {
    throw new ShoalError('Invalid', 'BAD_KEY', 'publicKey: must be an ECDSA P-256 public key in PEM', { cause });
  }
}

/** Tools differ in how they derive an authority's key id, and verifiers insist on the one that it states. */
async function authorityKeyIdentifier(issuer: x509.X509Certificate): Promise<x509.Extension> {
  const stated = issuer.getExtension(x509.SubjectKeyIdentifierExtension)?.keyId;
  return stated
    ? new x509.AuthorityKeyIdentifierExtension(stated)
    : x509.AuthorityKeyIdentifierExtension.create(issuer.publicKey);
}

/** The same for a key that somebody else holds. */
export async function certify(
  ca: KeyPair,
  publicKey: string,
  identity: Identity,
  names: string[],
  days: number,
): Promise<string> {
  const issuer = new x509.X509Certificate(ca.cert);
  const der = createPrivateKey(ca.key).export({ type: 'pkcs8', format: 'der' });
  const certificate = await x509.X509CertificateGenerator.create({
    subject: [{ CN: [commonName(identity)] }],
    issuer: issuer.subjectName,
    ...validity(days),
    signingAlgorithm: algorithm,
    publicKey: spkiOf(publicKey),
    signingKey: await webcrypto.subtle.importKey('pkcs8', der, algorithm, false, ['sign']),
    extensions: [
      new x509.BasicConstraintsExtension(false, undefined, true),
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature, true),
      new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth, x509.ExtendedKeyUsage.clientAuth]),
      new x509.SubjectAlternativeNameExtension(
        [...new Set([serverName(identity), ...names])].map((value) => ({ type: isIP(value) ? 'ip' : 'dns', value })),
      ),
      await authorityKeyIdentifier(issuer),
    ],
  });
  return `${certificate.toString('pem')}\n`;
}

/** Reads `ca.crt` and `ca.key` from a directory, making them at first use. */
export async function ensureAuthority(directory: string): Promise<KeyPair> {
  const cert = await readTextIfExists(join(directory, 'ca.crt'));
  const key = await readTextIfExists(join(directory, 'ca.key'));
  if (cert && key) return { cert, key };
  const ca = await createAuthority();
  await mkdir(directory, { recursive: true, mode: 0o700 });
  await writeFileDurably(join(directory, 'ca.key'), ca.key);
  await writeFileDurably(join(directory, 'ca.crt'), ca.cert, 0o644);
  return ca;
}

/** Writes what a service's `--tls-dir` holds, under the names of a Kubernetes TLS secret. */
export async function writeTlsDirectory(directory: string, caCert: string, pair: KeyPair): Promise<void> {
  await mkdir(directory, { recursive: true, mode: 0o700 });
  await writeFileDurably(join(directory, 'ca.crt'), caCert, 0o644);
  await writeFileDurably(join(directory, 'tls.key'), pair.key);
  await writeFileDurably(join(directory, 'tls.crt'), pair.cert, 0o644);
}
