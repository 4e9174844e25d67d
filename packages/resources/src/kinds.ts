import type { Static } from 'typebox';
import type { schemas } from './schemas.ts';

export const apiVersion = 'shoal.dev/v1';

export type Kind = keyof typeof schemas;
export type ResourceOf<K extends Kind> = { [P in Kind]: Static<(typeof schemas)[P]> }[K];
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
export type Draft<K extends Kind> = DeepPartial<ResourceOf<K>>;

/** A JSON merge patch: objects merge, arrays replace, and null removes. */
export type MergePatch<T> = T extends unknown[]
  ? DeepPartial<T>
  : T extends object
    ? { [P in keyof T]?: MergePatch<T[P]> | null | undefined }
    : T;
