import { explain, ShoalError } from '@shoal/core';
import type { EventRequest, PatchRequest, Write, WriteResult } from '@shoal/proto/inventory';

const mostWrites = 256;

interface Writers {
  patch(request: PatchRequest): Promise<{ json: string }>;
  event(request: EventRequest): Promise<unknown>;
}

/** Does each write as its own call would. A refusal is that write's result; only a fault of the api fails the call. */
export function writeMany(writes: Write[], writers: Writers): Promise<WriteResult[]> {
  if (writes.length > mostWrites) {
    throw new ShoalError('TooLarge', 'TOO_MANY_WRITES', `A call takes at most ${mostWrites} writes`);
  }
  return Promise.all(
    writes.map(async ({ patch, event }) => {
      try {
        if (patch) return await writers.patch(patch);
        if (event) await writers.event(event);
        return { json: '' };
      } catch (error) {
        if (!(error instanceof ShoalError)) throw error;
        return { json: '', failure: { kind: error.kind, code: error.code, message: explain(error).slice(0, 2000) } };
      }
    }),
  );
}
