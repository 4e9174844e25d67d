import type { Logger } from '@shoal/service';
import type { Registry } from 'prom-client';
import type { Authenticator } from './access/authenticator.ts';
import type { Gate } from './access/gate.ts';
import type { Joining } from './access/joining.ts';
import type { Tokens } from './access/tokens.ts';
import type { Guests } from './guests/guests.ts';
import type { Resources } from './objects/resources.ts';
import type { Store } from './store/store.ts';

/** The parts that every protocol of this service stands on. A Fastify plugin finds them at `app.api`. */
export interface Api {
  resources: Resources;
  guests: Guests;
  authenticator: Authenticator;
  tokens: Tokens;
  joining: Joining;
  gate: Gate;
  store: Store;
  log: Logger;
  metrics: Registry;
  /** Aborted when shutdown begins. */
  signal: AbortSignal;
  /** Whether the service can do its work now. */
  isReady(): Promise<boolean>;
}
