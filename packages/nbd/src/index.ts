export { type Counters, Meter } from './server/meter.ts';
export type * from './server/types.ts';
