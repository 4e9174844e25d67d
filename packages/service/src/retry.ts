import { setTimeout } from 'node:timers/promises';
import { explain, isKind } from '@shoal/core';
import type { Logger } from 'pino';
import { requestId } from './request-id.ts';

/** Waits, and returns early without an error when the signal aborts. */
export function pause(ms: number, signal: AbortSignal): Promise<void> {
  return setTimeout(ms, undefined, { signal }).catch(() => {});
}

/** Doubles from 25 ms up to the cap, with jitter so that many clients do not retry in step. */
export function backoffMs(failures: number, capMs: number): number {
  return Math.min(capMs, 25 * 2 ** failures) * (0.75 + Math.random() / 4);
}

/** Repeats a call for as long as its peer is unavailable, and `goOn` agrees. */
export async function whenAvailable<T>(
  call: () => Promise<T>,
  signal: AbortSignal,
  goOn: (error: Error) => boolean = () => true,
): Promise<T> {
  for (let failures = 0; ; failures++) {
    try {
      return await call();
    } catch (error) {
      if (signal.aborted || !isKind(error, 'Unavailable') || !goOn(error)) throw error;
      await pause(backoffMs(failures, 500), signal);
    }
  }
}

/** Runs a long-lived job again whenever it ends, until the signal aborts. Never rejects. */
export async function keepRunning(
  name: string,
  { log, signal }: { log: Logger; signal: AbortSignal },
  job: () => Promise<void>,
): Promise<void> {
  for (let failures = 0; !signal.aborted; failures++) {
    const began = performance.now();
    const error = await requestId.exit(job).catch((caught: unknown) => caught);
    if (performance.now() - began > 2000) failures = 0;
    // The first failures and then a sample: an outage must not flood the log.
    if (error && !signal.aborted && failures % 30 === 0) log.warn(`${name}: ${explain(error)}`);
    await pause(backoffMs(failures, 1000), signal);
  }
}
