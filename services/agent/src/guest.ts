import { setMaxListeners } from 'node:events';
import { join } from 'node:path';
import { ShoalError } from '@shoal/core';
import type { Qemu } from './qemu/qemu.ts';
import { type GuestRecord, writeRecord } from './record.ts';
import { SerialLog } from './serial-log.ts';

/** A guest's state is being saved, is awaited or is being restored. Meanwhile it stays paused. */
export interface Streaming {
  direction: 'out' | 'awaited' | 'in';
  /** On `performance.now()`. */
  since: number;
}

/** One run of a VM on this host. Change it only inside `Guests.exclusive`. */
export class Guest {
  readonly uid: string;
  readonly serial: SerialLog;
  readonly directory: string;
  record: GuestRecord;
  qemu: Qemu | undefined;
  /** When the agent last pressed the power button or tried a failed disk request again, on `performance.now()`. */
  nudgedAt = -Infinity;
  /** Why a disk cannot be reached, while that lasts. */
  diskTrouble: string | undefined;
  streaming: Streaming | undefined;
  readonly #over = new AbortController();

  constructor(directory: string, record: GuestRecord) {
    this.uid = record.uid;
    this.directory = directory;
    this.record = record;
    this.serial = new SerialLog(join(directory, 'serial.log'));
    setMaxListeners(0, this.#over.signal);
    if (record.ended) this.close();
  }

  /** Aborts when the guest has ended or has left this host. */
  get over(): AbortSignal {
    return this.#over.signal;
  }

  /** Its QEMU, which must be there. */
  get live(): Qemu {
    if (this.qemu?.alive && !this.record.ended) return this.qemu;
    throw new ShoalError('Conflict', 'VM_NOT_RUNNING', 'The guest is not running on this host');
  }

  /** Durable when it resolves; if it fails, nothing has changed. */
  async update(change: Partial<GuestRecord>): Promise<void> {
    const record = { ...this.record, ...change };
    await writeRecord(this.directory, record);
    this.record = record;
  }

  /** Like `update`, but a full file system only costs the memory of it: stopping a guest must always work. */
  async note(change: Partial<GuestRecord>): Promise<void> {
    await this.update(change).catch(() => Object.assign(this.record, change));
  }

  close(): void {
    this.#over.abort();
  }
}
