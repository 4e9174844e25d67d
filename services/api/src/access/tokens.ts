import { hash, randomBytes, randomUUID, timingSafeEqual } from 'node:crypto';
import type { IssuedToken, TokenInfo, TokenRequest } from '@shoal/client';
import { ShoalError } from '@shoal/core';
import { InvalidField } from '../admission/hook.ts';
import { typeOf } from '../objects/catalogue.ts';
import { notFound, quoted } from '../objects/errors.ts';
import { keyFor, timestamp } from '../objects/keys.ts';
import { storableName } from '../objects/selectors.ts';
import { readCandidates, readObject } from '../store/reader.ts';
import type { Store } from '../store/store.ts';
import type { Key, Stored } from '../store/stored.ts';
import type { Transaction } from '../store/transaction.ts';
import type { Gate } from './gate.ts';
import { forbidden, may } from './policy.ts';
import { accountOf, hasRole, type User, wholeCluster } from './principal.ts';

/** Kept beside the resources, so that backups and the feed of changes cover it, but never served as one. */
export interface StoredToken extends Stored {
  spec: Omit<TokenInfo, 'id' | 'createdAt'> & { sha256: string; parent?: string; sponsor?: string };
}

const day = 86_400;
const defaultSeconds = { user: 30 * day, join: 3600 };
const maxTokensPerNamespace = 1000;
/** Revocations arrive through the feed. This bounds the harm if that is held up. */
const cacheMs = 2000;

function keyOfToken(id: string): Key {
  return { kind: 'Token', namespace: '', name: storableName(id) };
}

export function idInToken(token: string): string | undefined {
  return /^shoal_([0-9a-f]{12})_[0-9a-f]{64}$/.exec(token)?.[1];
}

export function sameDigest(a: string, b: string): boolean {
  return timingSafeEqual(Buffer.from(a), Buffer.from(b));
}

export function hasExpired({ spec }: StoredToken): boolean {
  return Date.parse(spec.expiresAt) <= Date.now();
}

function accepts(stored: StoredToken | undefined, token: string): stored is StoredToken {
  return stored !== undefined && sameDigest(stored.spec.sha256, hash('sha256', token)) && !hasExpired(stored);
}

function infoOf({ metadata, spec: { sha256, parent, sponsor, ...info } }: StoredToken): TokenInfo {
  return { id: metadata.name, ...info, createdAt: metadata.creationTimestamp };
}

/** The namespace in which a token is managed; none for one that reaches further. */
function homeOf({ namespace }: { namespace?: string | undefined }): string | undefined {
  return namespace === wholeCluster ? undefined : namespace;
}

/** Removes a token, and the tokens that a tenant made with it: whoever stole it must not keep a way in. */
export async function removeToken(transaction: Transaction, id: string): Promise<void> {
  for (const ids = [id]; ids.length > 0; ) {
    const stored = await transaction.get<StoredToken>(keyOfToken(ids.pop() ?? ''));
    if (!stored) continue;
    await transaction.remove(stored);
    const children = await transaction.find({ kind: 'Token', where: { 'spec.parent': stored.metadata.name } });
    ids.push(...children.map(({ metadata }) => metadata.name));
  }
}

/** Bearer tokens and join tokens. Only a hash of each is stored. */
export class Tokens {
  readonly #store: Store;
  readonly #gate: Gate;
  #cache = new Map<string, { stored: StoredToken; until: number }>();

  constructor(store: Store, gate: Gate) {
    this.#store = store;
    this.#gate = gate;
    const forget = (): void => {
      this.#cache = new Map();
    };
    store.feed.subscribe({ kind: 'Token' }, { change: forget, gap: forget });
  }

  create(who: User, request: TokenRequest): Promise<IssuedToken> {
    const { name, role, host, ttlSeconds = defaultSeconds[role === 'join' ? 'join' : 'user'] } = request;
    const namespace = request.namespace ?? (role === 'join' ? wholeCluster : 'default');
    const id = randomBytes(6).toString('hex');
    const home = role === 'join' ? undefined : homeOf({ namespace });
    return this.#gate.perform(who, { verb: 'create', kind: 'Token', namespace: home, name: id }, async () => {
      if (host !== undefined && role !== 'join') throw new InvalidField('host', 'is only for a join token');
      if (role === 'join' && namespace !== wholeCluster) throw new InvalidField('namespace', 'a join token has none');
      const token = `shoal_${id}_${randomBytes(32).toString('hex')}`;
      // A tenant's token does not outlive the one that it was made with.
      const parent = hasRole(who, 'admin') ? undefined : who;
      const ends = Math.min(Date.now() + ttlSeconds * 1000, Date.parse(parent?.expiresAt ?? '') || Infinity);
      const stored: StoredToken = {
        apiVersion: 'shoal.dev/v1',
        kind: 'Token',
        metadata: { name: id, uid: randomUUID(), resourceVersion: '', generation: 1, creationTimestamp: timestamp() },
        spec: {
          ...{ name, role, namespace, ...(host && { host }), createdBy: who.name },
          ...{ expiresAt: new Date(ends).toISOString(), sha256: hash('sha256', token) },
          ...(parent?.tokenId && { parent: parent.tokenId }),
          ...(parent && { sponsor: accountOf(parent) }),
        },
      };
      await this.#store.writer.write({}, (transaction) => this.#insert(transaction, who, stored));
      return { ...infoOf(stored), token };
    });
  }

  /** The tokens that this user manages. */
  async list(who: User): Promise<TokenInfo[]> {
    const own = who.grants.find(({ role }) => role === 'admin')?.namespace;
    this.#gate.authorize(who, { verb: 'list', kind: 'Token', namespace: homeOf({ namespace: own }) });
    return (await readCandidates(this.#store.database, { kind: 'Token' }))
      .map(({ body }): StoredToken => JSON.parse(body))
      .filter((stored) => !hasExpired(stored) && may(who, { verb: 'list', kind: 'Token' }, homeOf(stored.spec)))
      .map(infoOf);
  }

  async revoke(who: User, id: string): Promise<void> {
    const stored = await this.#read(id);
    const action = { verb: 'delete', kind: 'Token', namespace: stored && homeOf(stored.spec), name: id } as const;
    // Another tenant's token is answered like one that does not exist.
    if (stored && !may(who, action, action.namespace)) this.#gate.authorize(who, { ...action, namespace: undefined });
    await this.#gate.perform(who, action, async () => {
      if (!stored) throw new ShoalError('NotFound', 'NOT_FOUND', `There is no token with the id ${quoted(id)}`);
      await this.#store.writer.write({}, (transaction) => removeToken(transaction, id));
    });
  }

  /** The holder of a bearer token that is in force. */
  async holderOf(token: string): Promise<User | undefined> {
    const id = idInToken(token);
    if (!id) return undefined;
    const cache = this.#cache;
    let entry = cache.get(id);
    if (!entry || entry.until < performance.now()) {
      const stored = await this.#read(id);
      if (!stored) return undefined;
      entry = { stored, until: performance.now() + cacheMs };
      cache.set(id, entry);
    }
    const { name, role, namespace, expiresAt, sponsor } = entry.stored.spec;
    if (role === 'join' || !accepts(entry.stored, token)) return undefined;
    return { name: `token:${id}:${name}`, tokenId: id, grants: [{ namespace, role }], expiresAt, sponsor };
  }

  /** A join token that is in force, or undefined. */
  async joinToken(token: string): Promise<StoredToken | undefined> {
    const stored = await this.#read(idInToken(token) ?? '');
    return accepts(stored, token) && stored.spec.role === 'join' ? stored : undefined;
  }

  async #read(id: string): Promise<StoredToken | undefined> {
    const json = await readObject(this.#store.database, keyOfToken(id));
    return json === undefined ? undefined : JSON.parse(json);
  }

  async #insert(transaction: Transaction, who: User, stored: StoredToken): Promise<void> {
    const { namespace, parent } = stored.spec;
    if (namespace !== wholeCluster) {
      const type = typeOf('Namespace');
      const tenant = await transaction.get(keyFor(type, { name: namespace }));
      if (!tenant || tenant.metadata.deletionTimestamp) throw notFound(type, namespace);
      const others = await transaction.find({ kind: 'Token', where: { 'spec.namespace': namespace } });
      if (others.length >= maxTokensPerNamespace) {
        throw forbidden(who, `have more than ${maxTokensPerNamespace} tokens in a namespace`, 'Revoke some.');
      }
    }
    if (parent && !(await transaction.get(keyOfToken(parent)))) throw forbidden(who, 'use a revoked token');
    await transaction.put(stored);
  }
}
