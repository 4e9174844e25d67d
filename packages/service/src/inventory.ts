import { isKind } from '@shoal/core';
import { InventoryDefinition, type ObjectRef } from '@shoal/proto/inventory';
import type { AnyResource, Draft, Kind, MergePatch, Ref, ResourceOf } from '@shoal/resources';
import { type Client, Metadata } from 'nice-grpc';
import type { CallLimit, Peers } from './grpc-client.ts';
import { heartbeatIntervalMs, type Redial, sendHeartbeats } from './heartbeat.ts';
import { keepRunning } from './retry.ts';
import type { ServiceContext } from './service.ts';
import { WriteBatcher } from './write-batcher.ts';

type Running = Pick<ServiceContext, 'log' | 'signal'>;
type Rpc = Client<typeof InventoryDefinition, CallLimit>;

/** The api's inventory, typed. See inventory.proto for what each call promises. */
export class Inventory {
  readonly rpc: Rpc;
  readonly #write: { metadata: Metadata };
  /** Only a leader writes enough at once to gain from it. */
  readonly #batcher: WriteBatcher | undefined;
  #redial: Redial | undefined;

  constructor(rpc: Rpc, term?: string) {
    this.rpc = rpc;
    this.#write = { metadata: Metadata(term ? { 'shoal-term': term } : {}) };
    if (term)
      this.#batcher = new WriteBatcher(async (writes) => (await rpc.writeMany({ writes }, this.#write)).results);
  }

  static connect(peers: Peers, address: string): Inventory {
    const inventory = new Inventory(peers.client(InventoryDefinition, { role: 'api' }, address));
    inventory.#redial = () => peers.redial(InventoryDefinition, { role: 'api' }, address);
    return inventory;
  }

  async get<K extends Kind>(kind: K, { namespace, name }: Ref): Promise<ResourceOf<K> | undefined> {
    try {
      return JSON.parse((await this.rpc.get({ kind, namespace, name })).json);
    } catch (error) {
      if (isKind(error, 'NotFound')) return undefined;
      throw error;
    }
  }

  async create<K extends Kind>(kind: K, draft: Draft<K>): Promise<ResourceOf<K>> {
    return JSON.parse((await this.rpc.create({ kind, json: JSON.stringify(draft) }, this.#write)).json);
  }

  /** Changes the object, whatever has happened to it since; fails if it was replaced by another of its name. */
  patch<R extends AnyResource>(object: R, change: MergePatch<NoInfer<R>>): Promise<R> {
    return this.#patch(object, change, { uid: object.metadata.uid });
  }

  /** Changes the object only if it is still as given; otherwise fails with kind Conflict. */
  patchIfUnchanged<R extends AnyResource>(object: R, change: MergePatch<NoInfer<R>>): Promise<R> {
    return this.#patch(object, change, { uid: object.metadata.uid, resourceVersion: object.metadata.resourceVersion });
  }

  async removeFinalizer(object: AnyResource, finalizer: string): Promise<void> {
    const finalizers = object.metadata.finalizers ?? [];
    if (!finalizers.includes(finalizer)) return;
    await this.patchIfUnchanged(object, { metadata: { finalizers: finalizers.filter((name) => name !== finalizer) } });
  }

  async delete(object: AnyResource): Promise<void> {
    await this.rpc.delete({ ref: refTo(object), uid: object.metadata.uid }, this.#write);
  }

  /** Records a decision for `kubectl describe`. Best effort: work never waits for an event or fails with it. */
  event(object: AnyResource, type: 'Normal' | 'Warning', reason: string, message: string): void {
    const event = { ref: refTo(object), uid: object.metadata.uid, warning: type === 'Warning', reason, message };
    if (this.#batcher) this.#batcher.event(event);
    else this.rpc.recordEvent(event).catch(() => {});
  }

  /** Reports a host's service alive until the signal aborts. */
  heartbeat(service: 'agent' | 'disk', running: Running, intervalMs = heartbeatIntervalMs): Promise<void> {
    return sendHeartbeats({ service, intervalMs }, this.rpc, this.#redial, running);
  }

  /**
   * Runs `work` whenever this replica leads the role. Its signal aborts when the term ends, and writes
   * through the inventory that it is given fail once another replica leads.
   */
  lead(role: string, running: Running, work: (fenced: Inventory, signal: AbortSignal) => Promise<void>): Promise<void> {
    return keepRunning(`leading ${role}`, running, async () => {
      const term = new AbortController();
      const signal = AbortSignal.any([running.signal, term.signal]);
      let working: Promise<void> | undefined;
      try {
        for await (const { number } of this.rpc.lead({ role }, { signal })) {
          running.log.info({ role, term: number }, 'leading');
          working = work(new Inventory(this.rpc, `${role}/${number}`), signal);
          working.catch(() => term.abort());
        }
      } finally {
        term.abort();
        await working;
      }
    });
  }

  async #patch<R extends AnyResource>(object: R, change: object, preconditions: object): Promise<R> {
    const metadata = { ...('metadata' in change ? Object(change.metadata) : {}), ...preconditions };
    const json = JSON.stringify({ ...change, metadata });
    const request = { ref: refTo(object), json };
    return JSON.parse(await (this.#batcher?.patch(request) ?? (await this.rpc.patch(request, this.#write)).json));
  }
}

function refTo({ kind, metadata: { namespace = '', name } }: AnyResource): ObjectRef {
  return { kind, namespace, name };
}
