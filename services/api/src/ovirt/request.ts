import { setTimeout as sleep } from 'node:timers/promises';
import { ShoalError } from '@shoal/core';
import type { Kind, ObjectMeta, ResourceOf } from '@shoal/resources';
import type { User } from '../access/principal.ts';
import type { Resources } from '../objects/resources.ts';
import type { Element, Fields } from './xml.ts';

export const apiPath = '/ovirt-engine/api';

/** Keys of the labels and annotations that hold what oVirt has and our resources lack. */
export const marks = {
  id: 'ovirt.shoal.dev/id',
  name: 'ovirt.shoal.dev/name',
  description: 'ovirt.shoal.dev/description',
  /** On a disk that nothing has filled yet, and on the upload that is the first to try. */
  fresh: 'ovirt.shoal.dev/fresh',
};

/** One authenticated call. Every operation on `resources` is authorised as `who`. */
export interface EngineRequest {
  resources: Resources;
  who: User;
  /** The token's namespace, or `default` for one that holds for the whole cluster. */
  namespace: string;
  /** The path's `:id`. */
  id: string;
  search: string;
  body(root: string): Element;
}

/** Handlers by `METHOD path`. Each returns the reply's document. */
export type EngineRoutes = Record<string, (request: EngineRequest) => Fields | Promise<Fields>>;

export function link(collection: string, id: string): Fields {
  return { '@href': `${apiPath}/${collection}/${id}`, '@id': id };
}

export function idOf({ labels, uid }: ObjectMeta): string {
  return labels?.[marks.id] ?? uid;
}

export function displayName({ annotations, name }: ObjectMeta): string {
  return annotations?.[marks.name] ?? name;
}

/** The nearest name that a resource can have. */
export function resourceName(name: string): string {
  const words = name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .split(/[^a-z0-9]+/);
  return words.filter(Boolean).join('-').slice(0, 54).replace(/-$/, '') || 'unnamed';
}

export function found<T>(item: T | undefined, what: string, id: string): T {
  if (item !== undefined) return item;
  throw new ShoalError('NotFound', 'NOT_FOUND', `There is no ${what} ${JSON.stringify(id.slice(0, 100))}`);
}

/** Reads an object until `done`, so that the client's first poll finds it ready. After 20 s the client polls on. */
export async function settled<K extends Kind>(
  { resources, who }: EngineRequest,
  kind: K,
  first: ResourceOf<K>,
  done: (object: ResourceOf<K>) => boolean,
): Promise<ResourceOf<K>> {
  let object = first;
  for (let waitMs = 10, leftMs = 20_000; !done(object) && leftMs > 0; leftMs -= waitMs) {
    waitMs = Math.min(waitMs * 1.5, 250);
    await sleep(waitMs);
    object = await resources.get(who, kind, object.metadata);
  }
  return object;
}
