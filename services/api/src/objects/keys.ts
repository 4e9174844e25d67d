import type { Ref } from '@shoal/resources';
import type { Key } from '../store/stored.ts';
import type { ResourceType } from './catalogue.ts';
import { storableName } from './selectors.ts';

export function keyFor({ kind, namespaced }: ResourceType, { namespace, name }: Ref): Key {
  return { kind, namespace: namespaced ? storableName(namespace ?? '') : '', name: storableName(name) };
}

/** Now, to the second, as Kubernetes writes times. */
export function timestamp(): string {
  return `${new Date().toISOString().slice(0, 19)}Z`;
}
