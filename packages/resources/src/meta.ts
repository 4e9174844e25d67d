import { quantityPattern } from '@shoal/core/quantity';
import { type Static, type TObject, type TProperties, type TSchema, type TUnsafe, Type } from 'typebox';

/** An object that refuses unknown fields. */
export function Fields<P extends TProperties>(properties: P, options: object = {}): TObject<P> {
  return Type.Object(properties, { additionalProperties: false, ...options });
}

/** One of a few words, in the form that OpenAPI tools understand. */
export function OneOf<const V extends string>(values: readonly V[], options: object = {}): TUnsafe<V> {
  return Type.Unsafe<V>({ type: 'string', enum: values, ...options });
}

export function MapOf<S extends TSchema>(value: S, options: object = {}): TUnsafe<Record<string, Static<S>>> {
  return Type.Unsafe<Record<string, Static<S>>>({ type: 'object', additionalProperties: value, ...options });
}

export function Name(description: string): TUnsafe<string> {
  const pattern = '^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$';
  return Type.Unsafe<string>({ type: 'string', pattern, maxLength: 253, description });
}

/** Stored as a string; a plain number in a request counts bytes. */
export function Quantity(description: string, options: object = {}): TUnsafe<string> {
  return Type.Unsafe<string>({ type: 'string', pattern: quantityPattern, maxLength: 64, description, ...options });
}

/** Spread into the options of a spec field that only a cluster admin may set or change. */
export const adminOnly = { 'x-shoal-admin-only': true };

export function HostPath(description: string): TUnsafe<string> {
  return Type.Unsafe<string>({ type: 'string', pattern: '^/', maxLength: 4095, description, ...adminOnly });
}

const id = Type.Integer({ minimum: 0, maximum: 2 ** 32 - 2 });
export const OpenAs = Fields(
  { uid: id, gid: id, groups: Type.Array(id, { maxItems: 65536 }) },
  { description: "The host's user with whose rights the files are opened, in place of root's.", ...adminOnly },
);
export type OpenAs = Static<typeof OpenAs>;

export const Timestamp = Type.String({ format: 'date-time' });

export const Condition = Fields({
  type: Type.String(),
  status: OneOf(['True', 'False', 'Unknown']),
  reason: Type.String({ description: 'One word for programs.' }),
  message: Type.Optional(Type.String({ description: 'The cause, for people.' })),
  observedGeneration: Type.Optional(Type.Integer()),
  lastTransitionTime: Type.Optional(Timestamp),
});
export type Condition = Static<typeof Condition>;

export const OwnerReference = Fields({
  apiVersion: Type.String(),
  kind: Type.String(),
  name: Type.String(),
  uid: Type.String(),
  controller: Type.Optional(Type.Boolean()),
  blockOwnerDeletion: Type.Optional(Type.Boolean()),
});

/** Metadata as stored. The api fills in what a request leaves out. */
export const ObjectMeta = Fields({
  name: Name('Unique among objects of this kind in the namespace.'),
  namespace: Type.Optional(Name('The tenant. Hosts and storage pools have none.')),
  generateName: Type.Optional(Type.String({ maxLength: 247 })),
  uid: Type.String(),
  resourceVersion: Type.String(),
  generation: Type.Integer({ description: 'Counts changes to the spec.' }),
  creationTimestamp: Timestamp,
  deletionTimestamp: Type.Optional(Timestamp),
  labels: Type.Optional(MapOf(Type.String())),
  annotations: Type.Optional(MapOf(Type.String())),
  finalizers: Type.Optional(Type.Array(Type.String())),
  ownerReferences: Type.Optional(Type.Array(OwnerReference)),
});
export type ObjectMeta = Static<typeof ObjectMeta>;

/** The status fields of every kind. */
export const commonStatus = {
  observedGeneration: Type.Optional(Type.Integer({ description: 'The generation that was last acted on.' })),
  conditions: Type.Optional(Type.Array(Condition)),
};

/** A resource as stored: fields with a default are always present. */
export function Resource<const K extends string, Spec extends TSchema, Status extends TSchema>(
  kind: K,
  description: string,
  spec: Spec,
  status: Status,
): TObject<{ apiVersion: TUnsafe<string>; kind: TUnsafe<K>; metadata: typeof ObjectMeta; spec: Spec; status: Status }> {
  const apiVersion = Type.Unsafe<string>({ type: 'string' });
  return Fields({ apiVersion, kind: OneOf([kind]), metadata: ObjectMeta, spec, status }, { description });
}
