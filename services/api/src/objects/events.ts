import { hash, randomUUID } from 'node:crypto';
import type { Event, Ref } from '@shoal/resources';
import { requireBound } from '../access/policy.ts';
import { hostOf, type ServicePrincipal } from '../access/principal.ts';
import type { Writer } from '../store/writer.ts';
import type { ResourceType } from './catalogue.ts';
import { notFound } from './errors.ts';
import { keyFor, timestamp } from './keys.ts';

export interface Report extends Pick<Event, 'type' | 'reason' | 'message'> {
  about: Ref & { type: ResourceType; uid: string };
}

const maxMessageLength = 2000;

/** Stores an event. One that repeats is counted, not stored again. */
export function recordEvent(writer: Writer, who: ServicePrincipal, { about, ...report }: Report): Promise<void> {
  const target = keyFor(about.type, about);
  const said = { ...report, reason: report.reason.slice(0, 128), message: report.message.slice(0, maxMessageLength) };
  const digest = hash('sha256', JSON.stringify([about.uid, who.name, said]));
  const name = `${target.name.slice(0, 236)}.${digest.slice(0, 16)}`;
  const key = { kind: 'Event', namespace: target.namespace || 'default', name };
  return writer.write({ reads: [target, key] }, async (transaction) => {
    const object = await transaction.peek(target);
    if (!object || (about.uid && object.metadata.uid !== about.uid)) throw notFound(about.type, about.name);
    requireBound(who, object);
    const now = timestamp();
    const host = hostOf(who);
    const { namespace, uid } = object.metadata;
    const event = (await transaction.get<Event>(key)) ?? {
      apiVersion: 'v1',
      kind: 'Event',
      metadata: {
        name,
        namespace: key.namespace,
        uid: randomUUID(),
        resourceVersion: '',
        generation: 1,
        creationTimestamp: now,
      },
      involvedObject: {
        apiVersion: object.apiVersion,
        kind: object.kind,
        ...(namespace && { namespace }),
        name: target.name,
        uid,
      },
      ...said,
      source: { component: who.service.role, ...(host && { host }) },
      count: 0,
      firstTimestamp: now,
      lastTimestamp: now,
    };
    event.count++;
    event.lastTimestamp = now;
    await transaction.put(event);
  });
}
