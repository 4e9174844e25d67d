import { hash } from 'node:crypto';
import { ShoalError } from '@shoal/core';
import { version } from '@shoal/core/version';
import { apiVersion } from '@shoal/resources';
import { type ResourceType, resourceTypes } from '../objects/catalogue.ts';
import { openApiFor } from './openapi.ts';
import { referencePage } from './reference.ts';
import { objectUrl } from './resource-routes.ts';
import type { Access, Route } from './route.ts';

/** The release of Kubernetes whose conventions this follows. kubectl warns if it is far from its own. */
const kubernetes = { major: '1', minor: '35' };
const groupVersion = { groupVersion: apiVersion, version: 'v1' };
const group = { name: 'shoal.dev', versions: [groupVersion], preferredVersion: groupVersion };
const roots = { v1: 'api/v1', [apiVersion]: `apis/${apiVersion}` };
const verbs = { GET: 'get', POST: 'create', PUT: 'update', PATCH: 'patch', DELETE: 'delete' };

function get(
  url: string,
  id: string,
  summary: string,
  handle: Route['handle'],
  permission: Access = 'authenticated',
): Route {
  return { method: 'GET', url, id, summary, permission, returns: {}, handle };
}

function describeResources(type: ResourceType, routes: Route[]): object[] {
  const { kind, plural, namespaced, shortNames } = type;
  const byName = Map.groupBy(
    routes.filter((route) => route.type === type),
    ({ url, action }) => (action ? plural : plural + url.slice(objectUrl(type).length)),
  );
  return [...byName].map(([name, own]) => {
    const all = own.flatMap(({ action, method }) =>
      action === 'list' ? ['list', 'watch'] : action === 'deletecollection' ? action : verbs[method],
    );
    const names = name === plural && { singularName: kind.toLowerCase(), shortNames, categories: categoriesOf(type) };
    return { name, singularName: '', ...names, namespaced, kind, verbs: [...new Set(all)].sort() };
  });
}

function categoriesOf({ group, namespaced }: ResourceType): string[] {
  return group ? ['shoal', ...(namespaced ? ['all'] : [])] : [];
}

function groupRoutes(all: () => Route[]): Route[] {
  const documents = new Map<string, string>();
  const documentOf = (name: string): string => {
    const text =
      documents.get(name) ?? JSON.stringify(openApiFor(all().filter(({ type }) => type?.apiVersion === name)));
    documents.set(name, text);
    return text;
  };
  const index = get('/openapi/v3', 'getOpenApiIndex', "Where each group's OpenAPI document is.", () => ({
    paths: Object.fromEntries(
      Object.entries(roots).map(([name, root]) => [
        root,
        { serverRelativeURL: `/openapi/v3/${root}?hash=${hash('sha256', documentOf(name))}` },
      ]),
    ),
  }));
  return Object.entries(roots)
    .flatMap(([name, root]) => {
      const id = name === 'v1' ? 'Core' : 'Shoal';
      return [
        get(`/${root}`, `get${id}Resources`, `The resources of ${name}.`, () => ({
          ...{ apiVersion: 'v1', kind: 'APIResourceList', groupVersion: name },
          resources: resourceTypes
            .filter((type) => type.apiVersion === name)
            .flatMap((type) => describeResources(type, all())),
        })),
        get(`/openapi/v3/${root}`, `get${id}OpenApi`, `The OpenAPI document of ${name}.`, ({ reply }) =>
          reply.type('application/json').send(documentOf(name)),
        ),
      ];
    })
    .concat(index);
}

function page(all: () => Route[], url: string, id: string, summary: string): Route {
  const handle: Route['handle'] = ({ ref, reply }) => {
    const type = resourceTypes.find(({ plural }) => plural === ref.name);
    if (ref.name && !type) throw new ShoalError('NotFound', 'NO_SUCH_ROUTE', 'There is no such page');
    reply.header('content-security-policy', "default-src 'none'; style-src 'unsafe-inline'");
    return reply.type('text/html; charset=utf-8').send(referencePage(all(), type));
  };
  return { ...get(url, id, summary, handle, 'public'), returns: { mediaType: 'text/html' } };
}

const healthRoutes: Route[] = [
  get('/healthz', 'getHealth', 'Whether the process is alive.', () => 'ok\n', 'public'),
  get(
    '/readyz',
    'getReadiness',
    'Whether it can reach its database and is not shutting down.',
    async ({ api }) => {
      if (await api.isReady()) return 'ok\n';
      throw new ShoalError('Unavailable', 'NOT_READY', 'The api cannot reach its database, or is shutting down');
    },
    'public',
  ),
  get('/metrics', 'getMetrics', "This replica's Prometheus metrics.", ({ api }) => api.metrics.metrics(), {
    verb: 'list',
    kind: 'Host',
  }),
].map((route) => ({ ...route, returns: { mediaType: 'text/plain' } }));

/** The routes that describe the api itself. `all` gives the whole table, these included. */
export function discoveryRoutes(all: () => Route[]): Route[] {
  return [
    get(
      '/version',
      'getVersion',
      "Shoal's version, and that of the Kubernetes conventions.",
      () => ({
        ...kubernetes,
        gitVersion: `v${kubernetes.major}.${kubernetes.minor}.0+shoal.${version}`,
        shoalVersion: version,
        platform: `${process.platform}/${process.arch === 'x64' ? 'amd64' : process.arch}`,
        ...{ gitCommit: '', gitTreeState: '', buildDate: '', goVersion: '', compiler: '' },
      }),
      'public',
    ),
    get('/api', 'getCoreVersions', "The core group's versions.", () => ({
      kind: 'APIVersions',
      versions: ['v1'],
      serverAddressByClientCIDRs: [],
    })),
    get('/apis', 'getGroups', 'The other groups.', () => ({ apiVersion: 'v1', kind: 'APIGroupList', groups: [group] })),
    get('/apis/shoal.dev', 'getGroup', "Shoal's group.", () => ({ apiVersion: 'v1', kind: 'APIGroup', ...group })),
    ...groupRoutes(all),
    get('/openapi.json', 'getOpenApi', 'One OpenAPI document of every route.', () => openApiFor(all()), 'public'),
    page(all, '/docs', 'getReference', 'This reference.'),
    page(all, '/docs/:name', 'getKindReference', 'The reference of one kind, by its plural.'),
    ...healthRoutes,
  ];
}
