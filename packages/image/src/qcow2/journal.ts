import { randomInt } from 'node:crypto';
import { constants, readFileSync, rmSync } from 'node:fs';
import { getUint64, readBytes, roundUp, setUint64, viewOf, writeBytes } from '../bytes.ts';
import { unsupported } from '../errors.ts';
import { DiskFile, type FileHandle, type HostFile, openFile } from '../host-file.ts';
import { Field, type Header, patchHeader } from './header.ts';
import { type PageCache, type PageCopy, writeInStages } from './page-cache.ts';

// A journal mirrors the cache's changed pages, slot for slot, in a file that is never synced. The kernel keeps it
// when the process dies, and with it the guest data that those pages point at; after a reboot it is worthless.
// It has one block of header, then each slot's page offset plus stage (0 for none), then each slot's page.
const MAGIC = 'SHOALJNL';
const VERSION = 1;
const At = { version: 8, token: 12, slots: 16, pageSize: 20, bootId: 24 };
/** A killed process never leaves a write within one block half done. */
const BLOCK = 4096;

export interface JournalState {
  readonly file: FileHandle;
  /** The cache's slots as the journal's index has them. */
  readonly index: Float64Array;
}

function bootId(): Buffer {
  return readFileSync('/proc/sys/kernel/random/boot_id').subarray(0, 36);
}

function pagesStart(slots: number): number {
  return BLOCK + roundUp(slots * 8, BLOCK);
}

export function openJournal(path: string): DiskFile {
  return openFile(path, {}, constants.O_CREAT);
}

/** Finishes the commit that a killed process had pending, if the journal is of this boot and this very image. */
export function replayJournal(journal: HostFile, image: HostFile, { journalToken }: Header): void {
  const head = readBytes(journal, 0, BLOCK);
  if (journal.length() === 0) return;
  if (head.toString('latin1', 0, MAGIC.length) !== MAGIC) throw unsupported(`${journal.name} is not a journal`);
  const version = head.readUInt32BE(At.version);
  if (version > VERSION) throw unsupported(`${journal.name} has journal version ${version}, which is too new`);
  if (head.readUInt32BE(At.token) !== journalToken || !bootId().equals(head.subarray(At.bootId, At.bootId + 36)))
    return;
  const [slots, pageSize] = [head.readUInt32BE(At.slots), head.readUInt32BE(At.pageSize)];
  const index = viewOf(readBytes(journal, BLOCK, slots * 8));
  const pages: PageCopy[] = [];
  for (let slot = 0; slot < slots; slot++) {
    const entry = getUint64(index, slot * 8);
    const stage = entry % pageSize;
    if (stage === 0) continue;
    pages.push({
      slot,
      stage,
      offset: entry - stage,
      bytes: readBytes(journal, pagesStart(slots) + slot * pageSize, pageSize),
    });
  }
  writeInStages(image, pages);
  image.sync();
}

/**
 * Empties a journal and ties it to an image with a token in the header's auto-clear bits. Every other qcow2
 * writer must clear those before it changes anything, so a journal that has gone stale is never replayed.
 */
export function startJournal(journal: HostFile, image: HostFile, { slots, pageSize }: PageCache): void {
  const token = randomInt(1, 2 ** 32);
  const head = Buffer.alloc(BLOCK);
  head.write(MAGIC);
  head.writeUInt32BE(VERSION, At.version);
  head.writeUInt32BE(token, At.token);
  head.writeUInt32BE(slots, At.slots);
  head.writeUInt32BE(pageSize, At.pageSize);
  head.set(bootId(), At.bootId);
  journal.truncate(0);
  writeBytes(journal, 0, head);
  patchHeader(image, (view) => view.setUint32(Field.autoclear, token));
}

/** Callers hold the metadata lock. */
export class Journal {
  readonly #file: HostFile;
  readonly #index: Float64Array;
  readonly #cache: PageCache;
  readonly #entry = Buffer.alloc(8);

  constructor({ file, index }: JournalState, cache: PageCache) {
    this.#file = new DiskFile(file);
    this.#index = index;
    this.#cache = cache;
  }

  /** Catches up with the cache, in an order that is sound wherever it stops. False if the journal has failed. */
  record(): boolean {
    const changes = this.#cache.takeUnrecorded();
    try {
      for (const { slot, stage, offset } of changes) {
        if (this.#index[slot] !== offset + stage) this.#setEntry(slot, 0);
      }
      for (const { slot, stage, offset, bytes } of changes) {
        if (stage === 0) continue;
        writeBytes(this.#file, pagesStart(this.#index.length) + slot * bytes.length, bytes);
        this.#setEntry(slot, offset + stage);
      }
      return true;
    } catch {
      rmSync(this.#file.name, { force: true });
      return false;
    }
  }

  close(): void {
    this.#file.close();
  }

  #setEntry(slot: number, entry: number): void {
    if (this.#index[slot] === entry) return;
    setUint64(viewOf(this.#entry), 0, entry);
    writeBytes(this.#file, BLOCK + slot * 8, this.#entry);
    this.#index[slot] = entry;
  }
}
