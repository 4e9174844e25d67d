import { ShoalError } from '@shoal/core/errors';

/** Shared between a long job and its owner: the job's progress one way, a request to stop the other. */
export type Gauge = Int32Array;

const [percent, stop] = [0, 1];

export function createGauge(): Gauge {
  return new Int32Array(new SharedArrayBuffer(8));
}

export function percentOf(gauge: Gauge): number {
  return Atomics.load(gauge, percent);
}

export function requestStop(gauge: Gauge): void {
  Atomics.store(gauge, stop, 1);
}

export function isStopped(gauge: Gauge): boolean {
  return Atomics.load(gauge, stop) !== 0;
}

/** For the job. It throws once a stop has been asked for. */
export function reportProgress(gauge: Gauge, done: number, total: number): void {
  if (isStopped(gauge)) throw new ShoalError('Unavailable', 'STOPPED', 'The job was stopped');
  Atomics.store(gauge, percent, total > 0 ? Math.min(100, Math.floor((100 * done) / total)) : 0);
}
