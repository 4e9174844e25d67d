import { AsyncLocalStorage } from 'node:async_hooks';

/** The id of the request being served. Outgoing gRPC calls pass it on, and log lines carry it. */
export const requestId: AsyncLocalStorage<string> = new AsyncLocalStorage();
