import { userInfo } from 'node:os';
import { ShoalError } from '@shoal/core/errors';
import { defaultCertificateDirectories, readCertificateDirectory, readPskFile } from '../credentials.ts';
import { defaultPort } from '../protocol.ts';

export interface ClientPsk {
  readonly identity: string;
  readonly key: Uint8Array;
}

/** In PEM. Without `ca`, Node's root certificates are trusted. */
export interface ClientCertificates {
  readonly ca?: string | undefined;
  readonly crl?: string | undefined;
  readonly cert?: string | undefined;
  readonly key?: string | undefined;
  /** The name that the server's certificate must have, if not the host's. */
  readonly hostname?: string | undefined;
  /** False accepts any server. */
  readonly verifyPeer?: boolean | undefined;
}

/** An export, and how to reach it. With `tls`, a server that cannot do TLS is refused. */
export type NbdTarget = ({ readonly path: string } | { readonly host: string; readonly port?: number }) & {
  readonly exportName?: string | undefined;
  readonly tls?: ClientPsk | ClientCertificates | undefined;
};

// Not the URL class: it would resolve `..` in export names, read `+` as a space, and refuse `alice@/`.
const uriPattern =
  /^nbd(s?)(\+unix)?:\/\/(?:([^/?#@]*)@)?(\[[^\]/]+\]|[^/?#:@[\]]*)(?::(\d*))?(?:\/([^?#]*))?(?:\?([^#]*))?$/i;
const tlsParameters = [
  'tls-certificates',
  'tls-psk-file',
  'tls-hostname',
  'tls-verify-peer',
  'tls-type',
  'tls-username',
];

export const isNbdUri = (text: string): boolean => /^nbds?(\+[a-z]+)?:\/\//i.test(text);

function badUri(uri: string, problem: string): ShoalError {
  return new ShoalError('Invalid', 'BAD_NBD_URI', `${uri}: ${problem}`, {
    remedy: 'Write nbd[s]://HOST[:PORT]/EXPORT or nbd[s]+unix:///EXPORT?socket=PATH.',
  });
}

/** Parses an NBD URI, and reads the key or certificate files that it names. */
export function parseNbdUri(uri: string): NbdTarget {
  const decode = (text: string): string => {
    try {
      return decodeURIComponent(text);
    } catch {
      throw badUri(uri, `${text} is not valid percent-encoding`);
    }
  };
  const match = uriPattern.exec(uri);
  if (!match) throw badUri(uri, 'not an NBD URI');
  const [, secure, unix, user, host = '', port, name = '', query = ''] = match;
  const parameters = new Map<string, string>();
  for (const pair of query.split(/[&;]/).filter(Boolean)) {
    const [key = '', ...value] = pair.split('=');
    const known = (unix && key === 'socket') || (secure && tlsParameters.includes(key)) || key.startsWith('x-');
    if (!known) throw badUri(uri, `this scheme has no parameter ${key}`);
    parameters.set(key, decode(value.join('=')));
  }
  const tls = secure ? tlsOf(uri, parameters, user && decode(user)) : undefined;
  const exportName = decode(name);
  if (unix) {
    const path = parameters.get('socket');
    if (!path) throw badUri(uri, 'the socket parameter is missing');
    return { path, exportName, tls };
  }
  if (port && (Number(port) < 1 || Number(port) > 65_535)) throw badUri(uri, `${port} is not a port`);
  const address = decode(host.replace(/^\[|\]$/g, '')) || 'localhost';
  return { host: address, port: port ? Number(port) : defaultPort, exportName, tls };
}

function tlsOf(uri: string, parameters: Map<string, string>, user: string | undefined): NbdTarget['tls'] {
  const pskFile = parameters.get('tls-psk-file');
  const type = pskFile ? 'psk' : 'x509';
  if ((parameters.get('tls-type') ?? type) !== type) {
    throw badUri(uri, 'tls-type must be psk with tls-psk-file, and x509 without');
  }
  if (pskFile) {
    const identity = user || parameters.get('tls-username') || process.env.LOGNAME || userInfo().username;
    const key = readPskFile(pskFile).get(identity);
    if (!key) throw new ShoalError('Invalid', 'BAD_CREDENTIALS', `${pskFile} has no key for ${identity}`);
    return { identity, key };
  }
  const named = parameters.get('tls-certificates');
  const files = (named ? [named] : defaultCertificateDirectories('libnbd'))
    .map((directory) => readCertificateDirectory(directory, 'client'))
    .find(({ ca }) => ca !== undefined);
  if (named && !files) throw new ShoalError('Invalid', 'BAD_CREDENTIALS', `${named} has no ca-cert.pem`);
  const verifyPeer = !/^(0|false|no|off)$/i.test(parameters.get('tls-verify-peer') ?? '');
  return { ...files, hostname: parameters.get('tls-hostname'), verifyPeer };
}
