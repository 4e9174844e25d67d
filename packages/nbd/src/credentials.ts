import { existsSync, readFileSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { ShoalError } from '@shoal/core/errors';
import { decodeText } from '@shoal/core/text';

const maxFileBytes = 16 * 2 ** 20;
const maxKeyBytes = 512;

function readText(path: string): string {
  const stat = statSync(path);
  if (!stat.isFile() || stat.size > maxFileBytes) {
    throw new ShoalError('Invalid', 'BAD_CREDENTIALS', `${path} is not a file of at most 16 MiB`);
  }
  return decodeText(readFileSync(path), path);
}

/** Reads `username:hexkey` lines, as psktool writes them. The first key of a name counts. */
export function readPskFile(path: string): Map<string, Buffer> {
  const refuse = (where: string, problem: string): ShoalError =>
    new ShoalError('Invalid', 'BAD_CREDENTIALS', `${where}: ${problem}`, { remedy: 'psktool makes such a file.' });
  const keys = new Map<string, Buffer>();
  for (const [index, text] of readText(path).split('\n').entries()) {
    const line = text.trim();
    const colon = line.lastIndexOf(':');
    if (line === '' || line.startsWith('#')) continue;
    const name = line.slice(0, colon).trim();
    const hex = line.slice(colon + 1).trim();
    if (colon < 1 || hex.length > 2 * maxKeyBytes || !/^([0-9a-f]{2})+$/i.test(hex)) {
      throw refuse(`${path}:${index + 1}`, `expected USERNAME:KEY, with a key of 1 to ${maxKeyBytes} bytes in hex`);
    }
    if (!keys.has(name)) keys.set(name, Buffer.from(hex, 'hex'));
  }
  if (keys.size === 0) throw refuse(path, 'it holds no key');
  return keys;
}

/** Where nbdkit (servers) and libnbd (clients) look for certificates when given no directory. */
export function defaultCertificateDirectories(program: 'nbdkit' | 'libnbd'): string[] {
  if (process.geteuid?.() === 0) return [join('/etc/pki', program)];
  return [join(homedir(), '.pki', program), join(homedir(), '.config/pki', program)];
}

export interface CertificateFiles {
  readonly ca: string | undefined;
  readonly crl: string | undefined;
  readonly cert: string | undefined;
  readonly key: string | undefined;
}

/** Reads whichever of one side's files a certificate directory holds. */
export function readCertificateDirectory(directory: string, side: 'server' | 'client'): CertificateFiles {
  const read = (name: string): string | undefined =>
    existsSync(join(directory, name)) ? readText(join(directory, name)) : undefined;
  return {
    ca: read('ca-cert.pem'),
    crl: read('ca-crl.pem'),
    cert: read(`${side}-cert.pem`),
    key: read(`${side}-key.pem`),
  };
}
