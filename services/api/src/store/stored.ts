import { crc32 } from 'node:zlib';
import { type AnyResource, boundHosts, type ObjectMeta } from '@shoal/resources';

/** What the store knows of any object. */
export interface Stored {
  apiVersion: string;
  kind: string;
  metadata: ObjectMeta;
  spec?: object;
  status?: object;
}

/** The namespace is empty for a kind that has none. */
export interface Key {
  kind: string;
  namespace: string;
  name: string;
}

/** One committed write. Its objects are shared by all watchers, so nobody may change them. */
export interface Change extends Key {
  revision: number;
  deleted: boolean;
  /** After a deletion, the last state, with the version of the deletion. */
  object: Stored;
  json: string;
  previous: Stored | undefined;
}

/** Values that fields must have, by dotted path. */
export type Where = Record<string, string | number | boolean>;

export function keyOfStored({ kind, metadata: { namespace = '', name } }: Stored): Key {
  return { kind, namespace, name };
}

export function hostsOf(object: Stored | undefined): string[] {
  return object ? boundHosts(object as AnyResource) : [];
}

/** Longer values are searched without the index. */
const longestIndexed = 256;

/** Each term makes every write dearer, and these would seldom narrow a search. Selectors find them without the index. */
const unindexed = new Set([
  ...['status.conditions', 'status.placement', 'status.observedGeneration', 'status.pid', 'status.startedAt'],
  ...['spec.cpus', 'spec.memory', 'spec.power', 'spec.restartPolicy', 'spec.cloudInit'],
  ...['involvedObject.apiVersion', 'involvedObject.kind', 'involvedObject.namespace'],
]);

function isIndexed(path: string): boolean {
  return !unindexed.has(path.split('.', 2).join('.'));
}

function addFacts(facts: Set<string>, path: string, value: unknown): void {
  if (unindexed.has(path)) return;
  if (Array.isArray(value)) {
    for (const item of value) addFacts(facts, path, item);
  } else if (typeof value === 'object' && value !== null) {
    for (const [name, inner] of Object.entries(value)) addFacts(facts, `${path}.${name}`, inner);
  } else if (value !== undefined) {
    facts.add(`${path}=${value}`);
  }
}

/** Every `path=value` by which an object can be found. */
function factsOf(object: Stored): Set<string> {
  const facts = new Set<string>();
  const { labels, ownerReferences = [] } = object.metadata;
  addFacts(facts, 'spec', object.spec);
  addFacts(facts, 'status', object.status);
  addFacts(facts, 'metadata.labels', labels);
  addFacts(facts, 'boundHost', hostsOf(object));
  addFacts(facts, 'owned', ownerReferences.length > 0 || undefined);
  for (const { uid } of ownerReferences) facts.add(`owner=${uid}`);
  if ('involvedObject' in object) addFacts(facts, 'involvedObject', object.involvedObject);
  return facts;
}

function wanted(where: Where): string[] {
  return Object.entries(where).map(([path, value]) => `${path}=${value}`);
}

// The index holds hashes, so a hit is only a candidate, which `satisfies` or a selector confirms.
function hashed(kind: string, facts: string[]): number[] {
  return facts.filter((fact) => fact.length <= longestIndexed).map((fact) => crc32(`${kind}/${fact}`) | 0);
}

export function termsOf(object: Stored): number[] {
  return hashed(object.kind, [...factsOf(object)]);
}

export function termsFor(kind: string, where: Where): number[] {
  return hashed(kind, wanted(Object.fromEntries(Object.entries(where).filter(([path]) => isIndexed(path)))));
}

export function satisfies(object: Stored, where: Where): boolean {
  const needed = wanted(where);
  if (needed.length === 0) return true;
  const missing = Object.keys(where).find((path) => !isIndexed(path));
  if (missing) throw new RangeError(`Objects cannot be found by ${missing}`);
  const facts = factsOf(object);
  return needed.every((fact) => facts.has(fact));
}
