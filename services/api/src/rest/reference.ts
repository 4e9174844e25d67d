// The reference pages: plain HTML made from the route table and the schemas, with no script and nothing to fetch.
import { quantityPattern } from '@shoal/core';
import { version } from '@shoal/core/version';
import { type ResourceType, resourceTypes, type Schema } from '../objects/catalogue.ts';
import { describeAccess, templateOf } from './openapi.ts';
import type { Route } from './route.ts';

const style = `
  :root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif; }
  body { max-width: 64rem; margin: 0 auto; padding: 1rem; }
  nav { display: flex; flex-wrap: wrap; gap: .25rem 1rem; padding-bottom: 1rem; border-bottom: 1px solid #8884; }
  [aria-current] { font-weight: 600; }
  table { width: 100%; border-collapse: collapse; }
  th, td { padding: .3rem .75rem .3rem 0; border-bottom: 1px solid #8883; text-align: left; vertical-align: top; }
  code { font: .9em ui-monospace, monospace; overflow-wrap: anywhere; }
  td:first-child code { overflow-wrap: normal; }
  details { padding: .4rem 0; border-bottom: 1px solid #8883; }
  summary { cursor: pointer; }`;

function escaped(text: string): string {
  return text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function prose(text = ''): string {
  return escaped(text).replace(/`([^`]+)`/g, '<code>$1</code>');
}

function table(rows: string[][]): string {
  if (rows.length === 0) return '';
  const body = rows.map((cells) => `<tr>${cells.map((cell) => `<td>${prose(cell)}`).join('')}`).join('');
  return `<table><thead><tr><th>Name<th>Type<th>Meaning<tbody>${body}</table>`;
}

function typeName(schema: Schema): string {
  if (schema.items) return `list of ${typeName(schema.items)}`;
  return schema.pattern === quantityPattern ? 'quantity' : (schema.enum?.join(', ') ?? schema.type ?? 'any');
}

function fieldRows({ properties = {}, required = [] }: Schema, prefix = ''): string[][] {
  return Object.entries(properties).flatMap(([name, field]) => {
    const notes = [
      field.description,
      field.default === undefined
        ? required.includes(name) && 'Required.'
        : `Default: \`${JSON.stringify(field.default)}\`.`,
      field['x-shoal-admin-only'] && 'Cluster admins only.',
    ];
    // A running guest's copy of its spec would repeat the whole first table.
    const inner = name === 'spec' ? [] : fieldRows(field.items ?? field, `${prefix}${name}${field.items ? '[]' : ''}.`);
    return [[`\`${prefix}${name}\``, typeName(field), notes.filter(Boolean).join(' ')], ...inner];
  });
}

function routeSection(route: Route): string {
  const { method, summary, query = {}, body, permission } = route;
  const parameters = Object.entries(query).map(([name, { type, description }]) => [`\`?${name}\``, type, description]);
  const fields = typeof body?.schema === 'object' ? fieldRows(body.schema) : [];
  const takes = body ? ` Body: ${body.mediaTypes.map((type) => `\`${type}\``).join(', ')}.` : '';
  return `<details><summary><code>${method} ${escaped(templateOf(route))}</code><br>${prose(summary)}</summary>
    <p>${prose(`Access: ${describeAccess(permission)}.${takes}`)}</p>${table([...parameters, ...fields])}</details>`;
}

function kindSections({ schema, apiVersion, shortNames }: ResourceType): string {
  const { spec, status = {}, metadata = {}, ...others } = schema.properties ?? {};
  const names = shortNames.length > 0 ? ` Short names: ${shortNames.join(', ')}.` : '';
  const parts: [string, Schema][] = spec ? Object.entries({ spec, status }) : [['Fields', { properties: others }]];
  parts.push(['metadata', { ...metadata, required: [] }]);
  const tables = parts.map(([title, part]) => `<h2>${title}</h2>${table(fieldRows(part)) || '<p>No fields.</p>'}`);
  return `<p>${prose(`${schema.description} \`apiVersion: ${apiVersion}\`.${names}`)}</p>${tables.join('')}`;
}

const overview = `<p>Send <code>Authorization: Bearer TOKEN</code> with each request. Bodies are JSON or YAML, and a failure
  is a Kubernetes <code>Status</code>. Each kind has a page above, and <a href="/openapi.json">openapi.json</a> has
  all of it for programs.</p>`;

/** The page of one kind, or without one the page of everything else. */
export function referencePage(routes: Route[], type?: ResourceType): string {
  const link = (path: string, text: string, current: boolean): string =>
    `<a href="${path}"${current ? ' aria-current="page"' : ''}>${text}</a>`;
  const links = resourceTypes.map((other) => link(`/docs/${other.plural}`, other.kind, other === type));
  const title = type?.kind ?? `Shoal ${version} API`;
  return `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
    <title>${title}</title><style>${style}</style>
    <nav>${link('/docs', 'Overview', !type)}${links.join('')}</nav>
    <main><h1>${title}</h1>${type ? kindSections(type) : overview}
    <h2>Routes</h2>${routes
      .filter((route) => route.type === type)
      .map(routeSection)
      .join('')}</main></html>`;
}
