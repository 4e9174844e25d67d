import { ShoalError } from '@shoal/core';
import type { VirtualMachine } from '@shoal/resources';
import { Fields } from '@shoal/resources/meta';
import { Type } from 'typebox';
import { typeOf } from '../objects/catalogue.ts';
import { mergePatch } from '../objects/json.ts';
import { documentTypes } from './bodies.ts';
import { isDryRun } from './query.ts';
import { dryRunQuery, objectUrl } from './resource-routes.ts';
import type { Route } from './route.ts';
import { holdOpen, sendStream } from './streams.ts';

const type = typeOf('VirtualMachine');
const kind = 'VirtualMachine';

function subresource(name: string): Pick<Route, 'url' | 'id' | 'type'> {
  return { url: `${objectUrl(type)}/${name}`, id: `${name}VirtualMachine`, type };
}

function powerRoute(name: string, power: VirtualMachine['spec']['power'], summary: string): Route {
  const force = { type: 'boolean', description: 'Cut the power at once.' } as const;
  return {
    ...subresource(name),
    ...{ method: 'POST', permission: { verb: 'update', kind }, summary, returns: { schema: 'object' } },
    query: { ...dryRunQuery, ...(power === 'Stopped' && { force }) },
    handle({ api, who, ref, query }) {
      const spec = { power, ...(query.flag('force') && { forceStop: true }) };
      const change = (vm: VirtualMachine): unknown => {
        if (vm.spec.power === 'Stopped' && (name === 'pause' || name === 'resume')) {
          throw new ShoalError('Conflict', 'VM_NOT_RUNNING', `VM "${ref.name}" is stopped`, { remedy: 'Start it.' });
        }
        return mergePatch(vm, { spec });
      };
      return api.resources.update(who, kind, ref, change, { dryRun: isDryRun(query), subresource: name });
    },
  };
}

const { vm, cancel, ...moveFields } = typeOf('Migration').schema.properties?.spec?.properties ?? {};

const migrate: Route = {
  ...subresource('migrate'),
  method: 'POST',
  permission: { verb: 'create', kind: 'Migration' },
  summary: 'Move the guest to another host while it runs. Answers with the Migration to follow.',
  query: dryRunQuery,
  body: { mediaTypes: documentTypes, optional: true, schema: { ...Fields({}), properties: moveFields } },
  returns: { status: 201, schema: typeOf('Migration').schema },
  async handle({ api, who, ref, query, body }) {
    const { apiVersion, metadata } = await api.resources.get(who, kind, ref);
    const { name, namespace, uid } = metadata;
    const draft = {
      metadata: { generateName: `${name.slice(0, 240)}-`, ownerReferences: [{ apiVersion, kind, name, uid }] },
      spec: { ...(body as object), vm: name },
    };
    return api.resources.create(who, 'Migration', namespace, draft, { dryRun: isDryRun(query) });
  },
};

const counters = [
  'cpuSeconds',
  'residentBytes',
  'diskReadBytes',
  'diskWrittenBytes',
  'networkReceivedBytes',
  'networkSentBytes',
];

export const vmRoutes: Route[] = [
  powerRoute('start', 'Running', 'Start the guest.'),
  powerRoute('stop', 'Stopped', 'Press the power button, and cut the power if the guest does not obey in time.'),
  powerRoute('pause', 'Paused', "Freeze the guest's CPUs."),
  powerRoute('resume', 'Running', 'Let a paused guest go on.'),
  migrate,
  {
    ...subresource('log'),
    ...{ method: 'GET', permission: { verb: 'get', kind }, returns: { mediaType: 'text/plain' } },
    summary: 'The serial output of the latest run, whole across moves.',
    query: { follow: { type: 'boolean', description: 'Go on until the guest stops.' } },
    async handle(call) {
      const follow = call.query.flag('follow');
      const log = await call.api.guests.log(call.who, call.ref, follow, holdOpen(call));
      async function* parts(): AsyncGenerator<string | Uint8Array> {
        if (follow) yield '';
        yield* log;
        // The guest has not stopped, so the reply must not end as if it had.
        if (call.api.signal.aborted) throw new ShoalError('Unavailable', 'SHUTTING_DOWN', 'The api is shutting down');
      }
      await sendStream(call, 'text/plain; charset=utf-8', parts());
    },
  },
  {
    ...subresource('console'),
    ...{ method: 'GET', permission: { verb: 'connect', kind }, websocket: true, returns: { status: 101 } },
    summary: 'A WebSocket to the serial port. It follows the guest across moves, and closes when the guest stops.',
    query: { offset: { type: 'integer', description: 'Begin at this byte of the log; 0 replays all of it.' } },
    handle: ({ api, who, ref, query }) => api.guests.console(who, ref, query.integer('offset')),
  },
  {
    ...subresource('screen'),
    ...{ method: 'GET', permission: { verb: 'connect', kind }, websocket: true, returns: { status: 101 } },
    summary: 'A WebSocket to the screen, in the RFB (VNC) protocol. It closes when the guest stops or moves.',
    handle: ({ api, who, ref }) => api.guests.screen(who, ref),
  },
  {
    ...subresource('stats'),
    ...{ method: 'GET', permission: { verb: 'get', kind } },
    summary: 'Counters since the guest came to its present host.',
    returns: { schema: Type.Object(Object.fromEntries(counters.map((name) => [name, Type.Number()]))) },
    handle: ({ api, who, ref }) => api.guests.stats(who, ref),
  },
  {
    ...subresource('inspect'),
    ...{ method: 'GET', permission: { verb: 'connect', kind }, returns: {} },
    summary: "One virtual CPU's registers, and the translation of an address.",
    query: {
      cpu: { type: 'integer', description: 'Counted from 0.' },
      translate: { type: 'string', description: 'A guest virtual address.' },
    },
    async handle({ api, who, ref, query, reply }) {
      const asked = { cpu: Math.min(query.integer('cpu') ?? 0, 2 ** 32 - 1), translate: query.text('translate') ?? '' };
      return reply.type('application/json').send(await api.guests.inspect(who, ref, asked));
    },
  },
];
