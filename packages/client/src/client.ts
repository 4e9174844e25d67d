import type { Duplex, Readable } from 'node:stream';
import { isKind, ShoalError } from '@shoal/core/errors';
import { type ApiKind, collectionPath, type Draft, type MergePatch, type ResourceOf } from '@shoal/resources/kinds';
import { type Connection, type RequestOptions, Transport } from './transport.ts';
import type {
  Cancellable,
  IssuedToken,
  JoinReply,
  JoinRequest,
  ListOptions,
  TokenInfo,
  TokenRequest,
  VmStats,
  WatchEvent,
  WatchOptions,
  WhoAmI,
  WriteOptions,
} from './types.ts';
import { changesAfter, Outage } from './watch.ts';

export interface ClientOptions extends Connection {
  /** `default` unless given. */
  namespace?: string | undefined;
}

interface Page<K extends ApiKind> {
  items: ResourceOf<K>[];
  metadata: { resourceVersion: string; continue?: string };
}

type Query = Record<string, string | number | boolean | undefined>;

function withQuery(path: string, query: Query): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== false);
  return given.length > 0
    ? `${path}?${new URLSearchParams(given.map(([key, value]): [string, string] => [key, `${value}`]))}`
    : path;
}

/** One step of a path. A URL would read an empty name or dots as a step to somewhere else. */
function segment(name: string): string {
  if (/^\.{0,2}$/.test(name) || !name.isWellFormed()) {
    throw new ShoalError('Invalid', 'BAD_NAME', `${JSON.stringify(name)} is not a name`);
  }
  return encodeURIComponent(name);
}

/** The REST API, typed. Every failure is a ShoalError; a refusal by the api is an ApiError. */
export class ShoalClient implements Disposable {
  readonly url: string;
  readonly ca: string | undefined;
  readonly namespace: string;
  readonly #options: ClientOptions;
  #transport: Transport;

  constructor(options: ClientOptions) {
    this.url = options.url;
    this.ca = options.ca;
    this.namespace = options.namespace ?? 'default';
    this.#options = options;
    this.#transport = new Transport(options);
  }

  /** A client for another namespace, over the same connections. */
  inNamespace(namespace: string): ShoalClient {
    const client = new ShoalClient({ ...this.#options, namespace });
    client.#transport = this.#transport;
    return client;
  }

  /** Any call. A JSON reply is parsed, and any other is returned as text. */
  async request<T = unknown>(method: string, path: string, body?: unknown, options: RequestOptions = {}): Promise<T> {
    const response = await this.#transport.open(method, path, body, options);
    const text = await this.#transport.read(response, options.signal);
    return response.headers['content-type']?.startsWith('application/json') ? JSON.parse(text) : (text as T);
  }

  async create<K extends ApiKind>(kind: K, draft: Draft<K>, options: WriteOptions = {}): Promise<ResourceOf<K>> {
    const { metadata } = draft as { metadata?: { namespace?: string } };
    return this.#write('POST', this.#collection(kind, metadata?.namespace), draft, options);
  }

  async get<K extends ApiKind>(kind: K, name: string, options: Cancellable = {}): Promise<ResourceOf<K>> {
    return this.request('GET', this.#path(kind, name), undefined, options);
  }

  /** Every match, as of one moment. */
  async list<K extends ApiKind>(kind: K, options: ListOptions = {}): Promise<ResourceOf<K>[]> {
    const items: ResourceOf<K>[] = [];
    for await (const page of this.pages(kind, options)) items.push(...page.items);
    return items;
  }

  /** The same list, a page at a time. */
  async *pages<K extends ApiKind>(kind: K, options: ListOptions = {}): AsyncGenerator<Page<K>> {
    let page: Page<K> | undefined;
    do {
      const path = this.#selection(kind, options, { limit: 500, continue: page?.metadata.continue });
      page = await this.request<Page<K>>('GET', path, undefined, options);
      yield page;
    } while (page.metadata.continue);
  }

  /** Objects merge, arrays replace, and null removes. `metadata.resourceVersion` in the patch is a precondition. */
  async patch<K extends ApiKind>(
    kind: K,
    name: string,
    patch: MergePatch<ResourceOf<K>>,
    options: WriteOptions = {},
  ): Promise<ResourceOf<K>> {
    return this.#write('PATCH', this.#path(kind, name), patch, options);
  }

  /** Begins the deletion. The object stays until its services have let go: `waitFor` tells when. */
  async delete(kind: ApiKind, name: string, options: WriteOptions & { uid?: string } = {}): Promise<void> {
    const preconditions = options.uid === undefined ? undefined : { preconditions: { uid: options.uid } };
    await this.#write('DELETE', this.#path(kind, name), preconditions, options);
  }

  /** Every change, once and in order, across restarts of the api. Throws kind Expired if it falls too far behind. */
  async *watch<K extends ApiKind>(kind: K, options: WatchOptions = {}): AsyncGenerator<WatchEvent<K>> {
    let version = options.resourceVersion ?? '';
    if (!version) {
      for await (const { items, metadata } of this.pages(kind, options)) {
        version = metadata.resourceVersion;
        for (const object of items) yield { type: 'ADDED', object };
      }
    }
    const pathFrom = (resourceVersion: string): string =>
      this.#selection(kind, options, { watch: true, allowWatchBookmarks: true, resourceVersion });
    yield* changesAfter<K>(this.#transport, pathFrom, version, options.signal);
  }

  /** Resolves with the first state that `done` accepts; an object that does not exist is undefined. */
  async waitFor<K extends ApiKind>(
    kind: K,
    name: string,
    done: (object: ResourceOf<K> | undefined) => boolean | undefined,
    { signal }: Cancellable = {},
  ): Promise<ResourceOf<K> | undefined> {
    for await (const object of this.#states(kind, name, signal)) if (done(object)) return object;
    return undefined;
  }

  /** The VM's serial output so far. */
  async log(vm: string, options: Cancellable = {}): Promise<string> {
    return this.request('GET', this.#subresource(vm, 'log'), undefined, options);
  }

  /** The serial output as bytes, going on until the guest stops. */
  async followLog(vm: string, options: Cancellable = {}): Promise<Readable> {
    return this.#transport.open('GET', this.#subresource(vm, 'log', { follow: true }), undefined, options);
  }

  /** The serial port. It follows the guest across moves, and ends when it stops. Offset 0 replays the log first. */
  async console(vm: string, { signal, offset }: Cancellable & { offset?: number } = {}): Promise<Duplex> {
    return this.#transport.socket(this.#subresource(vm, 'console', { offset }), signal);
  }

  /** The screen, as an RFB (VNC) byte stream. It ends when the guest stops or moves. */
  async screen(vm: string, { signal }: Cancellable = {}): Promise<Duplex> {
    return this.#transport.socket(this.#subresource(vm, 'screen'), signal);
  }

  async stats(vm: string, options: Cancellable = {}): Promise<VmStats> {
    return this.request('GET', this.#subresource(vm, 'stats'), undefined, options);
  }

  /** One virtual CPU's registers, and the translation of a guest virtual address. */
  async inspect<T = unknown>(vm: string, options: Cancellable & { cpu?: number; translate?: string } = {}): Promise<T> {
    const { cpu, translate } = options;
    return this.request('GET', this.#subresource(vm, 'inspect', { cpu, translate }), undefined, options);
  }

  /** Sets the wanted state and returns at once. With `force`, a stop cuts the power. */
  async power(
    vm: string,
    action: 'start' | 'stop' | 'pause' | 'resume',
    options: Cancellable & { force?: boolean } = {},
  ): Promise<ResourceOf<'VirtualMachine'>> {
    return this.request('POST', this.#subresource(vm, action, { force: options.force }), undefined, options);
  }

  /** Queues a live move. */
  async migrate(vm: string, move: { host?: string; disks?: boolean } = {}): Promise<ResourceOf<'Migration'>> {
    return this.request('POST', this.#subresource(vm, 'migrate'), move);
  }

  async whoAmI(): Promise<WhoAmI> {
    return this.request('GET', '/auth/whoami');
  }

  async createToken(request: TokenRequest): Promise<IssuedToken> {
    return this.request('POST', '/auth/tokens', request);
  }

  async listTokens(): Promise<TokenInfo[]> {
    return (await this.request<{ items: TokenInfo[] }>('GET', '/auth/tokens')).items;
  }

  async revokeToken(id: string): Promise<void> {
    await this.request('DELETE', `/auth/tokens/${segment(id)}`);
  }

  /** Exchanges this client's token, which must be a join token, for a host's certificate. */
  async join(request: JoinRequest): Promise<JoinReply> {
    return this.request('POST', '/auth/join', request);
  }

  /** Closes the connections, watches included. Idle ones never keep a process alive. */
  [Symbol.dispose](): void {
    this.#transport.close();
  }

  async *#states<K extends ApiKind>(
    kind: K,
    name: string,
    signal: AbortSignal | undefined,
  ): AsyncGenerator<ResourceOf<K> | undefined> {
    const options = { fields: `metadata.name=${name.replace(/[\\,=]/g, '\\$&')}`, signal };
    for (const outage = new Outage(); ; ) {
      let page: Page<K>;
      try {
        page = await this.request<Page<K>>('GET', this.#selection(kind, options, {}), undefined, options);
      } catch (error) {
        await outage.endure(error, signal);
        continue;
      }
      outage.end();
      yield page.items[0];
      try {
        const changes = this.watch(kind, { ...options, resourceVersion: page.metadata.resourceVersion });
        for await (const { type, object } of changes) yield type === 'DELETED' ? undefined : object;
      } catch (error) {
        if (!isKind(error, 'Expired')) throw error;
      }
    }
  }

  #write<T>(method: string, path: string, body: unknown, { dryRun, signal }: WriteOptions): Promise<T> {
    return this.request(method, withQuery(path, { dryRun: dryRun && 'All' }), body, { signal });
  }

  /** A null namespace means all of them. */
  #collection(kind: ApiKind, namespace: string | null = this.namespace): string {
    return collectionPath(kind, namespace === null ? undefined : segment(namespace));
  }

  #selection(kind: ApiKind, { labels, fields, allNamespaces }: ListOptions, query: Query): string {
    const path = this.#collection(kind, allNamespaces ? null : this.namespace);
    return withQuery(path, { labelSelector: labels, fieldSelector: fields, ...query });
  }

  #path(kind: ApiKind, name: string): string {
    return `${this.#collection(kind)}/${segment(name)}`;
  }

  #subresource(vm: string, name: string, query: Query = {}): string {
    return withQuery(`${this.#path('VirtualMachine', vm)}/${name}`, query);
  }
}
