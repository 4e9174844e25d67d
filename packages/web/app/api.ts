import { type ApiKind, collectionPath, type Draft, type MergePatch, type Ref, type ResourceOf } from '@shoal/resources';

const tokenKey = 'shoal-token';

/** A refusal, in the api's own words. */
export class ApiError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** Kept for this tab alone, and never in a URL or a cookie. */
export const token = {
  get: (): string | null => sessionStorage.getItem(tokenKey),
  set: (value: string): void => sessionStorage.setItem(tokenKey, value),
  clear: (): void => sessionStorage.removeItem(tokenKey),
};

/** Sent on `window` when the api no longer accepts the token. */
export const signedOutEvent = 'shoal-signed-out';

export async function open(method: string, path: string, body?: unknown, signal?: AbortSignal): Promise<Response> {
  const headers = new Headers({ authorization: `Bearer ${token.get()}` });
  if (body) headers.set('content-type', method === 'PATCH' ? 'application/merge-patch+json' : 'application/json');
  const request = { method, headers, body: body ? JSON.stringify(body) : null, cache: 'no-store', signal } as const;
  const response = await fetch(path, request).catch((error: unknown) => {
    throw signal?.aborted ? error : new ApiError(0, 'The api cannot be reached.');
  });
  if (response.ok) return response;
  const status: { message?: string } = await response.json().catch(() => ({}));
  if (response.status === 401) dispatchEvent(new CustomEvent(signedOutEvent, { detail: status.message }));
  throw new ApiError(response.status, status.message ?? `The api answered ${response.status}.`);
}

export async function call<T>(method: string, path: string, body?: unknown, signal?: AbortSignal): Promise<T> {
  return (await open(method, path, body, signal)).json();
}

export interface Selection {
  /** All of them if left out. */
  namespace?: string | undefined;
  fields?: string | undefined;
}

export function listPath(
  kind: ApiKind,
  { namespace, fields = '' }: Selection,
  query: Record<string, string> = {},
): string {
  const path = collectionPath(kind, namespace && encodeURIComponent(namespace));
  return `${path}?${new URLSearchParams({ fieldSelector: fields, ...query })}`;
}

export function pathOf(kind: ApiKind, { namespace, name }: Ref, subresource?: string): string {
  const path = `${collectionPath(kind, namespace && encodeURIComponent(namespace))}/${encodeURIComponent(name)}`;
  return subresource ? `${path}/${subresource}` : path;
}

export async function list<K extends ApiKind>(kind: K, selection: Selection = {}): Promise<ResourceOf<K>[]> {
  return (await call<{ items: ResourceOf<K>[] }>('GET', listPath(kind, selection))).items;
}

export function get<K extends ApiKind>(kind: K, ref: Ref): Promise<ResourceOf<K>> {
  return call('GET', pathOf(kind, ref));
}

export function create<K extends ApiKind>(kind: K, namespace: string, draft: Draft<K>): Promise<ResourceOf<K>> {
  return call('POST', collectionPath(kind, encodeURIComponent(namespace)), draft);
}

export function patch<K extends ApiKind>(kind: K, ref: Ref, change: MergePatch<ResourceOf<K>>): Promise<ResourceOf<K>> {
  return call('PATCH', pathOf(kind, ref), change);
}

/** Removes the very object that the user was looking at, never a newer one of its name. */
export function remove(kind: ApiKind, ref: Ref & { uid: string }): Promise<unknown> {
  return call('DELETE', pathOf(kind, ref), { preconditions: { uid: ref.uid } });
}

/** A WebSocket cannot carry a header, so the token goes as a subprotocol. */
export function openSocket(path: string): WebSocket {
  const encoded = btoa(token.get() ?? '')
    .replaceAll('+', '-')
    .replaceAll('/', '_')
    .replaceAll('=', '');
  const socket = new WebSocket(`wss://${location.host}${path}`, [
    'binary',
    `base64url.bearer.authorization.k8s.io.${encoded}`,
  ]);
  socket.binaryType = 'arraybuffer';
  return socket;
}

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** The api is away, rather than refusing. */
export function isOutage(error: unknown): boolean {
  return !(error instanceof ApiError) || error.status === 0 || error.status >= 429;
}
