import { ShoalError } from '@shoal/core';
import type { Schema } from './catalogue.ts';

export type JsonObject = Record<string, unknown>;

export const maxDepth = 32;
const maxValues = 20_000;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function requireObject(value: unknown, what: string): JsonObject {
  if (isObject(value)) return value;
  throw new ShoalError('BadRequest', 'BAD_BODY', `${what} must be an object`);
}

export function tooDeep(): ShoalError {
  return new ShoalError('BadRequest', 'TOO_DEEP', `The body is nested more than ${maxDepth} levels deep`);
}

/** Refuses what later steps must not meet: deep nesting, too many values, and a key that would reach a prototype. */
export function checkShape(document: unknown): void {
  let count = 0;
  const visit = (value: unknown, depth: number): void => {
    if (++count > maxValues)
      throw new ShoalError('TooLarge', 'BODY_TOO_LARGE', `The body has over ${maxValues} values`);
    if (typeof value !== 'object' || value === null) return;
    if (depth > maxDepth) throw tooDeep();
    if (Object.hasOwn(value, '__proto__'))
      throw new ShoalError('BadRequest', 'BAD_BODY', '"__proto__" cannot be a key');
    for (const inner of Object.values(value)) visit(inner, depth + 1);
  };
  visit(document, 1);
}

export function parseJson(text: string): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (cause) {
    // The parser quotes the text around the fault, which may be a secret.
    const where = /at position.*|end of JSON input/.exec(String(cause))?.[0];
    throw new ShoalError('BadRequest', 'BAD_JSON', `The body is not valid JSON${where ? `: ${where}` : ''}`);
  }
  checkShape(value);
  return value;
}

/** A copy in which no object has a member that is null or undefined: both mean "not given". */
export function withoutNulls(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutNulls);
  if (!isObject(value)) return value;
  const copy: JsonObject = {};
  for (const key of Object.keys(value)) {
    const inner = value[key];
    if (inner !== null && inner !== undefined) copy[key] = withoutNulls(inner);
  }
  return copy;
}

/** Whether two values would be stored alike. Parts that they share cost nothing. */
export function sameJson(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (Array.isArray(a)) return Array.isArray(b) && a.length === b.length && a.every((item, i) => sameJson(item, b[i]));
  if (!isObject(a) || !isObject(b)) return false;
  for (const key of Object.keys(a)) if (!sameJson(a[key], memberOf(b, key))) return false;
  for (const key of Object.keys(b)) if (b[key] !== undefined && !Object.hasOwn(a, key)) return false;
  return true;
}

/** The dotted paths at which two objects differ. An array counts as one value. */
export function changedPaths(a: object, b: object, prefix = ''): string[] {
  return Object.keys({ ...a, ...b }).flatMap((key) => {
    const [was, is] = [memberOf(a, key), memberOf(b, key)];
    if (sameJson(was, is)) return [];
    const [from, to] = [was ?? {}, is ?? {}];
    const within = isObject(from) && isObject(to) ? changedPaths(from, to, `${prefix}${key}.`) : [];
    return within.length > 0 ? within : [prefix + key];
  });
}

function memberOf(value: unknown, key: string): unknown {
  return isObject(value) && Object.hasOwn(value, key) ? value[key] : undefined;
}

/** RFC 7386. The result shares parts with the target. */
export function mergePatch(target: unknown, patch: unknown): unknown {
  if (!isObject(patch)) return patch;
  const merged: JsonObject = isObject(target) ? { ...target } : {};
  for (const key of Object.keys(patch)) {
    const value = patch[key];
    if (value === null) delete merged[key];
    else if (value !== undefined) merged[key] = mergePatch(memberOf(merged, key), value);
  }
  return merged;
}

export function valueAt(root: unknown, path: readonly string[]): unknown {
  return path.reduce(memberOf, root);
}

/** Visits a value and all within it that the schema describes, and puts what the visitor returns in its place. */
export function rewrite(
  schema: Schema,
  value: unknown,
  path: string,
  visit: (schema: Schema, value: unknown, path: string) => unknown,
): unknown {
  if (Array.isArray(value) && schema.items) {
    for (const [index, item] of value.entries()) value[index] = rewrite(schema.items, item, `${path}[${index}]`, visit);
  } else if (isObject(value)) {
    for (const [key, inner] of Object.entries(value)) {
      const described = memberOf(schema.properties, key) ?? schema.additionalProperties;
      if (isObject(described)) value[key] = rewrite(described, inner, `${path}.${key}`, visit);
    }
  }
  return visit(schema, value, path);
}
