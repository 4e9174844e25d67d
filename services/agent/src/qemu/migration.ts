import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '@shoal/core';
import type { Qemu } from './qemu.ts';

export interface MigrationInfo {
  status?: string;
  'error-desc'?: string;
  ram?: { transferred: number; remaining: number; 'dirty-sync-count': number };
  'socket-address'?: { port: string }[];
}

export interface MigrationSettings {
  autoConverge?: boolean;
  pauseBeforeSwitchover?: boolean;
  /** The id of a TLS credentials object. */
  key?: string;
  /** Zero means no limit. */
  bytesPerSecond?: number;
  maxDowntimeMs?: number;
}

const underWay = new Set(['setup', 'active', 'pre-switchover', 'device']);
// QEMU has no way to say "no limit".
const fastestBytesPerSecond = 2 ** 40;

export function queryMigration({ monitor }: Qemu): Promise<MigrationInfo> {
  return monitor.execute('query-migrate');
}

export function isUnderWay({ status = '' }: MigrationInfo): boolean {
  return underWay.has(status);
}

/** Whether all state has gone out. `completed` alone may be left from the move that brought the guest here. */
export async function hasSentAll(qemu: Qemu, { status }: MigrationInfo): Promise<boolean> {
  return status === 'completed' && ['finish-migrate', 'postmigrate'].includes(await qemu.state());
}

/** Sets everything, since QEMU keeps the settings of its last migration. */
export async function configureMigration({ monitor }: Qemu, settings: MigrationSettings): Promise<void> {
  const { autoConverge = false, pauseBeforeSwitchover = false, key = '', bytesPerSecond, maxDowntimeMs } = settings;
  const wanted = { events: true, 'auto-converge': autoConverge, 'pause-before-switchover': pauseBeforeSwitchover };
  const capabilities = Object.entries(wanted).map(([capability, state]) => ({ capability, state }));
  await monitor.execute('migrate-set-capabilities', { capabilities });
  await monitor.execute('migrate-set-parameters', {
    'tls-creds': key,
    'max-bandwidth': bytesPerSecond || fastestBytesPerSecond,
    'downtime-limit': maxDowntimeMs || 300,
    'cpu-throttle-initial': 30,
    'cpu-throttle-increment': 20,
  });
}

/** Stops the sending, however long QEMU takes to answer. If all state had gone out, the guest stays paused. */
export async function cancelMigration(qemu: Qemu): Promise<void> {
  const { monitor } = qemu;
  // In its last step QEMU writes with its main loop locked, so a dead link must be cut from outside that.
  const cut = setInterval(() => monitor.interrupt('yank', { instances: [{ type: 'migration' }] }), 1000);
  try {
    for (; ; await sleep(20)) {
      try {
        await monitor.execute('migrate_cancel');
        if (!isUnderWay(await queryMigration(qemu))) return;
      } catch (error) {
        if (codeOf(error) !== 'QEMU_BUSY') throw error;
      }
    }
  } finally {
    clearInterval(cut);
  }
}

/** Waits until a QEMU that receives a guest has all of it. False if it exits or the time passes. */
export async function hasReceivedAll(qemu: Qemu, limitMs: number): Promise<boolean> {
  for (const deadline = performance.now() + limitMs; qemu.alive && performance.now() < deadline; ) {
    const next = qemu.monitor.nextEvent(['MIGRATION'], 100);
    const state = await qemu.state().catch(() => 'inmigrate');
    if (state !== 'inmigrate' || (await next)?.data?.status === 'completed') return true;
  }
  return false;
}
