import { quantityPattern } from '@shoal/core';
import { version } from '@shoal/core/version';
import { needFor } from '../access/policy.ts';
import { type ResourceType, resourceTypes, type Schema } from '../objects/catalogue.ts';
import { isObject, type JsonObject } from '../objects/json.ts';
import type { Access, Route } from './route.ts';

const statusSchema = {
  type: 'object',
  description: 'A failure.',
  properties: {
    code: { type: 'integer', description: 'The HTTP status.' },
    reason: { type: 'string', description: "Kubernetes' word for it, such as NotFound." },
    message: { type: 'string', description: 'The cause, and what to do about it.' },
    details: {
      type: 'object',
      properties: {
        code: { type: 'string', description: "Shoal's code for it, which never changes." },
        causes: {
          type: 'array',
          description: 'The fields that were refused.',
          items: { type: 'object', properties: { field: { type: 'string' }, message: { type: 'string' } } },
        },
      },
    },
  },
};

function schemaName({ group, kind }: ResourceType): string {
  return group ? `dev.shoal.v1.${kind}` : `io.k8s.api.core.v1.${kind}`;
}

function reference(name: string): JsonObject {
  return { $ref: `#/components/schemas/${name}` };
}

function groupVersionKind({ group, kind }: ResourceType, suffix = ''): JsonObject {
  return { group, version: 'v1', kind: kind + suffix };
}

/** The schemas describe objects as stored. A request may leave out whatever has a default, and may count bytes. */
function published(schema: Schema): Schema {
  const { properties, items, additionalProperties, required, ...rest } = schema;
  const needed = required?.filter((name) => properties?.[name]?.default === undefined) ?? [];
  const result: Schema = {
    ...rest,
    ...(needed.length > 0 && { required: needed }),
    ...(properties && {
      properties: Object.fromEntries(Object.entries(properties).map(([name, inner]) => [name, published(inner)])),
    }),
    ...(items && { items: published(items) }),
    ...(isObject(additionalProperties) && { additionalProperties: published(additionalProperties) }),
  };
  if (schema.pattern !== quantityPattern) return result;
  const { type, ...quantity } = result;
  return { ...quantity, ...{ anyOf: [{ type: 'integer' }, { type: 'string' }], 'x-kubernetes-int-or-string': true } };
}

/** A kind's schema as users write it. */
function publishedSchema(type: ResourceType): Schema {
  const { required, ...schema } = published(type.schema);
  const { metadata = {}, spec, status } = schema.properties ?? {};
  delete metadata.required;
  metadata.description ??= "The object's name, labels and version.";
  if (spec) spec.description ??= 'What is wanted. Users write it.';
  if (status) status.description ??= "What is so. Shoal's services write it.";
  return schema;
}

function schemasOf(type: ResourceType): [string, JsonObject][] {
  const name = schemaName(type);
  const text = { type: 'string' };
  const list = {
    type: 'object',
    required: ['items'],
    properties: {
      apiVersion: text,
      kind: text,
      items: { type: 'array', items: reference(name) },
      metadata: { type: 'object', properties: { resourceVersion: text, continue: text } },
    },
  };
  return [
    [name, { ...publishedSchema(type), 'x-kubernetes-group-version-kind': [groupVersionKind(type)] }],
    [`${name}List`, { ...list, 'x-kubernetes-group-version-kind': [groupVersionKind(type, 'List')] }],
  ];
}

/** The least role that a route takes, in words. */
export function describeAccess(access: Access): string {
  if (access === 'public') return 'nobody needs a role';
  if (access === 'authenticated') return 'any token';
  const need = needFor(access);
  return need === 'clusterAdmin' ? 'cluster admin' : need;
}

export function templateOf({ url }: Route): string {
  return url.replace(/:(\w+)/g, '{$1}');
}

function operationOf(route: Route): JsonObject {
  const { type, body, returns, permission, action } = route;
  const content = (mediaTypes: readonly string[], given: Route['returns']['schema']): JsonObject => {
    const named = type && typeof given === 'string' && reference(schemaName(type) + (given === 'list' ? 'List' : ''));
    const schema = named || (typeof given === 'object' ? published(given) : {});
    return Object.fromEntries(mediaTypes.map((mediaType) => [mediaType, { schema }]));
  };
  const { status = 200, mediaType = 'application/json' } = returns;
  const empty = status === 101 || status === 204;
  return {
    operationId: route.id,
    summary: route.summary,
    tags: [type?.kind ?? 'Cluster'],
    parameters: [
      ...[...route.url.matchAll(/:(\w+)/g)].map(([, name]) => ({
        name,
        in: 'path',
        required: true,
        schema: { type: 'string' },
      })),
      ...Object.entries(route.query ?? {}).map(([name, { description, ...schema }]) => ({
        name,
        in: 'query',
        description,
        schema,
      })),
    ],
    ...(body && { requestBody: { required: !body.optional, content: content(body.mediaTypes, body.schema) } }),
    responses: {
      [status]: { description: 'Success.', ...(!empty && { content: content([mediaType], returns.schema) }) },
      default: { description: 'A failure.', content: { 'application/json': { schema: reference('Status') } } },
    },
    ...(permission === 'public' && route.method === 'GET' && { security: [] }),
    'x-shoal-role': describeAccess(permission),
    ...(type && action && { 'x-kubernetes-action': action, 'x-kubernetes-group-version-kind': groupVersionKind(type) }),
  };
}

/** An OpenAPI 3.0 document of these routes, and of the kinds that they serve. */
export function openApiFor(routes: Route[]): JsonObject {
  const paths: Record<string, JsonObject> = {};
  for (const route of routes) {
    const path = templateOf(route);
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: operationOf(route) };
  }
  const served = resourceTypes.filter((type) => routes.some((route) => route.type === type));
  return {
    openapi: '3.0.0',
    info: { title: 'Shoal', version },
    security: [{ token: [] }],
    paths,
    components: {
      securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
      schemas: { ...Object.fromEntries(served.flatMap(schemasOf)), Status: statusSchema },
    },
  };
}
