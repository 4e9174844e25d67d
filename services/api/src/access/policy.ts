import { isDeepStrictEqual } from 'node:util';
import { ShoalError } from '@shoal/core';
import type { ApiKind, Disk, Network } from '@shoal/resources';
import type { ResourceType } from '../objects/catalogue.ts';
import { rewrite, valueAt } from '../objects/json.ts';
import { hostsOf, type Stored } from '../store/stored.ts';
import { changesDefinition, definingHost, definitionFault } from './defined.ts';
import { hasRole, hostOf, isPrivileged, type Principal, type Role } from './principal.ts';

/** `connect` is the use of a guest's console, screen or memory. */
export type Verb = 'get' | 'list' | 'watch' | 'create' | 'update' | 'delete' | 'updateStatus' | 'connect';

export interface Permission {
  verb: Verb;
  kind: ApiKind | 'Token';
}

/** A role in the object's namespace, or in the whole cluster for an object that has none. */
export type Need = Role | 'clusterAdmin';

const needs: Record<Permission['kind'], { read: Need; write: Need }> = {
  VirtualMachine: { read: 'viewer', write: 'operator' },
  Disk: { read: 'viewer', write: 'operator' },
  ImageTransfer: { read: 'viewer', write: 'operator' },
  Migration: { read: 'viewer', write: 'operator' },
  Network: { read: 'viewer', write: 'operator' },
  Token: { read: 'admin', write: 'admin' },
  Event: { read: 'viewer', write: 'clusterAdmin' },
  ResourceQuota: { read: 'viewer', write: 'clusterAdmin' },
  Namespace: { read: 'viewer', write: 'clusterAdmin' },
  Host: { read: 'viewer', write: 'clusterAdmin' },
  StoragePool: { read: 'clusterAdmin', write: 'clusterAdmin' },
};

export function needFor({ verb, kind }: Permission): Need {
  if (verb === 'updateStatus') return 'clusterAdmin';
  return needs[kind][verb === 'get' || verb === 'list' || verb === 'watch' ? 'read' : 'write'];
}

/** A host passes here for its kinds, and is then held to the objects that are bound to it. */
const hostVerbs: Partial<Record<Permission['kind'], Verb[]>> = {
  VirtualMachine: ['create', 'update', 'updateStatus', 'delete', 'connect'],
  Disk: ['create', 'update', 'updateStatus', 'delete'],
  Network: ['create', 'updateStatus', 'delete'],
  ImageTransfer: ['update', 'updateStatus', 'delete'],
  Host: ['create', 'update', 'updateStatus'],
  StoragePool: ['create', 'update', 'updateStatus', 'delete'],
};

export function may(who: Principal, permission: Permission, namespace: string | undefined): boolean {
  const { verb, kind } = permission;
  if ('service' in who) {
    if (who.service.role !== 'host') return kind !== 'Token';
    return verb === 'get' || verb === 'list' || verb === 'watch' || Boolean(hostVerbs[kind]?.includes(verb));
  }
  const need = needFor(permission);
  return need === 'clusterAdmin' ? hasRole(who, 'admin') : hasRole(who, need, namespace);
}

export function forbidden(who: Principal, what: string, remedy?: string): ShoalError {
  return new ShoalError('Forbidden', 'FORBIDDEN', `${JSON.stringify(who.name)} may not ${what}`, { remedy });
}

/** A host reads and writes only what is bound to it. */
export function requireBound(who: Principal, object: Stored): void {
  const host = hostOf(who);
  if (host === undefined || hostsOf(object).includes(host)) return;
  throw forbidden(who, `use ${object.kind} "${object.metadata.name}", which is not bound to its host`);
}

/** What decides where an object is bound, or what another host will do with it. */
const closedToHosts: Partial<Record<ApiKind, string[]>> = {
  VirtualMachine: ['id', 'host', 'lastHost', 'placement', 'migration', 'interfaces'].map((field) => `status.${field}`),
  Disk: ['host', 'pool', 'attachments', 'move.id', 'move.host', 'move.pool'].map((field) => `status.${field}`),
  ImageTransfer: ['status.host'],
  StoragePool: ['spec.host'],
  Network: ['status'],
};

function checkHostWrite(who: Principal, type: ResourceType, object: Stored, before: Stored | undefined): void {
  requireBound(who, before ?? object);
  const host = hostOf(who) ?? '';
  const isOwn = definingHost(before ?? object) === host;
  const defines =
    !before || changesDefinition(object, before) || (isOwn && !isDeepStrictEqual(object.spec, before.spec));
  const fault = defines && type.namespaced && definitionFault(host, object, before);
  if (fault) throw forbidden(who, fault);
  if (!before) return;
  const closed = ['metadata.ownerReferences', ...(closedToHosts[type.kind] ?? [])];
  if (type.kind === 'VirtualMachine' && !isOwn) {
    // A host's local socket starts and stops its guests.
    const hardware = Object.keys({ ...object.spec, ...before.spec }).filter((f) => f !== 'power' && f !== 'forceStop');
    closed.push(...hardware.map((field) => `spec.${field}`));
  }
  // After a restore a disk service knows of later epochs than the inventory does. None may ever go back.
  const epochOf = (disk: Stored): number => (disk as Disk).status.epoch ?? 0;
  if (type.kind === 'Disk' && epochOf(object) < epochOf(before)) closed.push('status.epoch');
  const changed = closed.find((path) => {
    const steps = path.split('.');
    return !isDeepStrictEqual(valueAt(object, steps), valueAt(before, steps));
  });
  if (changed) throw forbidden(who, `change ${changed} of a ${type.kind}`);
}

/** The parts of a spec that reach into a host or its network, by path. */
function reservedParts(type: ResourceType, object: Stored | undefined): Map<string, unknown> {
  const parts = new Map<string, unknown>();
  rewrite(type.schema.properties?.spec ?? {}, object?.spec, 'spec', (schema, value, path) => {
    if (schema['x-shoal-admin-only'] && !isDeepStrictEqual(value, schema.default)) parts.set(path, value);
    return value;
  });
  const mode = object?.kind === 'Network' && (object as Network).spec.mode;
  if (mode && mode !== 'Endpoint') parts.set('spec.mode', mode);
  return parts;
}

/** The checks that depend on what a write contains. */
export function checkWrite(who: Principal, type: ResourceType, object: Stored, before: Stored | undefined): void {
  if (hostOf(who) !== undefined) checkHostWrite(who, type, object, before);
  if (isPrivileged(who)) return;
  if (changesDefinition(object, before)) {
    throw forbidden(who, "change vmctl's label or annotations", 'Only a cluster admin may.');
  }
  const allowed = reservedParts(type, before);
  for (const [path, value] of reservedParts(type, object)) {
    if (!isDeepStrictEqual(value, allowed.get(path))) throw forbidden(who, `set ${path}`, 'Only a cluster admin may.');
  }
}
