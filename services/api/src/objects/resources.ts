import { ShoalError } from '@shoal/core';
import type { ApiKind, Draft, MergePatch, Ref, ResourceOf } from '@shoal/resources';
import type { Action, Gate } from '../access/gate.ts';
import { may, requireBound, type Verb } from '../access/policy.ts';
import { hostOf, type Principal } from '../access/principal.ts';
import { type Position, type Row, readObject, readRevision, readSnapshot } from '../store/reader.ts';
import type { Store } from '../store/store.ts';
import { type Key, keyOfStored, type Stored } from '../store/stored.ts';
import { type Selection, type WatchBatch, type WatchOptions, watchChanges } from '../store/watch.ts';
import { type ResourceType, resourceTypes, typeOf } from './catalogue.ts';
import { notFound } from './errors.ts';
import { mergePatch, requireObject } from './json.ts';
import { keyFor } from './keys.ts';
import {
  createObject,
  deleteObject,
  draftObject,
  type Mutation,
  orphanDependents,
  type Part,
  type Preconditions,
  updateObject,
} from './mutations.ts';
import { redactorFor } from './secrets.ts';
import { type Selectors, select } from './selectors.ts';
import { nameIn } from './validation.ts';

export interface WriteOptions {
  dryRun?: boolean | undefined;
}

export interface UpdateOptions extends WriteOptions {
  /** The spec and metadata unless given. */
  part?: Part;
  /** For the audit log. */
  subresource?: string;
}

export interface DeleteOptions extends WriteOptions, Preconditions {
  /** Keep the objects that this one owns. */
  orphan?: boolean;
}

/** The objects of a list as they were at one revision, read as they are consumed. */
export interface Snapshot {
  revision: number;
  batches: AsyncIterable<Row[]>;
}

const redactors = new Map(resourceTypes.map((type) => [type.kind, redactorFor(type)]));

/** The counter that holds a role's present term of leadership. */
export function termCounter(role: string): string {
  return `term/${role}`;
}

/**
 * Every operation on the inventory, whichever protocol asked for it: each is authorised, validated, admitted and
 * audited here. A caller is shown no more than it may see.
 */
export class Resources {
  readonly #store: Store;
  readonly #gate: Gate;

  constructor(store: Store, gate: Gate) {
    this.#store = store;
    this.#gate = gate;
  }

  /** Throws kind NotFound. */
  async get<K extends ApiKind>(who: Principal, kind: K, ref: Ref): Promise<ResourceOf<K>> {
    return JSON.parse(await this.getJson(who, kind, ref));
  }

  async getJson(who: Principal, kind: ApiKind, ref: Ref): Promise<string> {
    const type = typeOf(kind);
    this.#gate.authorize(who, actionOn('get', type, ref));
    const json = await readObject(this.#store.database, keyFor(type, ref));
    if (json === undefined) throw notFound(type, ref.name);
    if (hostOf(who) !== undefined) requireBound(who, JSON.parse(json));
    return censorFor(who, type, ref.namespace)?.(json) ?? json;
  }

  /** Every match at once. Use `snapshot` where there may be very many. */
  async list<K extends ApiKind>(who: Principal, kind: K, selectors: Selectors = {}): Promise<ResourceOf<K>[]> {
    const objects: ResourceOf<K>[] = [];
    for await (const rows of (await this.snapshot(who, kind, selectors)).batches) {
      for (const { body } of rows) objects.push(JSON.parse(body));
    }
    return objects;
  }

  async snapshot(
    who: Principal,
    kind: ApiKind,
    selectors: Selectors,
    from?: { revision: number; after?: Position | undefined },
  ): Promise<Snapshot> {
    const type = typeOf(kind);
    const selection = this.#select(who, 'list', type, selectors);
    const { database } = this.#store;
    const revision = from?.revision ?? (await readRevision(database));
    const censor = censorFor(who, type, selection.namespace);
    const { matches } = selection;
    async function* batches(): AsyncGenerator<Row[]> {
      for await (const rows of readSnapshot(database, selection, revision, from?.after)) {
        const wanted = matches ? rows.filter(({ body }) => matches(JSON.parse(body))) : rows;
        yield censor ? wanted.map((row) => ({ ...row, body: censor(row.body) })) : wanted;
      }
    }
    return { revision, batches: batches() };
  }

  /** The changes after a revision. A refusal is thrown at once; the objects are shared and must not be changed. */
  watch<K extends ApiKind>(
    who: Principal,
    kind: K,
    selectors: Selectors,
    after: number,
    options: WatchOptions,
  ): AsyncGenerator<WatchBatch<ResourceOf<K>>> {
    const type = typeOf(kind);
    const selection = this.#select(who, 'watch', type, selectors);
    const batches = watchChanges(this.#store.database, this.#store.feed, selection, after, options);
    const censor = censorFor(who, type, selection.namespace);
    return (censor ? censored(batches, censor) : batches) as AsyncGenerator<WatchBatch<ResourceOf<K>>>;
  }

  /** The namespace is ignored for a kind that has none. The result is shared and must not be changed. */
  create<K extends ApiKind>(
    who: Principal,
    kind: K,
    namespace: string | undefined,
    draft: Draft<K>,
    { dryRun }: WriteOptions = {},
  ): Promise<ResourceOf<K>> {
    const type = typeOf(kind);
    const action = { ...actionOn('create', type, { namespace: namespace ?? 'default' }), dryRun };
    return this.#gate.perform(who, action, async () => {
      const givenName = nameIn(requireObject(draft, 'The body'));
      action.name = givenName;
      const object = draftObject(who, type, action.namespace, draft);
      const reads = [keyOfStored(object), keyFor(typeOf('Namespace'), { name: action.namespace ?? '' })];
      await this.#write(who, type, reads, dryRun, (mutation) => createObject(mutation, object, givenName !== ''));
      action.name = object.metadata.name;
      if (dryRun) object.metadata.resourceVersion = '';
      return object as ResourceOf<K>;
    });
  }

  /**
   * Replaces the object by what `change` makes of its present state, with nothing written in between. That state is
   * shared, so `change` must leave it as it is.
   */
  async update<K extends ApiKind>(
    who: Principal,
    kind: K,
    ref: Ref,
    change: (present: ResourceOf<K>) => unknown,
    options?: UpdateOptions,
  ): Promise<ResourceOf<K>> {
    return JSON.parse(await this.updateJson(who, kind, ref, change, options));
  }

  updateJson<K extends ApiKind>(
    who: Principal,
    kind: K,
    ref: Ref,
    change: (present: ResourceOf<K>) => unknown,
    { part = 'spec', dryRun, subresource }: UpdateOptions = {},
  ): Promise<string> {
    const type = typeOf(kind);
    const action = { ...actionOn(part === 'spec' ? 'update' : 'updateStatus', type, ref), subresource, dryRun };
    return this.#change(who, action, ref, (mutation, before) =>
      updateObject(mutation, before, change(before as ResourceOf<K>), part),
    );
  }

  patch<K extends ApiKind>(
    who: Principal,
    kind: K,
    ref: Ref,
    patch: MergePatch<ResourceOf<K>>,
    options?: UpdateOptions,
  ): Promise<ResourceOf<K>> {
    return this.update(
      who,
      kind,
      ref,
      (present) => mergePatch(present, requireObject(patch, 'A merge patch')),
      options,
    );
  }

  /** Returns the object's last state. It is gone only once its finalizers are. */
  async delete<K extends ApiKind>(
    who: Principal,
    kind: K,
    ref: Ref,
    options: DeleteOptions = {},
  ): Promise<ResourceOf<K>> {
    const action = { ...actionOn('delete', typeOf(kind), ref), dryRun: options.dryRun };
    const json = await this.#change(who, action, ref, async (mutation, object) => {
      if (options.orphan) await orphanDependents(mutation.transaction, object, resourceTypes);
      return deleteObject(mutation, object, options);
    });
    return JSON.parse(json);
  }

  #change(
    who: Principal,
    action: Action,
    ref: Ref,
    work: (mutation: Mutation, before: Stored) => Promise<Stored>,
  ): Promise<string> {
    const type = typeOf(action.kind);
    const key = keyFor(type, ref);
    return this.#gate.perform(who, action, () =>
      this.#write(who, type, [key], action.dryRun, async (mutation) => {
        const before = await mutation.transaction.peek(key);
        if (!before) throw notFound(type, ref.name);
        const object = await work(mutation, before);
        if (!action.dryRun) return mutation.transaction.jsonOf(object);
        const { resourceVersion } = before.metadata;
        return JSON.stringify({ ...object, metadata: { ...object.metadata, resourceVersion } });
      }),
    );
  }

  #write<T>(
    who: Principal,
    type: ResourceType,
    reads: Key[],
    dryRun: boolean | undefined,
    work: (mutation: Mutation) => Promise<T>,
  ): Promise<T> {
    return this.#store.writer.write({ reads, dryRun }, async (transaction) => {
      const term = 'service' in who ? who.term : undefined;
      if (term && transaction.counter(termCounter(term.role)) !== term.number) {
        throw new ShoalError('Conflict', 'TERM_ENDED', `Another replica leads ${term.role} now`);
      }
      return work({ who, type, transaction });
    });
  }

  #select(who: Principal, verb: Verb, type: ResourceType, selectors: Selectors): Selection {
    const selection = select(type, selectors, hostOf(who));
    if (type.kind === 'Namespace' && !may(who, { verb, kind: type.kind }, undefined)) {
      // Tenants see the namespaces that they have a role in.
      const { matches = () => true } = selection;
      selection.matches = (object) => may(who, { verb, kind: type.kind }, object.metadata.name) && matches(object);
    } else {
      this.#gate.authorize(who, actionOn(verb, type, { namespace: selectors.namespace }));
    }
    return selection;
  }
}

function actionOn(verb: Verb, { kind, namespaced }: ResourceType, { namespace, name }: Partial<Ref>): Action {
  return { verb, kind, namespace: namespaced ? namespace : undefined, name };
}

type Censor = (json: string) => string;

function censorFor(who: Principal, { kind }: ResourceType, namespace: string | undefined): Censor | undefined {
  const redact = redactors.get(kind);
  if (!redact || may(who, { verb: 'update', kind }, namespace)) return undefined;
  return (json) => {
    const object: Stored = JSON.parse(json);
    return may(who, { verb: 'update', kind }, object.metadata.namespace) ? json : JSON.stringify(redact(object));
  };
}

async function* censored(batches: AsyncGenerator<WatchBatch>, censor: Censor): AsyncGenerator<WatchBatch> {
  for await (const { events, revision } of batches) {
    const shown = events.map(({ type, json }) => ({ type, json: censor(json) }));
    yield { revision, events: shown.map((event) => ({ ...event, object: JSON.parse(event.json) })) };
  }
}
