// A backup is one JSON value a line: a header, the keys, the counters, every object, and a digest of all that.
import { createHash, randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { codeOf, ShoalError, syncDirectory } from '@shoal/core';
import { version } from '@shoal/core/version';
import type { Stored } from '../store/stored.ts';
import { maxObjectBytes } from '../store/transaction.ts';

export type KeyName = 'ca.crt' | 'ca.key' | 'admin-token';

export interface Entry {
  keys?: Partial<Record<KeyName, string>>;
  counters?: Record<string, number>;
  object?: Stored;
}

const format = 'shoal-backup';
const formatVersion = 1;
const magic = `{"format":"${format}",`;

async function startsAsBackup(path: string): Promise<boolean> {
  await using file = await open(path, 'r');
  return (await file.read(Buffer.alloc(magic.length))).buffer.toString() === magic;
}

async function requireReplaceable(path: string): Promise<void> {
  const existing = await stat(path).catch((error) => (codeOf(error) === 'ENOENT' ? undefined : Promise.reject(error)));
  if (!existing || (existing.isFile() && (existing.size === 0 || (await startsAsBackup(path))))) return;
  throw new ShoalError('AlreadyExists', 'NOT_A_BACKUP', `${path} exists and is not a backup`, {
    remedy: 'Choose another name.',
  });
}

/** Writes entries that are already JSON. The file appears whole or not at all, and only its owner can read it. */
export async function writeArchive(path: string, entries: AsyncIterable<string[]>): Promise<void> {
  await requireReplaceable(path);
  const partial = `${path}.${randomUUID()}.tmp`;
  try {
    await using file = await open(partial, 'wx', 0o600);
    const digest = createHash('sha256');
    const append = async (lines: string[]): Promise<void> => {
      const text = lines.map((line) => `${line}\n`).join('');
      digest.update(text);
      await file.appendFile(text);
    };
    await append([JSON.stringify({ format, version: formatVersion, shoal: version, madeAt: new Date() })]);
    for await (const lines of entries) await append(lines);
    await file.appendFile(`${JSON.stringify({ sha256: digest.digest('hex') })}\n`);
    await file.sync();
    await rename(partial, path);
  } catch (error) {
    await rm(partial, { force: true });
    throw error;
  }
  await syncDirectory(dirname(path));
}

function damaged(path: string, how: string): ShoalError {
  return new ShoalError('Invalid', 'BACKUP_DAMAGED', `${path} is damaged: ${how}`, { remedy: 'Nothing was restored.' });
}

async function* linesOf(path: string): AsyncGenerator<string> {
  let rest = '';
  for await (const chunk of createReadStream(path, 'utf8')) {
    const lines = (rest + chunk).split('\n');
    rest = lines.pop() ?? '';
    if (rest.length > 2 * maxObjectBytes) throw damaged(path, 'a line is too long');
    yield* lines;
  }
  if (rest) yield rest;
}

/** Yields the entries, and throws at the end unless all of them were there and unchanged. */
export async function* readArchive(path: string): AsyncGenerator<Entry> {
  if (!(await startsAsBackup(path))) throw new ShoalError('Invalid', 'NOT_A_BACKUP', `${path} is not a Shoal backup`);
  const digest = createHash('sha256');
  let number = 0;
  for await (const line of linesOf(path)) {
    let entry: Entry & { version?: number; sha256?: string };
    number++;
    try {
      entry = { ...JSON.parse(line) };
    } catch {
      throw damaged(path, `line ${number} is not JSON`);
    }
    if (number === 1 && entry.version !== formatVersion) {
      const message = `${path} has format version ${entry.version}, and this Shoal reads version ${formatVersion}`;
      throw new ShoalError('Unsupported', 'NEWER_BACKUP', message, { remedy: 'Upgrade Shoal.' });
    }
    if (entry.sha256 !== undefined) {
      if (entry.sha256 !== digest.digest('hex')) throw damaged(path, 'its content does not match its digest');
      return;
    }
    digest.update(`${line}\n`);
    yield entry;
  }
  throw damaged(path, 'it is cut short');
}
