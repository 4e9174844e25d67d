export { type ErrorKind, isKind, ShoalError } from '@shoal/core/errors';
export type * from '@shoal/resources';
export * from './client.ts';
export * from './connect.ts';
export { ApiError, type FieldCause } from './status.ts';
export type { Connection, RequestOptions } from './transport.ts';
export type * from './types.ts';
