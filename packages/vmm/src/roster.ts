import { checkProcess, VmmError } from './errors.ts';
import { currentThread, kick } from './kvm/kick.ts';

/** Lets any thread of this process stop one vCPU. It survives `postMessage` and `workerData`. */
export interface StopToken {
  readonly pid: number;
  readonly roster: SharedArrayBuffer;
  readonly id: number;
  readonly serial: number;
}

const DESTROYED = 0;
const CREATED = 1;
const HEADER_WORDS = 2;
const seat = { SERIAL: 0, THREAD: 1, STOP: 2 } as const;
const SEAT_WORDS = 3;
const CLAIMED = -1;
const word = (id: number, field: number): number => HEADER_WORDS + id * SEAT_WORDS + field;

/** What all threads must agree on about a machine: whether it exists, which vCPUs it has, and which must stop. */
export class Roster {
  readonly #words: Int32Array<SharedArrayBuffer>;
  readonly #seats: number;

  static allocate(maxVcpus: number): SharedArrayBuffer {
    return new SharedArrayBuffer(4 * word(maxVcpus, 0));
  }

  constructor(buffer: SharedArrayBuffer) {
    this.#words = new Int32Array(buffer);
    this.#seats = (this.#words.length - HEADER_WORDS) / SEAT_WORDS;
  }

  get buffer(): SharedArrayBuffer {
    return this.#words.buffer;
  }

  get destroyed(): boolean {
    return this.#words[DESTROYED] !== 0;
  }

  /** Gives `id` to the calling thread. KVM never frees a vCPU, so it knows each by a serial that is used once. */
  join(id: number): StopToken {
    if (Atomics.compareExchange(this.#words, word(id, seat.SERIAL), 0, CLAIMED) !== 0) {
      throw new VmmError('EEXIST', `The machine already has a vCPU ${id}`);
    }
    const serial = Atomics.add(this.#words, CREATED, 1) + 1;
    if (serial > this.#seats) {
      this.leave(id);
      throw new VmmError('ENOBUFS', `A machine can create ${this.#seats} vCPUs, destroyed ones included`);
    }
    Atomics.store(this.#words, word(id, seat.THREAD), currentThread());
    Atomics.store(this.#words, word(id, seat.STOP), 0);
    Atomics.store(this.#words, word(id, seat.SERIAL), serial);
    return { pid: process.pid, roster: this.buffer, id, serial };
  }

  leave(id: number): void {
    Atomics.store(this.#words, word(id, seat.SERIAL), 0);
  }

  has({ id, serial }: StopToken): boolean {
    return !this.destroyed && Atomics.load(this.#words, word(id, seat.SERIAL)) === serial;
  }

  requestStop(id: number): void {
    Atomics.store(this.#words, word(id, seat.STOP), 1);
    kick(Atomics.load(this.#words, word(id, seat.THREAD)));
  }

  /** True once for each request. The plain read keeps the usual case cheap; the kick covers a stale one. */
  takeStop(id: number): boolean {
    return this.#words[word(id, seat.STOP)] !== 0 && Atomics.exchange(this.#words, word(id, seat.STOP), 0) !== 0;
  }

  destroy(): void {
    Atomics.store(this.#words, DESTROYED, 1);
    for (let id = 0; id < this.#seats; id++) {
      if (Atomics.load(this.#words, word(id, seat.SERIAL)) > 0) this.requestStop(id);
    }
  }
}

/** Makes the vCPU's present `run`, or else its next one, return a `stopped` exit. Any thread may call it. */
export function stopVcpu(token: StopToken): void {
  checkProcess('vCPU', token.pid);
  const roster = new Roster(token.roster);
  if (!roster.has(token)) throw new VmmError('ENOENT', `vCPU ${token.id} has been destroyed`);
  roster.requestStop(token.id);
}
