import { type ErrorKind, explain, ShoalError } from '@shoal/core';
import type { FastifyError } from 'fastify';
import { InvalidField } from '../admission/hook.ts';
import { ObjectError } from '../objects/errors.ts';
import { maxBodyBytes } from './bodies.ts';

/** A failure, as Kubernetes reports one. `details.code` is Shoal's own code for it. */
export interface Status {
  apiVersion: 'v1';
  kind: 'Status';
  metadata: object;
  status: 'Failure';
  message: string;
  reason: string;
  details: object;
  code: number;
}

const answers: Record<ErrorKind, [code: number, reason: string]> = {
  BadRequest: [400, 'BadRequest'],
  Unauthorized: [401, 'Unauthorized'],
  Forbidden: [403, 'Forbidden'],
  NotFound: [404, 'NotFound'],
  AlreadyExists: [409, 'AlreadyExists'],
  Conflict: [409, 'Conflict'],
  Expired: [410, 'Expired'],
  TooLarge: [413, 'RequestEntityTooLarge'],
  Invalid: [422, 'Invalid'],
  TooManyRequests: [429, 'TooManyRequests'],
  Internal: [500, 'InternalError'],
  Unsupported: [501, 'NotImplemented'],
  Unavailable: [503, 'ServiceUnavailable'],
  NoSpace: [507, 'InsufficientStorage'],
};

/** Refusals that only HTTP has. */
const answersByCode: Record<string, [code: number, reason: string]> = {
  METHOD_NOT_ALLOWED: [405, 'MethodNotAllowed'],
  UNSUPPORTED_MEDIA_TYPE: [415, 'UnsupportedMediaType'],
  UPGRADE_REQUIRED: [426, 'BadRequest'],
};

function asShoalError(error: unknown, requestId: string): ShoalError {
  if (error instanceof ShoalError) return error;
  const { statusCode = 500, message } = error as FastifyError;
  if (statusCode === 413) return new ShoalError('TooLarge', 'BODY_TOO_LARGE', `The body is over ${maxBodyBytes} bytes`);
  if (statusCode === 415)
    return new ShoalError('BadRequest', 'UNSUPPORTED_MEDIA_TYPE', 'The Content-Type is not valid');
  if (statusCode < 500) return new ShoalError('BadRequest', 'BAD_REQUEST', message.slice(0, 300));
  return new ShoalError('Internal', 'INTERNAL', `The api failed; its log has the cause under request ${requestId}`);
}

function detailsOf(error: ShoalError): object {
  const fields = error instanceof ObjectError ? error.fields : error instanceof InvalidField ? [error] : [];
  const causes = fields.map(({ field, problem }) => ({ reason: 'FieldValueInvalid', message: problem, field }));
  const about = error instanceof ObjectError && {
    name: error.objectName.slice(0, 253),
    group: error.type.group,
    kind: error.kind === 'Invalid' ? error.type.kind : error.type.plural,
  };
  return { code: error.code, ...about, ...(causes.length > 0 && { causes }) };
}

export function statusOf(caught: unknown, requestId: string): Status {
  const error = asShoalError(caught, requestId);
  const [code, reason] = answersByCode[error.code] ?? answers[error.kind];
  const [message, details] = [explain(error), detailsOf(error)];
  return { apiVersion: 'v1', kind: 'Status', metadata: {}, status: 'Failure', message, reason, details, code };
}
