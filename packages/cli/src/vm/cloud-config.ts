import { existsSync } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { decodeText, ShoalError } from '@shoal/core';

const largestBytes = 2 ** 17;
const keyLine = /^(.*\s)?(ssh-|ecdsa-|sk-)\S+\s+AAAA[\w+/=]+(\s.*)?$/;

export async function readUserFile(path: string): Promise<string> {
  const found = await stat(path);
  if (found.size > largestBytes || found.isCharacterDevice()) {
    throw new ShoalError('TooLarge', 'FILE_TOO_LARGE', `${path} is larger than the 64 KiB that a guest can be given`);
  }
  return decodeText(await readFile(path), path);
}

/** The keys in a `.pub` or `authorized_keys` file. */
export async function readKeys(path: string): Promise<string[]> {
  const text = await readUserFile(path);
  const refuse = (why: string, remedy: string): ShoalError => new ShoalError('Invalid', 'BAD_SSH_KEY', why, { remedy });
  if (text.includes('PRIVATE KEY'))
    throw refuse(`${path} is a private key`, 'Give the public one, which ends in .pub.');
  const lines = text.split('\n').map((line) => line.trim());
  const isKey = (line: string): boolean => line !== '' && !line.startsWith('#');
  const bad = lines.findIndex((line) => isKey(line) && !keyLine.test(line));
  if (bad < 0 && lines.some(isKey)) return lines.filter(isKey);
  throw refuse(
    `${path}:${Math.max(bad, 0) + 1}: not an OpenSSH public key`,
    "`ssh-keygen -i` converts PuTTY's format.",
  );
}

export function usualKeyFiles(): string[] {
  const files = ['ed25519', 'ecdsa', 'rsa'].map((type) => join(homedir(), `.ssh/id_${type}.pub`)).filter(existsSync);
  if (files.length > 0) return files;
  throw new ShoalError('Invalid', 'NO_SSH_KEY', 'There is no public key in ~/.ssh, so nobody could log in', {
    remedy: 'Give one with --ssh-key, or make one with ssh-keygen.',
  });
}

/** One user with sudo. JSON is YAML, and needs no care over what a name or a comment holds. */
export function cloudConfig(name: string, keys: string[]): string {
  const user = { name, shell: '/bin/bash', sudo: 'ALL=(ALL) NOPASSWD:ALL', ssh_authorized_keys: keys };
  return `#cloud-config\n${JSON.stringify({ users: [user] }, null, 2)}\n`;
}
