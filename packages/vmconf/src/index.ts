export { checkConfig } from './check.ts';
export type * from './model.ts';
export { readConfig } from './parse.ts';
