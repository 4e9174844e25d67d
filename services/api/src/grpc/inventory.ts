import { ShoalError } from '@shoal/core';
import { commonName } from '@shoal/pki/identity';
import {
  type Empty,
  type EventRequest,
  type HeartbeatRequest,
  InventoryDefinition,
  type ObjectJson,
  type ObjectRef,
  type PatchRequest,
  type Selector,
} from '@shoal/proto/inventory';
import type { ApiKind, Condition, Ref } from '@shoal/resources';
import { type CallContext, callerOf, type GrpcService } from '@shoal/service';
import { forbidden } from '../access/policy.ts';
import { hostOf, type ServicePrincipal } from '../access/principal.ts';
import type { Api } from '../api.ts';
import { typeOf } from '../objects/catalogue.ts';
import { recordEvent } from '../objects/events.ts';
import { isObject, type JsonObject, mergePatch, parseJson, requireObject, valueAt } from '../objects/json.ts';
import { maxPageItems, pageOf, parseContinue, parseRevision } from '../objects/paging.ts';
import type { Selectors } from '../objects/selectors.ts';
import { consoleForHost } from './console.ts';
import type { Heartbeats } from './heartbeats.ts';
import { lead } from './leadership.ts';
import { writeMany } from './write-many.ts';

function principalOf(context: CallContext): ServicePrincipal {
  const service = callerOf(context);
  const [, role, number] = /^(.+)\/(\d+)$/.exec(context.metadata.get('shoal-term') ?? '') ?? [];
  return { name: commonName(service), service, term: role ? { role, number: Number(number) } : undefined };
}

function target(ref: ObjectRef | undefined): [ApiKind, Ref] {
  return [typeOf(ref?.kind ?? '').kind, { namespace: ref?.namespace || undefined, name: ref?.name ?? '' }];
}

function selection(selector: Selector | undefined): [ApiKind, Selectors] {
  return [typeOf(selector?.kind ?? '').kind, { ...selector, namespace: selector?.namespace || undefined }];
}

/** Several services write one object's conditions, so a patch replaces only those of the types that it names. */
function patchByService(present: unknown, patch: JsonObject): unknown {
  const path = ['status', 'conditions'];
  const [had = [], given] = [valueAt(present, path), valueAt(patch, path)];
  const merged = mergePatch(present, patch);
  if (!Array.isArray(given) || !given.every(isObject)) return merged;
  const byType = new Map([...(had as Condition[]), ...given].map((condition) => [condition.type, condition]));
  return mergePatch(merged, { status: { conditions: [...byType.values()] } });
}

const everyone = ['scheduler', 'overlay', 'host'] as const;
const controlPlane = ['scheduler', 'overlay'] as const;

export function inventoryService(api: Api, heartbeats: Heartbeats): GrpcService<typeof InventoryDefinition> {
  const { resources, store } = api;

  async function patch({ ref, json }: PatchRequest, who: ServicePrincipal): Promise<ObjectJson> {
    const given = requireObject(parseJson(json), 'The patch');
    const change = (present: unknown): unknown => patchByService(present, given);
    return { json: await resources.updateJson(who, ...target(ref), change, { part: 'all' }) };
  }

  async function event({ ref, uid, warning, reason, message }: EventRequest, who: ServicePrincipal): Promise<Empty> {
    const [kind, object] = target(ref);
    const about = { ...object, type: typeOf(kind), uid };
    await recordEvent(store.writer, who, {
      about,
      type: warning ? 'Warning' : 'Normal',
      reason,
      message,
    });
    return {};
  }

  async function heartbeat({ service }: HeartbeatRequest, who: ServicePrincipal): Promise<Empty> {
    if (service !== 'agent' && service !== 'disk') {
      throw new ShoalError('Invalid', 'INVALID', 'A heartbeat is that of the agent or of the disk service');
    }
    await heartbeats.record(hostOf(who) ?? '', service);
    return {};
  }

  return {
    definition: InventoryDefinition,
    allow: {
      get: everyone,
      list: everyone,
      watch: everyone,
      create: everyone,
      patch: everyone,
      delete: everyone,
      recordEvent: everyone,
      writeMany: controlPlane,
      heartbeats: ['host'],
      console: ['host'],
      listHeartbeats: controlPlane,
      lead: controlPlane,
      renewCertificate: everyone,
    },
    implementation: {
      async get(ref, context) {
        return { json: await resources.getJson(principalOf(context), ...target(ref)) };
      },

      async list({ selector, continueToken }, context) {
        const snapshot = await resources.snapshot(
          principalOf(context),
          ...selection(selector),
          parseContinue(continueToken),
        );
        const page = pageOf(snapshot, maxPageItems);
        for (const items: string[] = []; ; ) {
          const step = await page.next();
          if (step.done) return { items, resourceVersion: String(snapshot.revision), continueToken: step.value };
          items.push(...step.value);
        }
      },

      async *watch({ selector, resourceVersion }, context) {
        const after = parseRevision(resourceVersion);
        const { signal } = context;
        for await (const batch of resources.watch(principalOf(context), ...selection(selector), after, { signal })) {
          const changes = batch.events.map(({ type, json }) => ({ deleted: type === 'DELETED', json }));
          yield { changes, resourceVersion: String(batch.revision) };
        }
      },

      async create({ kind, json }, context) {
        const draft = requireObject(parseJson(json), 'The object');
        const namespace = valueAt(draft, ['metadata', 'namespace']) as string | undefined;
        return {
          json: JSON.stringify(await resources.create(principalOf(context), typeOf(kind).kind, namespace, draft)),
        };
      },

      async delete({ ref, uid }, context) {
        await resources.delete(principalOf(context), ...target(ref), { uid });
        return {};
      },

      patch: (request, context) => patch(request, principalOf(context)),
      recordEvent: (request, context) => event(request, principalOf(context)),

      async writeMany({ writes }, context) {
        const who = principalOf(context);
        return {
          results: await writeMany(writes, { patch: (one) => patch(one, who), event: (one) => event(one, who) }),
        };
      },

      async *heartbeats(requests, context) {
        const who = principalOf(context);
        for await (const request of requests) yield await heartbeat(request, who);
      },

      async renewCertificate({ cert }, context) {
        return { cert: await api.joining.renew(callerOf(context), cert) };
      },

      console: (messages, context) => consoleForHost(api, principalOf(context), messages, context.signal),

      listHeartbeats: () => heartbeats.list(),

      async *lead({ role }, context) {
        const who = principalOf(context);
        // A service leads only under its own name, such as `scheduler` or `scheduler-drain`.
        if (!/^[-\w.]{1,63}$/.test(role) || !role.startsWith(who.name))
          throw forbidden(who, `lead ${JSON.stringify(role)}`);
        for await (const number of lead(store, role, context.signal)) yield { number };
      },
    },
  };
}
