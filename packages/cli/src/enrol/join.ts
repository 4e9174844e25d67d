import { X509Certificate } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { constants, existsSync } from 'node:fs';
import { access, mkdir, readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { ShoalClient } from '@shoal/client';
import { decodeText, explain, ShoalError, writeFileDurably } from '@shoal/core';
import { writeTlsDirectory } from '@shoal/pki/authority';
import { newKeyPair } from '@shoal/pki/keys';
import { parse } from '@shoal/service/options';

export interface JoinOptions {
  token: string;
  ca: string;
  host: string;
  address?: string;
  name?: string[];
  api?: string;
  overlay?: string;
  dir: string;
  force?: boolean;
}

async function readCertificate(path: string): Promise<string> {
  try {
    const pem = decodeText(await readFile(path), path);
    new X509Certificate(pem);
    return pem;
  } catch (cause) {
    throw new ShoalError('Invalid', 'BAD_CA', `Cannot read a certificate from ${path}: ${explain(cause)}`, { cause });
  }
}

/** The address from which this machine would reach another. Connecting a UDP socket sends nothing. */
async function addressTowards(hostname: string): Promise<string> {
  const remedy = 'Give --address: the one at which other hosts reach this one.';
  try {
    const { address, family } = await lookup(hostname.replace(/^\[|\]$/g, ''));
    await using socket = createSocket(family === 6 ? 'udp6' : 'udp4');
    socket.connect(9, address);
    await once(socket, 'connect');
    const own = socket.address().address;
    if (/^(127\.|::1$)/.test(own)) throw new Error('it is on loopback');
    return own;
  } catch (cause) {
    const message = `The route to ${hostname} does not show this host's address: ${explain(cause)}`;
    throw new ShoalError('Invalid', 'NO_ADDRESS', message, { remedy, cause });
  }
}

function target(flag: string, text: string): string {
  try {
    return parse.target(text);
  } catch (cause) {
    throw new ShoalError('Invalid', 'BAD_SETTING', `${flag}: ${explain(cause)}`);
  }
}

/** As both systemd's EnvironmentFile and a shell read it. */
function environmentFile(variables: Record<string, string>): string {
  const lines = Object.entries(variables).map(([name, value]) => `${name}="${value.replace(/["\\$`]/g, '\\$&')}"\n`);
  return lines.join('');
}

/** Trades a join token for this host's certificate, and writes its services' settings. Returns its address. */
export async function joinCluster(url: string, options: JoinOptions): Promise<string> {
  const { token, host, dir, name: names = [] } = options;
  const [tlsDir, settingsFile] = [resolve(dir, 'tls'), join(dir, 'host.env')];
  // The token works once, so all that can fail here is tried before it is spent.
  if (existsSync(settingsFile) && !options.force) {
    throw new ShoalError('AlreadyExists', 'ALREADY_JOINED', `This machine has joined a cluster: see ${settingsFile}`, {
      remedy: 'Add --force to join again.',
    });
  }
  using client = new ShoalClient({ url, token, ca: await readCertificate(options.ca) });
  const { hostname } = new URL(url);
  const address = options.address ?? (await addressTowards(hostname));
  const settings = environmentFile({
    SHOAL_API: target('--api', options.api ?? `${hostname}:7440`),
    SHOAL_OVERLAY: target('--overlay', options.overlay ?? `${hostname}:7441`),
    SHOAL_ADDRESS: address,
    SHOAL_TLS_DIR: tlsDir,
  });
  await mkdir(dir, { recursive: true });
  await mkdir(tlsDir, { recursive: true, mode: 0o700 });
  for (const directory of [dir, tlsDir]) await access(directory, constants.W_OK);

  const { publicKey, privateKey } = newKeyPair();
  const request = { host, publicKey, names: [address, ...names] };
  const { cert, ca } = await client.join(request);
  await writeTlsDirectory(tlsDir, ca, { cert, key: privateKey });
  await writeFileDurably(settingsFile, settings, 0o644);
  return address;
}
