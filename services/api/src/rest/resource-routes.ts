import { isKind, ShoalError } from '@shoal/core';
import { collectionPath } from '@shoal/resources';
import { Type } from 'typebox';
import type { Verb } from '../access/policy.ts';
import type { ResourceType } from '../objects/catalogue.ts';
import { requireObject } from '../objects/json.ts';
import type { Part } from '../objects/mutations.ts';
import type { DeleteOptions } from '../objects/resources.ts';
import { documentTypes, mediaTypeOf } from './bodies.ts';
import { selectorsOf, sendList, sendWatch } from './collections.ts';
import { changeFrom, patchTypes } from './patches.ts';
import { protobufType } from './protobuf.ts';
import { isDryRun } from './query.ts';
import type { Call, QueryParameter, Route } from './route.ts';
import { viewFor } from './table.ts';

type Parameters = Record<string, QueryParameter>;

const selectorQuery: Parameters = {
  labelSelector: { type: 'string', description: 'Such as `app=web,tier in (a,b)`.' },
  fieldSelector: { type: 'string', description: 'Such as `status.phase=Running`: any field outside an array.' },
};

const listQuery: Parameters = {
  ...selectorQuery,
  limit: { type: 'integer', description: 'Items in a page, at most 1000. Without it, all items are sent.' },
  continue: { type: 'string', description: 'The `metadata.continue` of the page before.' },
  watch: { type: 'boolean', description: 'Stream changes, one JSON event a line.' },
  resourceVersion: { type: 'string', description: 'Watch from this version. Without it, present objects come first.' },
  resourceVersionMatch: { type: 'string', description: '`Exact` lists the objects as they were at resourceVersion.' },
  allowWatchBookmarks: { type: 'boolean', description: 'Add a BOOKMARK with the present version every 30 seconds.' },
  sendInitialEvents: { type: 'boolean', description: 'Send the present objects first, and a bookmark after them.' },
  timeoutSeconds: { type: 'integer', description: 'End the watch after this long.' },
};

export const dryRunQuery: Parameters = {
  dryRun: { type: 'string', description: '`All` checks and defaults the change, and stores nothing.' },
};

const writeQuery: Parameters = {
  ...dryRunQuery,
  fieldValidation: { type: 'string', description: 'Accepted for kubectl. Unknown fields are always refused.' },
};

const deleteQuery: Parameters = {
  ...dryRunQuery,
  propagationPolicy: { type: 'string', description: '`Orphan` keeps the objects that this one owns.' },
};

const { Optional } = Type;
const deleteBody: Route['body'] = {
  mediaTypes: documentTypes,
  optional: true,
  schema: Type.Object({
    preconditions: Optional(Type.Object({ uid: Optional(Type.String()), resourceVersion: Optional(Type.String()) })),
    propagationPolicy: Optional(Type.String()),
    dryRun: Optional(Type.Array(Type.String())),
  }),
};

function deleteOptions({ query, body }: Call): DeleteOptions {
  const given = (body ?? {}) as { preconditions?: DeleteOptions; propagationPolicy?: string; dryRun?: string[] };
  const policy = given.propagationPolicy ?? query.text('propagationPolicy') ?? 'Background';
  if (!['Orphan', 'Background', 'Foreground'].includes(policy)) {
    throw new ShoalError('BadRequest', 'BAD_PARAMETER', 'propagationPolicy must be Orphan, Background or Foreground');
  }
  const { uid, resourceVersion } = given.preconditions ?? {};
  return { uid, resourceVersion, orphan: policy === 'Orphan', dryRun: isDryRun(query, given.dryRun) };
}

async function deleteCollection(call: Call, { kind, group }: ResourceType): Promise<object> {
  const { api, who } = call;
  const options = deleteOptions(call);
  for await (const rows of (await api.resources.snapshot(who, kind, selectorsOf(call))).batches) {
    const deletions = rows.map(({ body }) => {
      const { metadata } = JSON.parse(body);
      return api.resources.delete(who, kind, metadata, { ...options, uid: metadata.uid });
    });
    for (const result of await Promise.allSettled(deletions)) {
      if (result.status === 'rejected' && !isKind(result.reason, 'NotFound')) throw result.reason;
    }
  }
  return { apiVersion: 'v1', kind: 'Status', metadata: {}, status: 'Success', details: { group, kind } };
}

export function objectUrl(type: ResourceType): string {
  return `${collectionPath(type.kind, ':namespace')}/:name`;
}

function readRoutes(type: ResourceType): Route[] {
  const { kind, plural } = type;
  const list = (url: string, id: string, summary: string): Route => ({
    method: 'GET',
    url,
    // Tenants may list namespaces, and are shown their own.
    permission: kind === 'Namespace' ? 'authenticated' : { verb: 'list', kind },
    ...{ id, summary, type, action: 'list', query: listQuery, returns: { schema: 'list' } },
    handle: (call) => (call.query.flag('watch') ? sendWatch(call, type, selectorsOf(call)) : sendList(call, type)),
  });
  const get: Route = {
    method: 'GET',
    url: objectUrl(type),
    permission: { verb: 'get', kind },
    ...{ id: `read${kind}`, summary: `Read one ${kind}.`, type, action: 'get', returns: { schema: 'object' } },
    async handle({ api, who, ref, request, reply, query }) {
      const json = await api.resources.getJson(who, kind, ref);
      return reply.type('application/json').send(viewFor(type, request, query).single(json));
    },
  };
  const routes = [list(collectionPath(kind, ':namespace'), `list${kind}`, `List or watch ${plural}.`), get];
  if (type.namespaced) {
    routes.push(
      list(collectionPath(kind), `list${kind}ForAllNamespaces`, `List or watch ${plural} in all namespaces.`),
    );
  }
  if (type.writable) {
    const { action, ...rest } = get;
    routes.push({ ...rest, url: `${get.url}/status`, id: `read${kind}Status`, summary: 'Read it, for its status.' });
  }
  return routes;
}

function updateRoutes(type: ResourceType, part: Part): Route[] {
  const { kind } = type;
  const [verb, suffix, what]: [Verb, string, string] =
    part === 'status' ? ['updateStatus', 'Status', 'the status'] : ['update', '', 'the spec and metadata'];
  const url = `${objectUrl(type)}${part === 'status' ? '/status' : ''}`;
  const common = { url, permission: { verb, kind }, type, query: writeQuery, returns: { schema: 'object' } } as const;
  const update = ({ api, who, ref, query }: Call, change: (present: unknown) => unknown): unknown =>
    api.resources.update(who, kind, ref, change, { part, dryRun: isDryRun(query) });
  return [
    {
      ...common,
      ...(part === 'spec' && { action: 'put' }),
      ...{ method: 'PUT', id: `replace${kind}${suffix}`, summary: `Replace ${what}.` },
      body: { mediaTypes: documentTypes, schema: 'object' },
      handle: (call) => update(call, () => call.body),
    },
    {
      ...common,
      ...(part === 'spec' && { action: 'patch' }),
      ...{ method: 'PATCH', id: `patch${kind}${suffix}`, summary: `Change ${what}, by a merge patch or a JSON patch.` },
      body: { mediaTypes: patchTypes(type) },
      handle: (call) => update(call, changeFrom(mediaTypeOf(call.request), call.body)),
    },
  ];
}

function writeRoutes(type: ResourceType): Route[] {
  const { kind, plural } = type;
  const collection = collectionPath(kind, ':namespace');
  const deletion = { method: 'DELETE', permission: { verb: 'delete', kind }, type, body: deleteBody } as const;
  const routes: Route[] = [
    {
      method: 'POST',
      url: collection,
      permission: { verb: 'create', kind },
      ...{ id: `create${kind}`, summary: `Create one ${kind}.`, type, action: 'post', query: writeQuery },
      body: { mediaTypes: type.group ? documentTypes : [...documentTypes, protobufType], schema: 'object' },
      returns: { status: 201, schema: 'object' },
      handle: ({ api, who, ref, query, body }) =>
        api.resources.create(who, kind, ref.namespace, requireObject(body, 'The body'), { dryRun: isDryRun(query) }),
    },
    ...updateRoutes(type, 'spec'),
    ...updateRoutes(type, 'status'),
    {
      ...deletion,
      ...{ url: objectUrl(type), id: `delete${kind}`, action: 'delete', query: deleteQuery },
      summary: 'Begin its deletion. It stays until its finalizers are gone.',
      returns: { schema: 'object' },
      handle: (call) => call.api.resources.delete(call.who, kind, call.ref, deleteOptions(call)),
    },
  ];
  // Never for namespaces, hosts or pools, where a name left out of a URL would wipe the cluster.
  if (!type.namespaced) return routes;
  return routes.concat({
    ...deletion,
    ...{ url: collection, id: `deleteCollection${kind}`, action: 'deletecollection' },
    summary: `Delete all ${plural} that match.`,
    query: { ...deleteQuery, ...selectorQuery },
    returns: {},
    handle: (call) => deleteCollection(call, type),
  });
}

export function resourceRoutes(type: ResourceType): Route[] {
  return [...readRoutes(type), ...(type.writable ? writeRoutes(type) : [])];
}
