import { uptime } from 'node:os';
import { formatBytes, ShoalError } from '@shoal/core';
import type { Lease } from '@shoal/proto/disk';
import type { PlacedDisk } from '@shoal/resources';
import { addKey, pskObject } from '../qemu/keys.ts';
import { configureMigration, hasSentAll, isUnderWay, queryMigration } from '../qemu/migration.ts';
import type { Qemu } from '../qemu/qemu.ts';
import type { Outgoing } from '../record.ts';
import { Mirrors } from './mirrors.ts';

export const moveKey = { id: 'key-move', identity: 'move' } as const;

export interface Progress {
  transferredBytes: number;
  remainingBytes: number;
}

export interface Sending {
  qemu: Qemu;
  move: Outgoing;
  /** Its reason says why. */
  cancelled: AbortSignal;
  leaseOf(disk: PlacedDisk): Promise<Lease>;
  onProgress(progress: Progress): void;
}

const pollMs = 200;
const stallLimitMs = 30_000;

/** Sends a guest's disks and then its memory, from wherever QEMU has got to. Resolves once all has gone out. */
export async function sendGuest({ qemu, move, cancelled, leaseOf, onProgress }: Sending): Promise<void> {
  const mirrors = new Mirrors(qemu, move);
  let last = { transferredBytes: 0, remainingBytes: 0 };
  const report = (progress: Progress): void => {
    last = progress;
    onProgress(progress);
  };
  const check = (): void => {
    cancelled.throwIfAborted();
    if (!move.deadlineSeconds || uptime() - move.since < move.deadlineSeconds) return;
    const message = `The move did not finish in ${move.deadlineSeconds} s; ${formatBytes(last.remainingBytes)} were left`;
    throw new ShoalError('Unavailable', 'MOVE_TOO_SLOW', message);
  };

  const found = await queryMigration(qemu);
  if (await hasSentAll(qemu, found)) return;
  if (!isUnderWay(found)) {
    await mirrors.start(({ disk }) => leaseOf(disk));
    for (; ; await qemu.monitor.nextEvent(['BLOCK_JOB_READY', 'BLOCK_JOB_COMPLETED'], pollMs)) {
      check();
      const { ready, ...progress } = await mirrors.progress();
      report(progress);
      if (ready) break;
    }
    await startMemory(qemu, move);
  }

  let allowedMs = downtimeAfter(0, move);
  for (let advanced = { bytes: -1, at: 0 }; ; check()) {
    const next = qemu.monitor.nextEvent(['MIGRATION'], pollMs);
    const info = await queryMigration(qemu);
    if (info.status === 'completed') return;
    if (!isUnderWay(info)) throw sendingFailed(info['error-desc'] ?? 'the connection to the target broke');
    if (info.status === 'pre-switchover') {
      await mirrors.finish(check);
      await qemu.monitor.execute('migrate-continue', { state: 'pre-switchover' });
    }
    const { transferred = 0, remaining = 0, 'dirty-sync-count': passes = 0 } = info.ram ?? {};
    if (downtimeAfter(passes, move) > allowedMs) {
      allowedMs = downtimeAfter(passes, move);
      await qemu.monitor.execute('migrate-set-parameters', { 'downtime-limit': allowedMs });
    }
    report({ transferredBytes: (await mirrors.progress()).transferredBytes + transferred, remainingBytes: remaining });
    if (transferred !== advanced.bytes) advanced = { bytes: transferred, at: performance.now() };
    if (performance.now() - advanced.at > stallLimitMs)
      throw sendingFailed(`nothing got through for ${stallLimitMs / 1000} s`);
    if ((await next)?.data?.status === 'completed') return;
  }
}

/**
 * QEMU pauses the guest as soon as the rest fits in the allowed time. So little is allowed at first, and more with
 * each pass over the memory that fails to catch up.
 */
function downtimeAfter(passes: number, { maxDowntimeMs }: Outgoing): number {
  return Math.min(maxDowntimeMs || 300, 5 * 2 ** Math.max(0, passes - 3));
}

async function startMemory(qemu: Qemu, move: Outgoing): Promise<void> {
  const { id, identity } = moveKey;
  await addKey(
    qemu,
    pskObject(qemu.directory, id, { endpoint: 'client', identity, key: Buffer.from(move.key, 'hex') }),
  );
  const { bytesPerSecond } = move;
  const maxDowntimeMs = downtimeAfter(0, move);
  const pauseBeforeSwitchover = move.mirrors.length > 0;
  await configureMigration(qemu, { key: id, autoConverge: true, pauseBeforeSwitchover, bytesPerSecond, maxDowntimeMs });
  await qemu.monitor.execute('migrate', { uri: `tcp:${move.endpoint}` });
}

function sendingFailed(cause: string): ShoalError {
  return new ShoalError('Unavailable', 'MOVE_FAILED', `Sending the guest's memory failed: ${cause}`);
}
