import { ShoalError } from '@shoal/core';
import type { ApiKind } from '@shoal/resources';
import type { ResourceType } from '../objects/catalogue.ts';
import { hostsOf, type Stored } from '../store/stored.ts';
import { changesDefinition } from './defined.ts';
import { hostWriteFault } from './host-writes.ts';
import { hasRole, hostOf, isPrivileged, type Principal, type Role } from './principal.ts';
import { reservedChange } from './reserved.ts';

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

/** The checks that depend on what a write contains. */
export function checkWrite(who: Principal, type: ResourceType, object: Stored, before: Stored | undefined): void {
  const host = hostOf(who);
  if (host !== undefined) {
    requireBound(who, before ?? object);
    const fault = hostWriteFault(host, type, object, before);
    if (fault) throw forbidden(who, fault);
  }
  if (isPrivileged(who)) return;
  const fault = changesDefinition(object, before)
    ? "change vmctl's label or annotations"
    : reservedChange(type, object, before);
  if (fault) throw forbidden(who, fault, 'Only a cluster admin may.');
}
