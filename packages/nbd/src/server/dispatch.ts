import { Epoll, writable } from '@shoal/sys/socket-poll';
import { Layout } from './shared.ts';
import { Lane, lanes } from './slot.ts';

/** What every thread of one server is started with. */
export interface PoolSetup {
  readonly slots: SharedArrayBuffer;
  readonly dispatch: SharedArrayBuffer;
  readonly epollFd: number;
  /** Always writable: arming it wakes one thread. */
  readonly bellFd: number;
  readonly maxConnections: number;
  readonly maxThreads: number;
  readonly storageModule: string | undefined;
}

/** A connection in its transmission phase, as the threads are told of it. */
export interface Assignment {
  readonly slot: number;
  readonly generation: number;
  readonly fd: number;
  /** The `SSL *`, or 0. */
  readonly tlsSession: number;
  /** The same number for all connections to one export. */
  readonly disk: number;
  readonly image: unknown;
  readonly readOnly: boolean;
  readonly structured: boolean;
  /** A sum of `MetaContext` values. */
  readonly contexts: number;
}

export type ToThread = { kind: 'assign'; assignment: Assignment } | { kind: 'forget'; slot: number };

export type FromThread =
  | { kind: 'started' | 'saturated' }
  | { kind: 'ready'; slot: number }
  | { kind: 'ended'; slot: number; generation: number }
  | { kind: 'failed'; slot: number; generation: number; message: string; code: string | undefined };

/** Epoll tags other than slot numbers. */
export const Tag = { stop: -1, bell: -2 } as const;

/** Each lane's share of the threads. What is left over always serves cached reads and writes. */
const laneShare = { [Lane.flush]: 1 / 2, [Lane.read]: 1 / 4, [Lane.space]: 1 / 8 };
const threadsPerDiskAndLane = 2;

const Count = { idle: 0, saturated: 1, starved: 2, cursor: 3, turns: 4 } as const;

function increaseBelow(counts: Int32Array, index: number, limit: number): boolean {
  for (let seen = Atomics.load(counts, index); seen < limit; seen = Atomics.load(counts, index)) {
    if (Atomics.compareExchange(counts, index, seen, seen + 1) === seen) return true;
  }
  return false;
}

/** How the threads share themselves out, so that no disk and no kind of slow request can occupy them all. */
export class Dispatch {
  readonly epoll: Epoll;
  readonly #setup: PoolSetup;
  readonly #counts: Int32Array;
  readonly #byLane: Int32Array;
  readonly #byDisk: Int32Array;
  /** For each slot and lane that was refused a thread, its disk plus 1. */
  readonly #starved: Int32Array;

  static bytesFor(maxConnections: number): number {
    return 64 + 2 * (maxConnections * lanes.length * 4 + 8);
  }

  constructor(setup: PoolSetup) {
    const layout = new Layout(setup.dispatch);
    this.#setup = setup;
    this.epoll = new Epoll(setup.epollFd);
    this.#counts = layout.integers(5);
    this.#byLane = layout.integers(lanes.length);
    this.#byDisk = layout.integers(setup.maxConnections * lanes.length);
    this.#starved = layout.integers(setup.maxConnections * lanes.length);
  }

  /** Threads that wait for an event. */
  get idleThreads(): number {
    return Atomics.load(this.#counts, Count.idle);
  }

  /** Threads that wait for storage in a lane. */
  get threadsInLanes(): number {
    return lanes.reduce<number>((sum, lane) => sum + Atomics.load(this.#byLane, lane), 0);
  }

  /** Changes whenever a thread comes back for more work. */
  get turns(): number {
    return Atomics.load(this.#counts, Count.turns);
  }

  nextEvent(timeoutMs: number): number | undefined {
    Atomics.add(this.#counts, Count.turns, 1);
    Atomics.add(this.#counts, Count.idle, 1);
    const tag = this.epoll.wait(timeoutMs);
    Atomics.sub(this.#counts, Count.idle, 1);
    return tag;
  }

  /** True for the first caller that finds no idle thread since `clearSaturation`. */
  noticeSaturation(): boolean {
    return this.idleThreads === 0 && Atomics.exchange(this.#counts, Count.saturated, 1) === 0;
  }

  clearSaturation(): void {
    Atomics.store(this.#counts, Count.saturated, 0);
  }

  /** Asks to spend this thread in a lane. A slot that is refused comes up in `nextStarved`, and is then `chosen`. */
  admit(slot: number, disk: number, lane: Lane, chosen: boolean): boolean {
    const mayTry = chosen || Atomics.load(this.#counts, Count.starved) === 0;
    if (mayTry && increaseBelow(this.#byLane, lane, this.#limit(lane))) {
      if (increaseBelow(this.#byDisk, disk * lanes.length + lane, threadsPerDiskAndLane)) return true;
      Atomics.sub(this.#byLane, lane, 1);
    }
    if (Atomics.exchange(this.#starved, slot * lanes.length + lane, disk + 1) === 0) {
      Atomics.add(this.#counts, Count.starved, 1);
    }
    // The last thread in the lane may have left before the mark was made.
    if (this.#hasRoom(disk, lane)) this.#ring();
    return false;
  }

  release(disk: number, lane: Lane): void {
    Atomics.sub(this.#byDisk, disk * lanes.length + lane, 1);
    Atomics.sub(this.#byLane, lane, 1);
    this.#ring();
  }

  /** After the bell: the next slot, in rotation, that was refused and would now be admitted. */
  nextStarved(): number | undefined {
    const cursor = Atomics.load(this.#counts, Count.cursor);
    for (let step = 1; step <= this.#starved.length; step++) {
      const index = (cursor + step) % this.#starved.length;
      const mark = Atomics.load(this.#starved, index);
      if (mark === 0 || !this.#hasRoom(mark - 1, (index % lanes.length) as Lane)) continue;
      if (Atomics.exchange(this.#starved, index, 0) === 0) continue;
      Atomics.sub(this.#counts, Count.starved, 1);
      Atomics.store(this.#counts, Count.cursor, index);
      this.#ring();
      return Math.floor(index / lanes.length);
    }
    return undefined;
  }

  #ring(): void {
    if (Atomics.load(this.#counts, Count.starved) > 0) this.epoll.arm(this.#setup.bellFd, Tag.bell, writable);
  }

  #limit(lane: Lane): number {
    return Math.floor(this.#setup.maxThreads * laneShare[lane]);
  }

  #hasRoom(disk: number, lane: Lane): boolean {
    return (
      Atomics.load(this.#byLane, lane) < this.#limit(lane) &&
      Atomics.load(this.#byDisk, disk * lanes.length + lane) < threadsPerDiskAndLane
    );
  }
}
