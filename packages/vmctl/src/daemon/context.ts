import type { AnyResource, Draft, Host, Kind, MergePatch, OpenAs, ResourceOf } from '@shoal/resources';
import type { Io } from '../operations.ts';

/** One namespace of the inventory, as a token or a host sees it. */
export interface Store {
  get<K extends Kind>(kind: K, name: string): Promise<ResourceOf<K> | undefined>;
  list<K extends Kind>(kind: K, labels?: string): Promise<ResourceOf<K>[]>;
  create<K extends Kind>(kind: K, draft: Draft<K>): Promise<ResourceOf<K>>;
  patch<K extends Kind>(kind: K, name: string, change: MergePatch<ResourceOf<K>>): Promise<ResourceOf<K>>;
  /** Leaves a successor of the same name alone, and fails with kind Conflict. */
  delete(object: AnyResource): Promise<void>;
  /** Resolves with the first state that `done` accepts. */
  waitFor<K extends Kind>(
    kind: K,
    name: string,
    done: (object: ResourceOf<K> | undefined) => boolean,
    signal: AbortSignal,
  ): Promise<ResourceOf<K> | undefined>;
  /** A VM's serial port, across moves. */
  console(name: string, fromStart: boolean, io: Pick<Io, 'input' | 'signal'>): AsyncIterable<Uint8Array>;
  /** The memory that a guest on another machine takes now. */
  residentBytes?(name: string): Promise<number>;
}

export interface Context {
  store: Store;
  /** The user at the control socket, unless that is root. Without one, only the store's own rights limit a call. */
  caller: OpenAs | undefined;
  /** The hosts that share this process's files. A `shoal up` cluster has several, and the first counts. */
  localHosts(): Promise<Host[]>;
}
