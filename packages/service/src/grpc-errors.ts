import { codeOf, type ErrorKind, explain, ShoalError } from '@shoal/core';
import { ClientError, type Metadata, ServerError, Status } from 'nice-grpc';

const statuses: Record<ErrorKind, Status> = {
  BadRequest: Status.INVALID_ARGUMENT,
  Invalid: Status.INVALID_ARGUMENT,
  Unauthorized: Status.UNAUTHENTICATED,
  Forbidden: Status.PERMISSION_DENIED,
  NotFound: Status.NOT_FOUND,
  AlreadyExists: Status.ALREADY_EXISTS,
  Conflict: Status.ABORTED,
  Expired: Status.OUT_OF_RANGE,
  TooLarge: Status.RESOURCE_EXHAUSTED,
  TooManyRequests: Status.RESOURCE_EXHAUSTED,
  NoSpace: Status.RESOURCE_EXHAUSTED,
  Unsupported: Status.UNIMPLEMENTED,
  Unavailable: Status.UNAVAILABLE,
  Internal: Status.INTERNAL,
};

/** The trailer carries kind and code, so that the caller catches the same ShoalError. */
export function toGrpcError(error: unknown, trailer: Metadata): ServerError {
  const kind = error instanceof ShoalError ? error.kind : 'Internal';
  trailer.set('shoal-kind', kind).set('shoal-code', codeOf(error) ?? 'INTERNAL');
  return new ServerError(statuses[kind], explain(error).slice(0, 2000));
}

export function fromGrpcError(error: unknown, trailer: Metadata | undefined, peer: string): unknown {
  if (!(error instanceof ClientError)) return error;
  const kind = trailer?.get('shoal-kind');
  if (kind && Object.hasOwn(statuses, kind)) {
    return new ShoalError(kind as ErrorKind, trailer?.get('shoal-code') ?? 'INTERNAL', error.details);
  }
  return new ShoalError('Unavailable', 'UNREACHABLE', `Cannot reach ${peer}: ${error.details}`, { cause: error });
}
