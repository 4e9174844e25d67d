import { isKind } from '@shoal/core';
import type { Kind, ResourceOf } from '@shoal/resources';
import { type Inventory, pause } from '@shoal/service';
import type { Store } from '@shoal/vmctl/daemon/context';

/** The only namespace that a host may define anything in. */
export const namespace = 'default';
const retryMs = 200;

/** The inventory with this host's own rights: it shows what is bound here. */
export function hostStore(inventory: Inventory): Store {
  const { rpc } = inventory;
  const scope = (kind: Kind): { namespace?: string } =>
    kind === 'Host' || kind === 'StoragePool' ? {} : { namespace };

  async function* statesOf<K extends Kind>(
    kind: K,
    name: string,
    signal: AbortSignal,
  ): AsyncGenerator<ResourceOf<K> | undefined> {
    const selector = { kind, ...scope(kind), fields: `metadata.name=${name}` };
    for (; ; await pause(retryMs, signal)) {
      try {
        const { items, resourceVersion } = await rpc.list({ selector }, { signal });
        yield items[0] === undefined ? undefined : JSON.parse(items[0]);
        for await (const { changes } of rpc.watch({ selector, resourceVersion }, { signal })) {
          for (const { deleted, json } of changes) yield deleted ? undefined : JSON.parse(json);
        }
      } catch (error) {
        signal.throwIfAborted();
        if (!isKind(error, 'Unavailable', 'Expired')) throw error;
      }
    }
  }

  return {
    get: (kind, name) => inventory.get(kind, { ...scope(kind), name }),
    async list(kind, labels = '') {
      const items: string[] = [];
      let continueToken = '';
      do {
        const page = await rpc.list({ selector: { kind, ...scope(kind), labels }, continueToken });
        items.push(...page.items);
        continueToken = page.continueToken;
      } while (continueToken);
      return items.map((json) => JSON.parse(json));
    },
    create: (kind, draft) =>
      inventory.create(kind, { ...draft, metadata: { ...Object(draft).metadata, ...scope(kind) } }),
    async patch(kind, name, change) {
      return JSON.parse((await rpc.patch({ ref: { kind, ...scope(kind), name }, json: JSON.stringify(change) })).json);
    },
    delete: (object) => inventory.delete(object),
    async waitFor(kind, name, done, signal) {
      for await (const object of statesOf(kind, name, signal)) if (done(object)) return object;
      return undefined;
    },
    // By way of the api, which follows the guest to other hosts.
    async *console(name, fromStart, { input, signal }) {
      async function* messages() {
        yield { ref: { kind: 'VirtualMachine', namespace, name }, fromStart };
        for await (const data of input) yield { data: Buffer.from(data) };
      }
      for await (const { data } of rpc.console(messages(), { signal })) yield data;
    },
  };
}
