import type { Kind, ResourceOf } from '@shoal/resources';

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

export interface WatchEvent<K extends Kind> {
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
