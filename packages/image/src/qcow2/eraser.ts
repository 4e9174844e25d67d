import { roundDown, roundUp, writeZeroes } from '../bytes.ts';
import type { ZeroOptions } from '../device.ts';
import { slowZero } from '../errors.ts';
import type { Engine } from './engine.ts';
import { Kind, Run } from './mapping.ts';
import type { Reader } from './reader.ts';
import type { Writer } from './writer.ts';

/** Zeroes and discards guest bytes, by changing tables wherever it can. Callers hold an exclusive claim. */
export class Eraser {
  readonly #engine: Engine;
  readonly #reader: Reader;
  readonly #writer: Writer;
  readonly #run = new Run();

  constructor(engine: Engine, reader: Reader, writer: Writer) {
    this.#engine = engine;
    this.#reader = reader;
    this.#writer = writer;
  }

  zero(offset: number, end: number, { noHole = false, fast = false }: ZeroOptions): void {
    const { geometry, backing } = this.#engine;
    // Version 2 has no zero clusters.
    if (geometry.version < 3 && (noHole || backing)) {
      if (fast) throw slowZero();
      this.#fill(offset, end, noHole);
      return;
    }
    this.#walk(offset, end, (at, length, whole) => {
      const { kind, host } = this.#run;
      if (!whole) this.#fill(at, at + length, noHole);
      else if (noHole) return this.#zeroAllocated(at, length);
      else if (host !== 0 || (backing && kind !== Kind.zero))
        this.#drop(at, length, backing ? Kind.zero : Kind.unallocated);
      return length;
    });
  }

  /** With `hideBacking`, what was discarded reads as zeroes instead of showing the backing image again. */
  discard(offset: number, end: number, hideBacking: boolean): void {
    const { geometry, backing } = this.#engine;
    const kind = hideBacking && backing && geometry.version >= 3 ? Kind.zero : Kind.unallocated;
    this.#walk(offset, end, (at, length, whole) => {
      if (whole && (this.#run.host !== 0 || (this.#run.kind === Kind.zero && !hideBacking)))
        this.#drop(at, length, kind);
      return length;
    });
  }

  /** Visits runs, cut so that each is `whole` units with a state of their own or only part of one. */
  #walk(offset: number, end: number, visit: (offset: number, length: number, whole: boolean) => number): void {
    const { mapping, geometry } = this.#engine;
    const run = this.#run;
    for (let at = offset; at < end; ) {
      mapping.find(at, end - at, run);
      const unit = run.host !== 0 && !run.owned ? geometry.clusterSize : geometry.subclusterSize;
      const whole = at % unit === 0 && run.length >= unit;
      at += visit(at, whole ? roundDown(run.length, unit) : Math.min(run.length, roundUp(at + 1, unit) - at), whole);
    }
  }

  /** Writes zeroes, except where the range is known to read as zeroes already. */
  #fill(offset: number, end: number, everywhere: boolean): void {
    for (let at = offset; at < end; ) {
      const { length, zero } = everywhere ? { length: end - at, zero: false } : this.#reader.extentAt(at, end - at);
      if (!zero) writeZeroes(this.#writer, at, length);
      at += length;
    }
  }

  #drop(offset: number, length: number, kind: Kind): void {
    const { mapping, committer, store } = this.#engine;
    const { owned, host } = this.#run;
    // Space goes back at once where a crash that undid the new mapping would still show zeroes.
    const punched = owned && !store.state.key && store.file.clear('punch', host, length);
    const punchLater = !punched || this.#engine.geometry.extendedL2;
    for (let at = offset, end = offset + length; at < end; ) {
      const step = mapping.stepLength(at, end - at);
      committer.change(() => mapping.set(at, step, kind, 0, punchLater));
      at += step;
    }
  }

  #zeroAllocated(offset: number, most: number): number {
    const { mapping, committer, store, geometry } = this.#engine;
    const within = offset % geometry.clusterSize;
    let length = mapping.stepLength(offset, most);
    const fresh = this.#run.owned ? undefined : this.#writer.allocate(offset, length);
    const host = fresh ? fresh.offset : this.#run.host - within;
    if (fresh) length = Math.min(length, fresh.clusters * geometry.clusterSize - within);
    try {
      if (!store.file.reserve(host + within, length) && fresh) writeZeroes(store.file, host + within, length);
      committer.change(() => mapping.set(offset, length, Kind.zero, host, true));
    } catch (error) {
      if (fresh) this.#engine.abandon(host, fresh.clusters * geometry.clusterSize);
      throw error;
    }
    return length;
  }
}
