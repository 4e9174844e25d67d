import type { HostFile } from '../host-file.ts';
import type { Random } from './random.ts';

type Change = { offset: number; bytes: Buffer } | { length: number };

const SECTOR = 512;

/** A fake host file in memory, which knows what has been synced and can show what a power cut would leave. */
export class SimulatedFile implements HostFile {
  readonly name = 'simulated';
  readonly fixed: boolean;
  /** Runs before each change or sync, and may throw to fail it. */
  before: (operation: 'write' | 'sync' | 'truncate' | 'clear') => void = () => {};
  changeCount = 0;
  #now: Content;
  #synced: Content;
  #unsynced: Change[] = [];

  constructor(bytes: Buffer = Buffer.alloc(0), fixed = false) {
    this.fixed = fixed;
    this.#now = new Content(bytes);
    this.#synced = new Content(bytes);
  }

  get bytes(): Buffer {
    return this.#now.bytes;
  }

  /** Each change since the last sync is lost or kept, whole or sector by sector, and in any order. */
  afterPowerCut(random: Random): SimulatedFile {
    const content = new Content(this.#synced.bytes);
    const keptPercent = random.pick([10, 50, 50, 90]);
    const isKept = () => random.below(100) < keptPercent;
    const shuffled = this.#unsynced
      .map((change) => ({ change, order: random.below(1e9) }))
      .sort((a, b) => a.order - b.order);
    for (const { change } of shuffled) {
      if ('length' in change || random.below(2)) {
        if (isKept()) content.apply(change);
        continue;
      }
      for (let done = 0; done < change.bytes.length; ) {
        const end = done + SECTOR - ((change.offset + done) % SECTOR);
        if (isKept()) content.apply({ offset: change.offset + done, bytes: change.bytes.subarray(done, end) });
        done = end;
      }
    }
    return new SimulatedFile(content.bytes, this.fixed);
  }

  length() {
    return this.bytes.length;
  }

  read(offset: number, into: Uint8Array, start: number, length: number) {
    const present = this.bytes.subarray(offset, offset + length);
    into.set(present, start);
    into.fill(0, start + present.length, start + length);
  }

  write(offset: number, data: Uint8Array, start: number, length: number) {
    // First, since the hook may use another image, and with it the buffers that all of a thread's images share.
    const bytes = Buffer.from(data.subarray(start, start + length));
    this.before('write');
    this.#change({ offset, bytes });
  }

  sync() {
    this.before('sync');
    for (const change of this.#unsynced.splice(0)) this.#synced.apply(change);
  }

  truncate(length: number) {
    this.before('truncate');
    if (!this.fixed) this.#change({ length });
  }

  clear(_how: string, offset: number, length: number) {
    this.before('clear');
    if (this.fixed) return false;
    if (offset < this.length()) this.#change({ offset, bytes: Buffer.alloc(Math.min(length, this.length() - offset)) });
    return true;
  }

  reserve() {
    return false;
  }

  seek(offset: number, what: 'data' | 'hole') {
    if (what === 'data') return offset < this.length() ? offset : Infinity;
    return Math.max(offset, this.length());
  }

  bytesUsed() {
    return this.length();
  }

  close() {}

  #change(change: Change) {
    this.changeCount++;
    this.#now.apply(change);
    this.#unsynced.push(change);
  }
}

class Content {
  bytes: Buffer;
  #room: Buffer;

  constructor(bytes: Buffer) {
    this.#room = this.bytes = Buffer.from(bytes);
  }

  apply(change: Change) {
    if ('length' in change) return this.#resize(change.length);
    this.#resize(Math.max(this.bytes.length, change.offset + change.bytes.length));
    this.bytes.set(change.bytes, change.offset);
  }

  #resize(length: number) {
    if (length === this.bytes.length) return;
    if (length > this.#room.length) this.#room = Buffer.concat([this.bytes], length + (length >> 1));
    this.bytes.fill(0, Math.min(length, this.bytes.length));
    this.bytes = this.#room.subarray(0, length);
  }
}
