import type { Stored } from '../store/stored.ts';
import type { ResourceType, Schema } from './catalogue.ts';
import { isObject, valueAt } from './json.ts';

/** Fields that give access to a guest or its data. Only those who may change an object see them. */
export const secretFields: ReadonlySet<string> = new Set(['cloudInit', 'transferUrl', 'url']);

// kubectl copies the whole manifest here.
const lastApplied = ['metadata', 'annotations', 'kubectl.kubernetes.io/last-applied-configuration'];

function secretPaths({ properties = {} }: Schema): string[][] {
  return Object.entries(properties).flatMap(([name, schema]) =>
    secretFields.has(name) ? [[name]] : secretPaths(schema).map((path) => [name, ...path]),
  );
}

function without(value: unknown, [key = '', ...rest]: string[]): unknown {
  if (!isObject(value)) return value;
  const { [key]: inner, ...others } = value;
  return rest.length === 0 ? others : { ...value, [key]: without(inner, rest) };
}

/** A function that gives an object of this type without its secrets, or undefined if the type has none. */
export function redactorFor({ schema }: ResourceType): ((object: Stored) => Stored) | undefined {
  const paths = secretPaths(schema);
  if (paths.length === 0) return undefined;
  paths.push(lastApplied);
  return (object) =>
    paths.reduce((rest, path) => (valueAt(rest, path) === undefined ? rest : (without(rest, path) as Stored)), object);
}
