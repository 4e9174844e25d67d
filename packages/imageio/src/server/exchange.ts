import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Grant } from './grants.ts';

/** One request to an image's route. */
export interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
  query: URLSearchParams;
  /** The ticket that the path names. */
  id: string;
  authorize(access: 'read' | 'write'): Grant;
}
