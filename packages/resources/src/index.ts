export * from './helpers.ts';
export type * from './host.ts';
export * from './kinds.ts';
export type * from './meta.ts';
export type * from './migration.ts';
export type * from './network.ts';
export type * from './placement.ts';
export type * from './storage.ts';
export type * from './vm.ts';
