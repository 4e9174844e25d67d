import { setTimeout } from 'node:timers/promises';
import { isKind, ShoalError } from '@shoal/core/errors';
import type { ApiKind } from '@shoal/resources';
import { ApiError } from './status.ts';
import type { Transport } from './transport.ts';
import type { WatchEvent } from './types.ts';

/** How long the api may stay away before a watch or a wait gives up. */
const outageLimitMs = 120_000;
/** The api sends a bookmark every 30 s, so a longer silence is a dead connection. */
const silenceLimitMs = 75_000;

/** Spaces out the retries during one outage of the api. */
export class Outage {
  #began: number | undefined;

  /** Waits before the next try, or throws the error if trying again cannot help. */
  async endure(error: unknown, signal: AbortSignal | undefined): Promise<void> {
    this.#began ??= performance.now();
    const lastedMs = performance.now() - this.#began;
    if (!isKind(error, 'Unavailable', 'TooManyRequests') || lastedMs > outageLimitMs) throw error;
    await setTimeout(Math.min(1000, 25 + lastedMs / 4), undefined, { signal }).catch(() => signal?.throwIfAborted());
  }

  end(): void {
    this.#began = undefined;
  }
}

async function* linesOf(transport: Transport, path: string, signal: AbortSignal | undefined): AsyncGenerator<string> {
  const response = await transport.open('GET', path, undefined, { signal });
  response.setTimeout(silenceLimitMs, () => response.destroy(new Error('it fell silent')));
  let rest = '';
  try {
    for await (const chunk of response.setEncoding('utf8')) {
      const lines = (rest + chunk).split('\n');
      rest = lines.pop() ?? '';
      yield* lines;
    }
  } catch (error) {
    throw transport.failure(error, signal);
  }
}

/** The changes after a version, resumed wherever a connection breaks. */
export async function* changesAfter<K extends ApiKind>(
  transport: Transport,
  pathFrom: (version: string) => string,
  version: string,
  signal: AbortSignal | undefined,
): AsyncGenerator<WatchEvent<K>> {
  const outage = new Outage();
  for (let seen = version; ; ) {
    try {
      for await (const line of linesOf(transport, pathFrom(seen), signal)) {
        const event = JSON.parse(line);
        if (event.type === 'ERROR') throw new ApiError(event.object.code, event.object);
        outage.end();
        seen = event.object.metadata.resourceVersion;
        if (event.type !== 'BOOKMARK') yield event;
      }
      throw new ShoalError('Unavailable', 'UNREACHABLE', 'The api ended the watch');
    } catch (error) {
      await outage.endure(error, signal);
    }
  }
}
