// What it means to create, update and delete an object, inside a transaction.
import { randomInt, randomUUID } from 'node:crypto';
import { ShoalError } from '@shoal/core';
import type { Condition, Namespace, ObjectMeta, ResourceQuota } from '@shoal/resources';
import { checkWrite, requireBound } from '../access/policy.ts';
import { hostOf, isPrivileged, type Principal } from '../access/principal.ts';
import { admit } from '../admission/admit.ts';
import { InvalidField } from '../admission/hook.ts';
import { keyOfStored, type Stored } from '../store/stored.ts';
import type { Transaction } from '../store/transaction.ts';
import { type ResourceType, typeOf } from './catalogue.ts';
import { alreadyExists, changedMeanwhile, invalid, notFound, replacedMeanwhile } from './errors.ts';
import { isObject, requireObject, sameJson, withoutNulls } from './json.ts';
import { keyFor, timestamp } from './keys.ts';
import { charge, recount } from './quota.ts';
import { checkShares } from './shares.ts';
import { nameIn, validate } from './validation.ts';

export interface Mutation {
  who: Principal;
  type: ResourceType;
  transaction: Transaction;
}

export interface Preconditions {
  uid?: unknown;
  resourceVersion?: unknown;
}

/** What an update may touch: users write the spec, the status subresource the status, and services both. */
export type Part = 'spec' | 'status' | 'all';

export const namespaceFinalizer = 'shoal.dev/contents';

/**
 * A request's document, taken apart. What only the api writes is set aside, so that a copy of an object is valid.
 * The parts share nothing with the document.
 */
function partsOf(type: ResourceType, document: unknown, expected: { namespace: string | undefined; name?: string }) {
  const { apiVersion, kind, metadata = {}, ...body } = requireObject(withoutNulls(document), 'The body');
  const refuse = (field: string, problem: string): never => {
    throw invalid(type, expected.name ?? nameIn({ metadata }), [new InvalidField(field, problem)]);
  };
  if (!isObject(metadata)) return refuse('metadata', 'must be of type object');
  const { uid, resourceVersion, namespace, ...others } = metadata;
  const { generation, creationTimestamp, deletionTimestamp, managedFields, selfLink, ...rest } = others;
  const mustMatch = [
    ['apiVersion', apiVersion, type.apiVersion],
    ['kind', kind, type.kind],
    ['metadata.namespace', namespace, expected.namespace],
    ['metadata.name', rest.name, expected.name],
  ] as const;
  for (const [field, given, wanted] of mustMatch) {
    if (wanted === undefined || given === undefined || given === '' || given === wanted) continue;
    throw new ShoalError('BadRequest', 'WRONG_PATH', `${field} must be "${wanted}", as the request's path has it`);
  }
  return { metadata: rest, body, preconditions: { uid, resourceVersion } };
}

function randomSuffix(): string {
  const letters = 'bcdfghjklmnpqrstvwxz2456789';
  return Array.from({ length: 5 }, () => letters[randomInt(letters.length)]).join('');
}

/** Turns a request into a valid new object. It needs no transaction, so it holds up no other write. */
export function draftObject(
  who: Principal,
  type: ResourceType,
  namespace: string | undefined,
  document: unknown,
): Stored {
  const { metadata, body } = partsOf(type, document, { namespace });
  const { generateName } = metadata;
  const name = metadata.name || (typeof generateName === 'string' ? generateName + randomSuffix() : undefined);
  const own = { uid: randomUUID(), resourceVersion: '', generation: 1, creationTimestamp: timestamp() };
  const { spec = {}, status = {}, ...unknownFields } = body;
  const object = withoutNulls({
    apiVersion: type.apiVersion,
    kind: type.kind,
    metadata: { ...{ name, namespace }, ...metadata, name, ...own },
    spec,
    status: 'service' in who ? status : {},
    ...unknownFields,
  }) as Stored;
  validate(type, object);
  checkWrite(who, type, object, undefined);
  return object;
}

async function requireOpenNamespace(transaction: Transaction, name: string): Promise<void> {
  const type = typeOf('Namespace');
  const namespace = await transaction.peek(keyFor(type, { name }));
  if (!namespace) throw notFound(type, name);
  if (namespace.metadata.deletionTimestamp) {
    throw new ShoalError('Forbidden', 'NAMESPACE_TERMINATING', `Namespace "${name}" is being deleted`);
  }
}

/** A condition keeps its time until its status changes. */
function stampConditions(object: Stored, before: Stored | undefined): void {
  const conditionsOf = (of?: { status?: { conditions?: Condition[] } }): Condition[] => of?.status?.conditions ?? [];
  for (const condition of conditionsOf(object)) {
    const earlier = conditionsOf(before).find(
      ({ type, status }) => type === condition.type && status === condition.status,
    );
    condition.lastTransitionTime = earlier?.lastTransitionTime ?? timestamp();
  }
}

export async function createObject(mutation: Mutation, object: Stored, named: boolean): Promise<Stored> {
  const { type, transaction } = mutation;
  const { metadata } = object;
  if (metadata.namespace) await requireOpenNamespace(transaction, metadata.namespace);
  for (let taken: Stored | undefined; ; metadata.name = metadata.generateName + randomSuffix()) {
    taken = await transaction.peek(keyOfStored(object));
    if (!taken) break;
    if (named) throw alreadyExists(type, metadata.name, Boolean(taken.metadata.deletionTimestamp));
  }
  await admit('create', mutation, object);
  if (type.kind === 'ResourceQuota') await recount(transaction, object as ResourceQuota);
  if (type.kind === 'Namespace') {
    metadata.finalizers = [...new Set([namespaceFinalizer, ...(metadata.finalizers ?? [])])];
    (object as Namespace).status.phase = 'Active';
  }
  stampConditions(object, undefined);
  return save(mutation, object, undefined);
}

/** Users are held to quotas and sizes, and so are hosts in what they ask for. The control plane is never held up. */
async function save({ who, transaction }: Mutation, object: Stored, before: Stored | undefined): Promise<Stored> {
  const [isUser, isHost] = [!('service' in who), hostOf(who) !== undefined];
  const asksAnew = object.metadata.generation !== before?.metadata.generation;
  await charge(transaction, { before, after: object }, isUser || (isHost && asksAnew));
  await transaction.put(object);
  if (isUser || isHost) checkShares(object, transaction.jsonOf(object), before);
  return object;
}

function checkPreconditions(type: ResourceType, { metadata }: Stored, { uid, resourceVersion }: Preconditions): void {
  if (uid && uid !== metadata.uid) throw replacedMeanwhile(type, metadata.name);
  if (resourceVersion && resourceVersion !== metadata.resourceVersion) throw changedMeanwhile(type, metadata.name);
}

/** Shoal's own finalizers guard running guests and stored data. Only a cluster admin may force a stuck deletion. */
function settleFinalizers({ who, type }: Mutation, metadata: ObjectMeta, before: ObjectMeta): void {
  const [had, asked] = [before.finalizers ?? [], metadata.finalizers ?? []];
  const deleting = before.deletionTimestamp !== undefined;
  if (deleting && asked.some((finalizer) => !had.includes(finalizer))) {
    throw invalid(type, before.name, [new InvalidField('metadata.finalizers', 'none can be added during deletion')]);
  }
  const free = 'service' in who || (deleting && isPrivileged(who));
  const kept = had.filter((finalizer) => asked.includes(finalizer) || (!free && finalizer.startsWith('shoal.dev/')));
  metadata.finalizers = [...new Set([...kept, ...asked])];
  if (metadata.finalizers.length === 0) delete metadata.finalizers;
}

/** A new object, which shares nothing with `before`. */
function updated(type: ResourceType, before: Stored, document: unknown, part: Part): Stored {
  const { name, namespace, uid, resourceVersion, generation, creationTimestamp, deletionTimestamp } = before.metadata;
  const { metadata, body, preconditions } = partsOf(type, document, { namespace, name });
  checkPreconditions(type, before, preconditions);
  const { spec = {}, status = {}, ...unknownFields } = body;
  if (part === 'status') return withoutNulls({ ...before, status }) as Stored;
  const own = withoutNulls({ name, namespace, uid, resourceVersion, generation, creationTimestamp, deletionTimestamp });
  return {
    apiVersion: before.apiVersion,
    kind: before.kind,
    metadata: Object.assign(own as ObjectMeta, metadata, { name }),
    spec,
    status: part === 'all' ? status : withoutNulls(before.status),
    ...unknownFields,
  } as Stored;
}

/** `before` is left as it is, and is the result if nothing changes. */
export async function updateObject(mutation: Mutation, before: Stored, document: unknown, part: Part): Promise<Stored> {
  const { who, type, transaction } = mutation;
  requireBound(who, before);
  let object = updated(type, before, document, part);
  validate(type, object, before);
  checkWrite(who, type, object, before);
  settleFinalizers(mutation, object.metadata, before.metadata);
  if (!sameJson(object.spec, before.spec) || !sameJson(object.metadata.labels, before.metadata.labels)) {
    await admit('update', mutation, object, before);
    object = withoutNulls(object) as Stored;
    if (!sameJson(object.spec, before.spec)) object.metadata.generation++;
  }
  if (type.kind === 'ResourceQuota') await recount(transaction, object as ResourceQuota);
  stampConditions(object, before);
  if (sameJson(object, before)) return before;
  const isReleased = object.metadata.deletionTimestamp && !object.metadata.finalizers;
  return isReleased ? removeObject(transaction, object, before) : save(mutation, object, before);
}

async function removeObject(transaction: Transaction, object: Stored, before: Stored): Promise<Stored> {
  await charge(transaction, { before }, false);
  await transaction.remove(object);
  return object;
}

/** Marks the object for deletion, and removes it at once if it has no finalizer. */
export async function deleteObject(mutation: Mutation, before: Stored, preconditions: Preconditions): Promise<Stored> {
  const { who, type, transaction } = mutation;
  const object = structuredClone(before);
  const { metadata } = object;
  requireBound(who, object);
  checkPreconditions(type, object, preconditions);
  if (metadata.deletionTimestamp) return object;
  if (type.kind === 'Namespace') {
    if (metadata.name === 'default')
      throw new ShoalError('Forbidden', 'FORBIDDEN', 'Namespace "default" always exists');
    (object as Namespace).status.phase = 'Terminating';
  }
  await admit('delete', mutation, object);
  metadata.deletionTimestamp = timestamp();
  if (!metadata.finalizers?.length) return removeObject(transaction, object, object);
  await transaction.put(object);
  return object;
}

/** Cuts the ties of an owner's dependents to it, so that they outlive it. */
export async function orphanDependents(transaction: Transaction, owner: Stored, types: ResourceType[]): Promise<void> {
  const { uid, namespace } = owner.metadata;
  for (const { kind } of types) {
    for (const dependent of await transaction.find({ kind, namespace, where: { owner: uid } })) {
      const { metadata } = dependent;
      metadata.ownerReferences = metadata.ownerReferences?.filter((reference) => reference.uid !== uid) ?? [];
      if (metadata.ownerReferences.length === 0) delete metadata.ownerReferences;
      await transaction.put(dependent);
    }
  }
}
