import { PassThrough } from 'node:stream';
import { ShoalError } from '@shoal/core';
import type { HeartbeatRequest, InventoryDefinition } from '@shoal/proto/inventory';
import type { Connection } from './grpc-client.ts';
import { keepRunning, pause } from './retry.ts';
import type { ServiceContext } from './service.ts';

type Api = Connection<typeof InventoryDefinition>;
export type Redial = () => Api;

interface Pulse {
  service: 'agent' | 'disk';
  intervalMs: number;
}

export const heartbeatIntervalMs = 2000;
const patienceMs = 2 * heartbeatIntervalMs;

/**
 * Reports a host's service alive until the signal aborts. A connection stays with its replica of the api even when
 * that has lost the database or its machine, so while the usual one fails, heartbeats also go over new ones.
 */
export function sendHeartbeats(
  pulse: Pulse,
  usual: Api['client'],
  redial: Redial | undefined,
  running: Pick<ServiceContext, 'log' | 'signal'>,
): Promise<void> {
  let detour: AbortController | undefined;
  const endDetour = (): void => {
    detour?.abort();
    detour = undefined;
  };
  return keepRunning('heartbeat', running, async () => {
    try {
      await beatOver(usual, pulse, running.signal, endDetour);
    } finally {
      if (redial && !detour) {
        detour = new AbortController();
        void beatElsewhere(redial, pulse, AbortSignal.any([running.signal, detour.signal]));
      }
    }
  });
}

async function beatElsewhere(redial: Redial, pulse: Pulse, signal: AbortSignal): Promise<void> {
  let carrier: AbortController | undefined;
  const dial = async (): Promise<void> => {
    using connection = redial();
    const own = new AbortController();
    const onAnswer = (): void => {
      carrier ??= own;
      if (carrier !== own) own.abort();
    };
    // The failures of the usual connection are logged, and say the same.
    await beatOver(connection.client, pulse, AbortSignal.any([signal, own.signal]), onAnswer).catch(() => {});
    if (carrier === own) carrier = undefined;
  };
  // A dial that reaches a dead replica hangs, so the next does not wait for it. They come no faster than the pulse:
  // the handshakes of all hosts weigh on an api that is in trouble already.
  for (; !signal.aborted; await pause(pulse.intervalMs, signal)) if (!carrier) void dial();
}

async function beatOver(
  api: Api['client'],
  { service, intervalMs }: Pulse,
  until: AbortSignal,
  onAnswer?: () => void,
): Promise<void> {
  const late = new AbortController();
  const signal = AbortSignal.any([until, late.signal]);
  const beats = new PassThrough({ objectMode: true });
  let timer: NodeJS.Timeout | undefined;
  // One at a time, so that none waits in a queue and later passes for a fresh one.
  const beat = (): void => {
    beats.write({ service } satisfies HeartbeatRequest);
    timer = setTimeout(() => late.abort(), patienceMs);
  };
  try {
    beat();
    for await (const _ of api.heartbeats(beats, { signal })) {
      clearTimeout(timer);
      timer = setTimeout(beat, intervalMs);
      onAnswer?.();
    }
  } catch (error) {
    if (!late.signal.aborted) throw error;
    throw new ShoalError('Unavailable', 'UNREACHABLE', `The api did not answer in ${patienceMs / 1000} s`);
  } finally {
    clearTimeout(timer);
    beats.end();
  }
}
