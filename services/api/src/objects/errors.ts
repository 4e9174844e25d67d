import { type ErrorKind, ShoalError } from '@shoal/core';
import type { InvalidField } from '../admission/hook.ts';
import { qualifiedName, type ResourceType } from './catalogue.ts';

/** A failure that concerns one object, which a Kubernetes Status names in its details. */
export class ObjectError extends ShoalError {
  readonly type: ResourceType;
  readonly objectName: string;
  readonly fields: readonly InvalidField[];

  constructor(
    [kind, code]: [ErrorKind, string],
    type: ResourceType,
    name: string,
    message: string,
    fields: readonly InvalidField[] = [],
  ) {
    super(kind, code, message);
    this.type = type;
    this.objectName = name;
    this.fields = fields;
  }
}

/** Users' text in a message: quoted, and cut short. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 260 ? `${text.slice(0, 257)}...` : text);
}

function about(cause: [ErrorKind, string], type: ResourceType, name: string, problem: string): ObjectError {
  return new ObjectError(cause, type, name, `${qualifiedName(type)} ${quoted(name)} ${problem}`);
}

export function notFound(type: ResourceType, name: string): ObjectError {
  return about(['NotFound', 'NOT_FOUND'], type, name, 'not found');
}

export function alreadyExists(type: ResourceType, name: string, deleting: boolean): ObjectError {
  const problem = deleting ? 'already exists, and is still being deleted' : 'already exists';
  return about(['AlreadyExists', 'ALREADY_EXISTS'], type, name, problem);
}

export function changedMeanwhile(type: ResourceType, name: string): ObjectError {
  return about(['Conflict', 'VERSION_CONFLICT'], type, name, 'has been modified; read it again and repeat the change');
}

export function replacedMeanwhile(type: ResourceType, name: string): ObjectError {
  return about(['Conflict', 'UID_CONFLICT'], type, name, 'is another object of the same name: its uid differs');
}

export function invalid(type: ResourceType, name: string, fields: readonly InvalidField[]): ObjectError {
  const message = `${type.kind} ${quoted(name)} is invalid: ${fields.map((field) => field.message).join('; ')}`;
  return new ObjectError(['Invalid', fields[0]?.code ?? 'INVALID'], type, name, message, fields);
}
