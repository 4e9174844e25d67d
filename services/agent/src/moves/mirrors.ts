import { ShoalError } from '@shoal/core';
import type { Lease } from '@shoal/proto/disk';
import { diskNames } from '../qemu/command-line.ts';
import { dropKey } from '../qemu/keys.ts';
import { addConnection, nodeNames } from '../qemu/nbd.ts';
import type { Qemu } from '../qemu/qemu.ts';
import type { Outgoing } from '../record.ts';

interface Job {
  id: string;
  status: string;
  error?: string;
  'current-progress': number;
  'total-progress': number;
}

export interface MirrorProgress {
  /** Every copy is whole, and takes each write together with its original. */
  ready: boolean;
  transferredBytes: number;
  remainingBytes: number;
}

const nameOf = (index: number): string => `mirror${index}`;

/** The copying of a guest's disks to the target's pool. All that it knows is in QEMU, so a later agent can go on. */
export class Mirrors {
  readonly #qemu: Qemu;
  readonly #move: Outgoing;

  constructor(qemu: Qemu, move: Outgoing) {
    this.#qemu = qemu;
    this.#move = move;
  }

  /** Starts the copies that are not running yet. */
  async start(leaseOf: (mirror: Outgoing['mirrors'][number]) => Promise<Lease>): Promise<void> {
    const { mirrors, bytesPerSecond } = this.#move;
    const running = (await this.#jobs()).map(({ id }) => id);
    for (const mirror of mirrors.filter(({ index }) => !running.includes(nameOf(index)))) {
      const name = nameOf(mirror.index);
      // No reconnecting: the guest's writes wait for this connection, so its loss must end the move at once.
      await addConnection(this.#qemu, name, await leaseOf(mirror), { 'reconnect-delay': 0, 'detect-zeroes': 'unmap' });
      await this.#qemu.monitor.execute('blockdev-mirror', {
        'job-id': name,
        device: diskNames(mirror.index).front,
        target: name,
        sync: 'full',
        'copy-mode': 'write-blocking',
        speed: Math.ceil(bytesPerSecond / mirrors.length),
        'auto-dismiss': false,
      });
    }
  }

  /** Throws if a copy has failed. */
  async progress(): Promise<MirrorProgress> {
    const jobs = await this.#healthyJobs();
    const sum = (field: 'current-progress' | 'total-progress'): number =>
      jobs.reduce((all, job) => all + job[field], 0);
    return {
      ready: jobs.every(({ status }) => status === 'ready'),
      transferredBytes: sum('current-progress'),
      remainingBytes: sum('total-progress') - sum('current-progress'),
    };
  }

  /** With the guest paused: ends each job once its copy is equal and flushed. Throws unless all are. */
  async finish(check: () => void): Promise<void> {
    const { monitor } = this.#qemu;
    for (const { id, status } of await this.#healthyJobs()) {
      // Without `force`, cancelling a ready mirror completes it and leaves the guest on the original.
      if (status === 'ready') await monitor.execute('block-job-cancel', { device: id });
    }
    for (; ; check()) {
      const next = monitor.nextEvent(['JOB_STATUS_CHANGE'], 100);
      if ((await this.#healthyJobs()).every(({ status }) => status === 'concluded')) return;
      await next;
    }
  }

  /** Removes every job and connection, whatever state it is in. */
  async discard(): Promise<void> {
    const { monitor } = this.#qemu;
    const names = this.#move.mirrors.map(({ index }) => nameOf(index));
    if (names.length === 0) return;
    this.cut();
    for (let jobs = await this.#jobs(); jobs.length > 0; jobs = await this.#jobs()) {
      for (const { id, status } of jobs) {
        await monitor.execute(status === 'concluded' ? 'job-dismiss' : 'job-cancel', { id }).catch(() => {});
      }
      await monitor.nextEvent(['JOB_STATUS_CHANGE'], 20);
    }
    for (const name of (await nodeNames(this.#qemu)).filter((node) => names.includes(node))) {
      await monitor.execute('blockdev-del', { 'node-name': name });
      await dropKey(this.#qemu, `key-${name}`);
    }
  }

  /** Fails the requests that wait for a target that is out of reach; QEMU itself may be waiting for them. */
  cut(): void {
    for (const { index } of this.#move.mirrors) {
      this.#qemu.monitor.interrupt('yank', { instances: [{ type: 'block-node', 'node-name': nameOf(index) }] });
    }
  }

  async #healthyJobs(): Promise<Job[]> {
    const jobs = await this.#jobs();
    for (const { index, disk } of this.#move.mirrors) {
      const job = jobs.find(({ id }) => id === nameOf(index));
      if (job && !job.error) continue;
      const message = `Copying disk "${disk.name}" to ${disk.host} failed: ${job?.error ?? 'its job is gone'}`;
      throw new ShoalError('Unavailable', 'MIRROR_FAILED', message);
    }
    return jobs;
  }

  async #jobs(): Promise<Job[]> {
    return this.#move.mirrors.length > 0 ? this.#qemu.monitor.execute('query-jobs') : [];
  }
}
