import type { ShoalClient } from '@shoal/client';
import { isKind } from '@shoal/core/errors';
import type { Context, Store } from './daemon/context.ts';
import { guestOperations, isGuestOperation } from './daemon/guest-operations.ts';
import type { Io, Operation, RequestOf, ResultOf, Target } from './operations.ts';
import { writeTo } from './protocol.ts';

const statsLimitMs = 1500;

export function restStore(client: ShoalClient): Store {
  return {
    get: (kind, name) =>
      client.get(kind, name).catch((error: unknown) => (isKind(error, 'NotFound') ? undefined : Promise.reject(error))),
    list: (kind, labels) => client.list(kind, { labels }),
    create: (kind, draft) => client.create(kind, draft),
    patch: (kind, name, change) => client.patch(kind, name, change),
    delete: ({ kind, metadata: { name, uid } }) => client.delete(kind, name, { uid }),
    waitFor: (kind, name, done, signal) => client.waitFor(kind, name, done, { signal }),
    async *console(name, fromStart, { input, signal }) {
      const port = await client.console(name, { signal, ...(fromStart && { offset: 0 }) });
      const type = async (): Promise<void> => {
        for await (const data of input) await writeTo(port, data);
      };
      // The port's own end or failure is what counts.
      type().catch(() => {});
      yield* port;
    },
    residentBytes: async (name) =>
      (await client.stats(name, { signal: AbortSignal.timeout(statsLimitMs) })).residentBytes,
  };
}

/** Runs an operation with the rights of the client's token. What needs a host goes on to its agent. */
export async function callRest<O extends Operation>(
  client: ShoalClient,
  operation: O,
  request: RequestOf<O>,
  io: Io,
): Promise<ResultOf<O>> {
  const store = restStore(client);
  const context: Context = {
    store,
    caller: undefined,
    localHosts: async () => (await import('./daemon/site.ts')).hostsOnThisMachine(store),
  };
  if (isGuestOperation(operation)) return guestOperations[operation](context, request as never, io) as never;

  const [{ agentSocket }, { callSocket }] = await Promise.all([
    import('./agent-socket.ts'),
    import('./socket-client.ts'),
  ]);
  const socket = await agentSocket(client, context, operation === 'send' ? (request as Target) : undefined);
  return callSocket(socket, operation, request, io);
}
