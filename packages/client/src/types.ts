import type { ApiKind, ResourceOf } from '@shoal/resources';

export interface Cancellable {
  signal?: AbortSignal | undefined;
}

export interface WriteOptions extends Cancellable {
  /** Check and default the change, and store nothing. */
  dryRun?: boolean | undefined;
}

export interface ListOptions extends Cancellable {
  /** A label selector, such as `app=web,tier!=db`. */
  labels?: string | undefined;
  /** A field selector, such as `status.phase=Running`. */
  fields?: string | undefined;
  allNamespaces?: boolean | undefined;
}

export interface WatchOptions extends ListOptions {
  /** Report changes after this version. Without it, every present object comes first, as ADDED. */
  resourceVersion?: string | undefined;
}

export interface WatchEvent<K extends ApiKind> {
  type: 'ADDED' | 'MODIFIED' | 'DELETED';
  object: ResourceOf<K>;
}

/** Counters since the guest came to its present host. */
export interface VmStats {
  cpuSeconds: number;
  residentBytes: number;
  diskReadBytes: number;
  diskWrittenBytes: number;
  networkReceivedBytes: number;
  networkSentBytes: number;
}

export type Role = 'viewer' | 'operator' | 'admin';

export interface TokenRequest {
  /** Who or what it is for. It appears in the audit log. */
  name: string;
  /** A `join` token lets one host join the cluster, once. */
  role: Role | 'join';
  /** Where the role holds: `default` unless given, and `*` for the whole cluster. */
  namespace?: string | undefined;
  /** 30 days unless given; an hour for a join token. */
  ttlSeconds?: number | undefined;
  /** For a join token: the only host that may use it, which may then be one that has joined before. */
  host?: string | undefined;
}

export interface TokenInfo {
  id: string;
  name: string;
  role: Role | 'join';
  namespace: string;
  host?: string;
  createdBy: string;
  createdAt: string;
  expiresAt: string;
}

export interface IssuedToken extends TokenInfo {
  /** The secret. It cannot be read again. */
  token: string;
}

export interface WhoAmI {
  name: string;
  /** The namespace `*` is the whole cluster. */
  grants: { namespace: string; role: Role }[];
  expiresAt?: string | undefined;
}

export interface JoinRequest {
  host: string;
  /** An ECDSA P-256 public key, in PEM. Its private key never leaves the host. */
  publicKey: string;
  /** The IP addresses and DNS names at which clients reach the host's transfer URLs. */
  names?: string[] | undefined;
}

/** In PEM. */
export interface JoinReply {
  cert: string;
  ca: string;
}
