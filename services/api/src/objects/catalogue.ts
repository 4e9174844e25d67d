import { ShoalError } from '@shoal/core';
import { type ApiKind, apiVersion, coreKinds, kinds } from '@shoal/resources';
import { coreSchemas, schemas } from '@shoal/resources/schemas';

/** As much of JSON Schema as the resources use. */
export interface Schema {
  type?: string;
  description?: string;
  pattern?: string;
  enum?: readonly string[];
  default?: unknown;
  required?: string[];
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  items?: Schema;
  'x-shoal-admin-only'?: boolean;
}

export interface ResourceType {
  kind: ApiKind;
  apiVersion: string;
  /** Empty for Kubernetes' core group. */
  group: string;
  plural: string;
  namespaced: boolean;
  shortNames: string[];
  schema: Schema;
  /** Events are written by services alone, and have neither spec nor status. */
  writable: boolean;
}

const shortNames: Partial<Record<ApiKind, string[]>> = {
  VirtualMachine: ['vm', 'vms'],
  Network: ['net'],
  ImageTransfer: ['transfer'],
  Migration: ['mig'],
  StoragePool: ['pool', 'pools'],
  Namespace: ['ns'],
  ResourceQuota: ['quota'],
  Event: ['ev'],
};

export const resourceTypes: ResourceType[] = Object.entries({ ...kinds, ...coreKinds }).map(([name, names]) => {
  const kind = name as ApiKind;
  return {
    kind,
    ...names,
    ...(kind in coreKinds ? { apiVersion: 'v1', group: '' } : { apiVersion, group: 'shoal.dev' }),
    shortNames: shortNames[kind] ?? [],
    schema: { ...schemas, ...coreSchemas }[kind] as Schema,
    writable: kind !== 'Event',
  };
});

const byKind = new Map<string, ResourceType>(resourceTypes.map((type) => [type.kind, type]));

export function findType(kind: string): ResourceType | undefined {
  return byKind.get(kind);
}

export function typeOf(kind: string): ResourceType {
  const type = findType(kind);
  if (!type) throw new ShoalError('BadRequest', 'UNKNOWN_KIND', `There is no kind ${JSON.stringify(kind)}`);
  return type;
}

/** `virtualmachines.shoal.dev`, as Kubernetes names a resource in messages. */
export function qualifiedName({ plural, group }: ResourceType): string {
  return group ? `${plural}.${group}` : plural;
}
