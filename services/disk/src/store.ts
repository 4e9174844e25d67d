import { mkdir, readdir, readFile, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { explain, ShoalError, syncDirectory, writeFileDurably } from '@shoal/core';

const version = 1;

export function refuseNewer(what: string, found: unknown): void {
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

  constructor(directory: string) {
    this.#directory = directory;
  }

  async load(): Promise<T[]> {
    if (await mkdir(this.#directory, { recursive: true, mode: 0o700 })) await syncDirectory(dirname(this.#directory));
    const documents: T[] = [];
    for (const name of await readdir(this.#directory)) {
      const path = join(this.#directory, name);
      if (name.endsWith('.tmp')) await rm(path);
      else if (name.endsWith('.json')) documents.push(parseVersioned(path, await readFile(path, 'utf8')));
    }
    return documents;
  }

  save(id: string, document: T): Promise<void> {
    return writeVersioned(join(this.#directory, `${id}.json`), document);
  }

  async remove(id: string): Promise<void> {
    await rm(join(this.#directory, `${id}.json`), { force: true });
    await syncDirectory(this.#directory);
  }
}
