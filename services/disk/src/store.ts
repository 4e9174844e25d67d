import { randomBytes } from 'node:crypto';
import { appendFile, mkdir, readdir, readFile, rm, stat, truncate } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { codeOf, explain, ShoalError, syncDirectory, writeFileDurably } from '@shoal/core';

const version = 1;

/** Space that is set aside for when the file system is full: freeing space begins with writing a record. */
const reserve = { bytes: 2 ** 20, step: 2 ** 16 };

function refuseNewer(what: string, found: unknown): void {
  if (found === version) return;
  throw new ShoalError('Unsupported', 'NEWER_FORMAT', `${what} has format version ${found}, and not ${version}`, {
    remedy: 'Run the version of Shoal that wrote it.',
  });
}

export function writeVersioned(path: string, value: object): Promise<void> {
  return writeFileDurably(path, `${JSON.stringify({ version, ...value })}\n`);
}

export function parseVersioned<T>(path: string, text: string): T {
  let found: { version: unknown };
  try {
    found = Object(JSON.parse(text));
  } catch (cause) {
    throw new ShoalError('Internal', 'BAD_STATE_FILE', `${path} is damaged: ${explain(cause)}`, { cause });
  }
  refuseNewer(path, found.version);
  return found as T;
}

/** A directory of JSON documents, each of which is replaced atomically and durably. */
export class Store<T extends object> {
  readonly #directory: string;
  readonly #reserve: string;

  constructor(directory: string) {
    this.#directory = directory;
    this.#reserve = join(directory, 'reserve');
  }

  async load(): Promise<T[]> {
    if (await mkdir(this.#directory, { recursive: true, mode: 0o700 })) await syncDirectory(dirname(this.#directory));
    const documents: T[] = [];
    for (const name of await readdir(this.#directory)) {
      const path = join(this.#directory, name);
      if (name.endsWith('.tmp')) await rm(path);
      else if (name.endsWith('.json')) documents.push(parseVersioned(path, await readFile(path, 'utf8')));
    }
    await this.#refillReserve();
    return documents;
  }

  async save(id: string, document: T): Promise<void> {
    for (;;) {
      try {
        return await writeVersioned(join(this.#directory, `${id}.json`), document);
      } catch (error) {
        const left = codeOf(error) === 'ENOSPC' ? await this.#reserveLeft() : 0;
        if (left === 0) throw error;
        await truncate(this.#reserve, Math.max(0, left - reserve.step));
      }
    }
  }

  async remove(id: string): Promise<void> {
    await rm(join(this.#directory, `${id}.json`), { force: true });
    await syncDirectory(this.#directory);
    await this.#refillReserve();
  }

  async #reserveLeft(): Promise<number> {
    return (await stat(this.#reserve).catch(() => undefined))?.size ?? 0;
  }

  /** As far as there is room. Zeroes would take none on a file system that compresses. */
  async #refillReserve(): Promise<void> {
    const missing = reserve.bytes - (await this.#reserveLeft());
    if (missing > 0) await appendFile(this.#reserve, randomBytes(missing)).catch(() => {});
  }
}
