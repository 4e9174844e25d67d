export { type Counters, Meter } from './server/meter.ts';
export { createNbdServer } from './server/server.ts';
export type * from './server/types.ts';
