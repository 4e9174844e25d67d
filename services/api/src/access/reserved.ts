import type { Network, VirtualMachine } from '@shoal/resources';
import type { ResourceType } from '../objects/catalogue.ts';
import { rewrite, sameJson } from '../objects/json.ts';
import type { Stored } from '../store/stored.ts';
import { definingHost } from './defined.ts';

/** The parts of a spec that reach into a host or its network, by path. */
function reservedParts(type: ResourceType, object: Stored | undefined): Map<string, unknown> {
  const parts = new Map<string, unknown>();
  rewrite(type.schema.properties?.spec ?? {}, object?.spec, 'spec', (schema, value, path) => {
    if (schema['x-shoal-admin-only'] && !sameJson(value, schema.default)) parts.set(path, value);
    return value;
  });
  const mode = object?.kind === 'Network' && (object as Network).spec.mode;
  if (mode && mode !== 'Endpoint') parts.set('spec.mode', mode);
  // The paths in such a VM are its host's choice, and must not be opened on another.
  if (object?.kind === 'VirtualMachine' && definingHost(object) !== undefined) {
    parts.set('spec.startHost', (object as VirtualMachine).spec.startHost);
  }
  return parts;
}

/** What a write does to a reserved part, to follow "may not". Removal counts: some of them restrict the others. */
export function reservedChange(type: ResourceType, object: Stored, before: Stored | undefined): string | undefined {
  const [had, has] = [reservedParts(type, before), reservedParts(type, object)];
  for (const [path, value] of has) if (!sameJson(value, had.get(path))) return `set ${path}`;
  for (const path of had.keys()) if (!has.has(path)) return `remove ${path}`;
  return undefined;
}
