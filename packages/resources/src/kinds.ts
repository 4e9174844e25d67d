import type { Static } from 'typebox';
import type { coreSchemas, schemas } from './schemas.ts';

export const apiVersion = 'shoal.dev/v1';

export type Kind = keyof typeof schemas;
/** The kinds served in Kubernetes' core group, `v1`. */
export type CoreKind = keyof typeof coreSchemas;
export type ApiKind = Kind | CoreKind;
export type ResourceOf<K extends ApiKind> = { [P in ApiKind]: Static<(typeof schemas & typeof coreSchemas)[P]> }[K];
export type AnyResource = ResourceOf<Kind>;

export const kinds: Record<Kind, { plural: string; namespaced: boolean }> = {
  VirtualMachine: { plural: 'virtualmachines', namespaced: true },
  Disk: { plural: 'disks', namespaced: true },
  Network: { plural: 'networks', namespaced: true },
  ImageTransfer: { plural: 'imagetransfers', namespaced: true },
  Migration: { plural: 'migrations', namespaced: true },
  Host: { plural: 'hosts', namespaced: false },
  StoragePool: { plural: 'storagepools', namespaced: false },
};

export const coreKinds: Record<CoreKind, { plural: string; namespaced: boolean }> = {
  Namespace: { plural: 'namespaces', namespaced: false },
  ResourceQuota: { plural: 'resourcequotas', namespaced: true },
  Event: { plural: 'events', namespaced: true },
};

/** The REST path of a kind's objects in one namespace, or in all of them. The namespace is not escaped. */
export function collectionPath(kind: ApiKind, namespace?: string): string {
  const { plural, namespaced } = { ...kinds, ...coreKinds }[kind];
  const root = kind in coreKinds ? '/api/v1' : `/apis/${apiVersion}`;
  return namespaced && namespace !== undefined ? `${root}/namespaces/${namespace}/${plural}` : `${root}/${plural}`;
}

/** Names one object of a known kind. Any `metadata` is one. */
export interface Ref {
  name: string;
  namespace?: string | undefined;
}

type DeepPartial<T> = T extends (infer Item)[]
  ? DeepPartial<Item>[]
  : T extends object
    ? { [P in keyof T]?: DeepPartial<T[P]> | undefined }
    : T;

/** What a caller gives to create an object. */
export type Draft<K extends ApiKind> = DeepPartial<ResourceOf<K>>;

/** A JSON merge patch: objects merge, arrays replace, and null removes. */
export type MergePatch<T> = T extends unknown[]
  ? DeepPartial<T>
  : T extends object
    ? { [P in keyof T]?: MergePatch<T[P]> | null | undefined }
    : T;
