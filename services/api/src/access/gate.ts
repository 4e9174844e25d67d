import { codeOf } from '@shoal/core';
import type { Logger } from '@shoal/service';
import { findType, qualifiedName } from '../objects/catalogue.ts';
import { quoted } from '../objects/errors.ts';
import { forbidden, may, needFor, type Permission } from './policy.ts';
import type { Principal } from './principal.ts';

export interface Action extends Permission {
  namespace?: string | undefined;
  name?: string | undefined;
  subresource?: string | undefined;
  dryRun?: boolean | undefined;
}

/** Decides who may do what, and keeps the audit log. That log holds names and outcomes, never a body or a token. */
export class Gate {
  readonly #audit: Logger;

  constructor(audit: Logger) {
    this.#audit = audit;
  }

  authorize(who: Principal, action: Action): void {
    const { verb, kind, name } = action;
    const namespace = kind === 'Namespace' ? name : action.namespace;
    if (may(who, action, namespace)) return;
    const type = findType(kind);
    const need = needFor(action);
    const place = namespace === undefined ? 'in the whole cluster' : `in namespace ${quoted(namespace)}`;
    const what = verb === 'updateStatus' ? 'write the status of' : verb === 'connect' ? 'connect to' : verb;
    const remedy = need === 'clusterAdmin' ? 'Only a cluster admin may.' : `That takes the role ${need} there.`;
    const resource = type ? qualifiedName(type) : 'tokens';
    const refusal = forbidden(who, `${what} ${resource} ${place}`, 'service' in who ? undefined : remedy);
    this.record(who, action, refusal);
    throw refusal;
  }

  /** Authorises the work, does it and records how it ended. The work may fill in `action.name`. */
  async perform<T>(who: Principal, action: Action, work: () => Promise<T>): Promise<T> {
    this.authorize(who, action);
    try {
      const result = await work();
      // What services write is the cluster at work, and would bury what people did.
      if (!('service' in who) || action.verb === 'delete') this.record(who, action);
      return result;
    } catch (error) {
      if (!('service' in who) || codeOf(error) === 'FORBIDDEN') this.record(who, action, error);
      throw error;
    }
  }

  record(who: Pick<Principal, 'name'>, action: Partial<Action> & { address?: string }, error?: unknown): void {
    const outcome = error === undefined ? 'OK' : (codeOf(error) ?? 'INTERNAL');
    const { namespace, name } = action;
    this.#audit.info(
      { user: who.name, ...action, namespace: namespace?.slice(0, 253), name: name?.slice(0, 253), outcome },
      'audit',
    );
  }
}
