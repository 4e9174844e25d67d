import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { mkdir, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { ShoalError, syncDirectory } from '@shoal/core';
import type { VmRef } from '@shoal/proto/agent';
import { makeFifo } from '@shoal/sys/fifo';
import type { Changes } from './changes.ts';
import { Guest } from './guest.ts';
import { lastWords, Qemu } from './qemu/qemu.ts';
import { type Ending, type GuestRecord, readRecord } from './record.ts';

const stateEvents = new Set(['STOP', 'RESUME', 'SHUTDOWN', 'GUEST_PANICKED']);
const longestSocketPath = 107;

/**
 * The guests on this host. Each has a directory that outlives a reboot, for its record and log, and its QEMU has
 * one that does not, for sockets and keys.
 */
export class Guests {
  readonly #guests = new Map<string, Guest>();
  readonly #queues = new Map<string, Promise<unknown>>();
  readonly #stateRoot: string;
  readonly #runRoot: string;
  readonly #changes: Changes;

  constructor(stateRoot: string, runRoot: string, changes: Changes) {
    this.#stateRoot = stateRoot;
    this.#runRoot = runRoot;
    this.#changes = changes;
    if (Buffer.byteLength(join(runRoot, `${newInstance()}~`, 'state')) > longestSocketPath) {
      throw new ShoalError('Invalid', 'BAD_SETTING', `${runRoot} is too long a path for sockets`, {
        remedy: 'Choose a shorter --run-dir.',
      });
    }
  }

  get(uid: string): Guest | undefined {
    return this.#guests.get(uid);
  }

  /** The guest that a call names. */
  named(ref: VmRef | undefined): Guest {
    const guest = this.get(ref?.uid ?? '');
    if (guest) return guest;
    throw new ShoalError('Conflict', 'VM_NOT_RUNNING', `VM "${ref?.name}" is not running on this host`);
  }

  all(): Guest[] {
    return [...this.#guests.values()];
  }

  /** Runs jobs for one VM one after another. */
  exclusive<T>(uid: string, job: () => Promise<T>): Promise<T> {
    const result = (this.#queues.get(uid) ?? Promise.resolve()).then(job);
    const queue: Promise<unknown> = result
      .catch(() => {})
      .then(() => this.#queues.get(uid) === queue && this.#queues.delete(uid));
    this.#queues.set(uid, queue);
    return result;
  }

  /** Takes up what earlier agents left. It needs neither the api nor an answer from any QEMU. */
  async adopt(): Promise<void> {
    for (const root of [this.#stateRoot, this.#runRoot]) await mkdir(root, { recursive: true, mode: 0o700 });
    for (const uid of await readdir(this.#stateRoot)) {
      const directory = join(this.#stateRoot, uid);
      const record = await readRecord(directory);
      if (!record || this.#wasCutShort(record)) {
        await rm(directory, { recursive: true, force: true });
        continue;
      }
      const guest = new Guest(directory, record);
      this.#guests.set(uid, guest);
      const qemu = record.instance && (await Qemu.find(this.#home(record.instance)));
      if (qemu) this.attach(guest, qemu);
    }
    const known = new Set(this.all().map(({ record }) => record.instance));
    const strays = (await readdir(this.#runRoot)).filter((instance) => !known.has(instance));
    await Promise.all(strays.map((instance) => Qemu.reap(this.#home(instance))));
  }

  /** Begins a run with an empty log, in place of whatever this host had of that VM. Nothing is stored yet. */
  async begin({ uid, namespace, run }: Pick<GuestRecord, 'uid' | 'namespace' | 'run'>): Promise<Guest> {
    const earlier = this.get(uid);
    if (earlier) await this.remove(earlier);
    const guest = new Guest(join(this.#stateRoot, uid), { version: 1, uid, namespace, run, diskSizes: [], taps: [] });
    this.#guests.set(uid, guest);
    return guest;
  }

  /** Makes both directories of a guest that has begun, and returns that of its QEMU. */
  makeHome(guest: Guest): string {
    const instance = newInstance();
    const home = this.#home(instance);
    guest.record.instance = instance;
    for (const directory of [guest.directory, home]) mkdirSync(directory, { recursive: true, mode: 0o700 });
    writeFileSync(guest.serial.path, '', { mode: 0o600 });
    makeFifo(join(home, 'serial.in'), 0o600);
    symlinkSync('/dev/null', join(home, 'serial.out'));
    return home;
  }

  /** Stores a new guest's record. */
  async store(guest: Guest, change: Partial<GuestRecord>): Promise<void> {
    await mkdir(guest.directory, { recursive: true, mode: 0o700 });
    await Promise.all([guest.update(change), syncDirectory(this.#stateRoot)]);
  }

  attach(guest: Guest, qemu: Qemu): void {
    guest.qemu = qemu;
    qemu.monitor.on('event', ({ event }) => stateEvents.has(event) && this.#changes.announce(guest.uid));
    qemu.monitor.on('close', () => this.#changes.announce(guest.uid));
  }

  /** From here on the guest may run, so an agent that finds its QEMU gone must not start it again. */
  markSetUp(guest: Guest): void {
    writeFileSync(join(guest.live.directory, 'set-up'), '');
  }

  /** Why a guest that the agent did not end has no QEMU. */
  loss({ record: { instance } }: Guest): Ending {
    const home = instance && this.#home(instance);
    if (!home || !existsSync(home)) return { reason: 'HostLost', message: 'The host restarted' };
    return { reason: 'Crashed', message: lastWords(home) || 'QEMU was killed, perhaps for lack of memory' };
  }

  /** Ends its QEMU and keeps its log. */
  async powerOff(guest: Guest): Promise<void> {
    if (guest.qemu?.alive) await guest.qemu.destroy();
    guest.qemu = undefined;
    if (guest.record.instance) await rm(this.#home(guest.record.instance), { recursive: true, force: true });
    guest.close();
  }

  async remove(guest: Guest): Promise<void> {
    await this.powerOff(guest);
    await rm(guest.directory, { recursive: true, force: true });
    this.#guests.delete(guest.uid);
  }

  /** Lets go of every QEMU, and leaves them running. */
  detach(): void {
    for (const { qemu } of this.all()) qemu?.monitor.removeAllListeners('close').close();
  }

  #wasCutShort({ instance, ended }: GuestRecord): boolean {
    if (!instance || ended) return false;
    return existsSync(this.#home(instance)) && !existsSync(join(this.#home(instance), 'set-up'));
  }

  #home(instance: string): string {
    return join(this.#runRoot, instance);
  }
}

function newInstance(): string {
  return randomBytes(6).toString('hex');
}
