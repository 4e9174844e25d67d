import { explain } from '@shoal/core/errors';
import { type ApiKind, keyOf, type ResourceOf } from '@shoal/resources';
import { useEffect, useState } from 'preact/hooks';
import { call, isOutage, listPath, open, type Selection, sleep } from './api.ts';

export interface Live<T> {
  /** Undefined until the first answer. */
  value: T | undefined;
  /** Why the value is missing or stale. */
  problem?: string | undefined;
}

const redrawMs = 100;
const retryMs = 1000;
const collator = new Intl.Collator(undefined, { numeric: true });

async function* linesOf({ body }: Response): AsyncGenerator<string> {
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = '', part = await reader?.read(); part && !part.done; part = await reader?.read()) {
    const lines = (rest + part.value).split('\n');
    rest = lines.pop() ?? '';
    yield* lines;
  }
}

/** Lists, then watches, and begins again after any break. */
async function follow<K extends ApiKind>(
  kind: K,
  selection: Selection,
  signal: AbortSignal,
  show: (update: Partial<Live<ResourceOf<K>[]>>) => void,
): Promise<void> {
  type Item = ResourceOf<K>;
  let objects = new Map<string, Item>();
  let order: string[] | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
  function draw(): void {
    timer = undefined;
    order ??= [...objects.keys()].sort(collator.compare);
    if (!signal.aborted) show({ value: order.map((key) => objects.get(key) as Item), problem: undefined });
  }

  for (; !signal.aborted; await sleep(retryMs)) {
    try {
      type List = { items: Item[]; metadata: { resourceVersion: string } };
      const { items, metadata } = await call<List>('GET', listPath(kind, selection), undefined, signal);
      objects = new Map(items.map((item) => [keyOf(item.metadata), item]));
      order = undefined;
      draw();
      const path = listPath(kind, selection, { watch: 'true', resourceVersion: metadata.resourceVersion });
      for await (const line of linesOf(await open('GET', path, undefined, signal))) {
        const { type, object }: { type: string; object: Item } = JSON.parse(line);
        if (type === 'ERROR') break;
        if (type === 'DELETED') objects.delete(keyOf(object.metadata));
        else objects.set(keyOf(object.metadata), object);
        if (type !== 'MODIFIED') order = undefined;
        if (timer === undefined) timer = setTimeout(draw, redrawMs);
      }
    } catch (error) {
      if (signal.aborted) return;
      show({ problem: isOutage(error) ? 'The api cannot be reached. Trying again…' : explain(error) });
      if (!isOutage(error)) return;
    }
  }
}

function useVisible(): boolean {
  const [visible, setVisible] = useState(!document.hidden);
  useEffect(() => {
    const changed = (): void => setVisible(!document.hidden);
    document.addEventListener('visibilitychange', changed);
    return () => document.removeEventListener('visibilitychange', changed);
  }, []);
  return visible;
}

/**
 * The objects that match, sorted by name and kept up to date. A browser opens only six connections to a server,
 * so a page holds at most two watches, and a hidden tab none.
 */
export function useWatch<K extends ApiKind>(
  kind: K,
  { namespace, fields }: Selection = {},
  wanted = true,
): Live<ResourceOf<K>[]> {
  const [live, setLive] = useState<Live<ResourceOf<K>[]>>({ value: undefined });
  const active = useVisible() && wanted;
  useEffect(() => {
    const stop = new AbortController();
    if (active)
      void follow(kind, { namespace, fields }, stop.signal, (update) => setLive((old) => ({ ...old, ...update })));
    return () => stop.abort();
  }, [kind, namespace, fields, active]);
  return live;
}

/** The latest result of `load`, which runs again after each pause, and at once when `key` changes. */
export function usePoll<T>(key: string, load: () => Promise<T>, everyMs = 2000): Live<T> {
  const [live, setLive] = useState<Live<T>>({ value: undefined });
  const visible = useVisible();
  useEffect(() => {
    const stop = new AbortController();
    async function poll(): Promise<void> {
      for (; visible && !stop.signal.aborted; await sleep(everyMs)) {
        const update = await load().then(
          (value) => ({ value, problem: undefined }),
          (error: unknown) => ({ problem: explain(error) }),
        );
        if (!stop.signal.aborted) setLive((old) => ({ ...old, ...update }));
      }
    }
    void poll();
    return () => stop.abort();
  }, [key, everyMs, visible]);
  return live;
}
