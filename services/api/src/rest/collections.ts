// Lists and watches, streamed: the memory that they take does not grow with the number of objects.
import type { ResourceType } from '../objects/catalogue.ts';
import { pageOf, parseContinue, parseRevision } from '../objects/paging.ts';
import type { Snapshot } from '../objects/resources.ts';
import type { Selectors } from '../objects/selectors.ts';
import { expired, readRevision } from '../store/reader.ts';
import type { Call } from './route.ts';
import { statusOf } from './status.ts';
import { holdOpen, sendStream } from './streams.ts';
import { type View, viewFor } from './table.ts';

const json = 'application/json';
const longestTimeoutSeconds = 86_400;

export function selectorsOf({ ref, query }: Call): Selectors {
  return { namespace: ref.namespace, labels: query.text('labelSelector'), fields: query.text('fieldSelector') };
}

async function* listText(snapshot: Snapshot, limit: number | undefined, view: View): AsyncGenerator<string> {
  const page = pageOf(snapshot, limit);
  for (let [start, comma] = [view.listStart, '']; ; start = '') {
    const step = await page.next();
    if (step.done) {
      const metadata = { resourceVersion: String(snapshot.revision), continue: step.value || undefined };
      return yield `${start}],"metadata":${JSON.stringify(metadata)}}`;
    }
    yield step.value.length > 0 ? start + comma + step.value.map(view.item).join() : start;
    if (step.value.length > 0) comma = ',';
  }
}

export async function sendList(call: Call, type: ResourceType): Promise<void> {
  const { api, who, request, query } = call;
  const exact = query.text('resourceVersionMatch') === 'Exact';
  const asked = parseRevision(query.text('resourceVersion') || '0');
  if (asked > api.store.feed.head && asked > (await readRevision(api.store.database))) throw expired(asked);
  const from = parseContinue(query.text('continue')) ?? (exact && asked > 0 ? { revision: asked } : undefined);
  const snapshot = await api.resources.snapshot(who, type.kind, selectorsOf(call), from);
  await sendStream(call, json, listText(snapshot, query.integer('limit'), viewFor(type, request, query)));
}

function line(type: string, object: string): string {
  return `{"type":"${type}","object":${object}}\n`;
}

export async function sendWatch(call: Call, type: ResourceType, selectors: Selectors): Promise<void> {
  const { api, who, request, reply, query } = call;
  const view = viewFor(type, request, query);
  const asked = parseRevision(query.text('resourceVersion') || '0');
  const marksStart = query.flag('sendInitialEvents');
  const fromPresent = query.text('sendInitialEvents') === undefined ? asked === 0 : marksStart;
  const wantsBookmarks = query.flag('allowWatchBookmarks');
  const seconds = Math.min(query.integer('timeoutSeconds') ?? 0, longestTimeoutSeconds);
  const held = holdOpen(call);
  const timeout = new AbortController();
  const signal = AbortSignal.any([held, timeout.signal]);

  const present = fromPresent || asked === 0 ? await api.resources.snapshot(who, type.kind, selectors) : undefined;
  const onDrop = (): void => void reply.raw.destroy();
  const changes = api.resources.watch(who, type.kind, selectors, present?.revision ?? asked, { signal, onDrop });
  const bookmark = (revision: number, annotations?: object): string => {
    const metadata = { resourceVersion: String(revision), annotations };
    return line('BOOKMARK', JSON.stringify({ apiVersion: type.apiVersion, kind: type.kind, metadata }));
  };

  async function* lines(): AsyncGenerator<string> {
    yield '';
    const timer = seconds > 0 ? setTimeout(() => timeout.abort(), seconds * 1000) : undefined;
    try {
      if (present && fromPresent) {
        for await (const rows of present.batches)
          yield rows.map(({ body }) => line('ADDED', view.single(body))).join('');
        if (marksStart) yield bookmark(present.revision, { 'k8s.io/initial-events-end': 'true' });
      }
      for await (const { events, revision } of changes) {
        if (events.length > 0) yield events.map((event) => line(event.type, view.single(event.json))).join('');
        else if (wantsBookmarks) yield bookmark(revision);
      }
    } catch (error) {
      const status = statusOf(error, request.id);
      if (status.code === 500) throw error;
      // Kubernetes' clients list again after any ERROR, and after an outage it is enough to watch again.
      if (status.code !== 503) yield line('ERROR', JSON.stringify(status));
    } finally {
      clearTimeout(timer);
    }
  }
  await sendStream(call, json, lines());
}
