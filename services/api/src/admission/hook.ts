import { isDeepStrictEqual } from 'node:util';
import { ShoalError } from '@shoal/core';
import type { Kind, Ref, ResourceOf } from '@shoal/resources';

export interface Search {
  /** All namespaces if left out. */
  namespace?: string | undefined;
  /**
   * Values that fields of `spec` or `status` must have, found by index. A path steps through arrays, so
   * `{ 'spec.disks.name': 'root' }` finds the VMs that have that disk. A few fields are not indexed (store/stored.ts).
   */
  where?: Record<string, string | number | boolean>;
  limit?: number;
}

/** The inventory as this write sees it. No other write runs until it ends, so what a hook reads stays true. */
export interface AdmissionContext {
  /** Whether one of Shoal's services is writing, or else a user. */
  readonly byService: boolean;
  /** Whether the writer is a service or a cluster admin. */
  readonly privileged: boolean;
  /** The host whose service is writing, if it is a host's. */
  readonly host: string | undefined;
  get<K extends Kind>(kind: K, ref: Ref): Promise<ResourceOf<K> | undefined>;
  /** Objects that are being deleted are included. */
  find<K extends Kind>(kind: K, search?: Search): Promise<ResourceOf<K>[]>;
  /** The next value of a named counter, from 1. A refused write and a dry run use none up. */
  next(counter: string): Promise<number>;
}

/**
 * One kind's rules, for REST and gRPC alike. A hook gets an object that fits its schema and has its defaults, and
 * may change it in place, status included. It refuses by throwing. Every other write waits for it: keep it short.
 */
export interface Admission<K extends Kind> {
  create?(object: ResourceOf<K>, context: AdmissionContext): void | Promise<void>;
  /** Runs when the spec or the labels change. A change to the status alone passes no hook. */
  update?(object: ResourceOf<K>, before: ResourceOf<K>, context: AdmissionContext): void | Promise<void>;
  /** Runs when deletion is first asked for. */
  delete?(object: ResourceOf<K>, context: AdmissionContext): void | Promise<void>;
}

/** One area's hooks. Several areas may have hooks for the same kind. */
export type Admissions = { [K in Kind]?: Admission<K> };

/** A 422 that names the field, such as `spec.disks[0].name`. */
export class InvalidField extends ShoalError {
  readonly field: string;
  readonly problem: string;

  constructor(field: string, problem: string, code = 'INVALID') {
    super('Invalid', code, `${field}: ${problem}`);
    this.field = field;
    this.problem = problem;
  }
}

/** Refuses a change to any of these fields of the spec. */
export function keepFixed<Spec>(object: { spec: Spec }, before: { spec: Spec }, fields: (keyof Spec & string)[]): void {
  const changed = fields.find((field) => !isDeepStrictEqual(object.spec[field], before.spec[field]));
  if (changed) throw new InvalidField(`spec.${changed}`, 'cannot be changed after creation', 'IMMUTABLE');
}
