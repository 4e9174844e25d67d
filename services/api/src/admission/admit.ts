import type { Kind } from '@shoal/resources';
import { hostOf, isPrivileged, type Principal } from '../access/principal.ts';
import { type ResourceType, typeOf } from '../objects/catalogue.ts';
import { invalid } from '../objects/errors.ts';
import { keyFor } from '../objects/keys.ts';
import type { Stored } from '../store/stored.ts';
import type { Transaction } from '../store/transaction.ts';
import { definedAdmissions } from './defined.ts';
import { type Admission, type AdmissionContext, InvalidField } from './hook.ts';
import { lifecycleAdmissions } from './lifecycle.ts';
import { networkAdmissions } from './network.ts';
import { storageAdmissions } from './storage.ts';
import { vmIdAdmissions } from './vm-ids.ts';

const areas = [lifecycleAdmissions, storageAdmissions, networkAdmissions, definedAdmissions, vmIdAdmissions];

function contextFor(who: Principal, transaction: Transaction): AdmissionContext {
  return {
    byService: 'service' in who,
    host: hostOf(who),
    privileged: isPrivileged(who),
    get: (kind, ref) => transaction.get(keyFor(typeOf(kind), ref)),
    find: (kind, { namespace, where, limit } = {}) =>
      transaction.find({ kind, namespace: typeOf(kind).namespaced ? namespace : '', where }, limit),
    next: async (counter) => transaction.next(`admission/${counter}`),
  };
}

/** Runs every area's hook for one write. `before` is given for an update. */
export async function admit(
  step: keyof Admission<Kind>,
  { who, type, transaction }: { who: Principal; type: ResourceType; transaction: Transaction },
  object: Stored,
  before?: Stored,
): Promise<void> {
  const context = contextFor(who, transaction);
  try {
    for (const area of areas) {
      const hook = area[type.kind as Kind]?.[step] as ((...given: unknown[]) => unknown) | undefined;
      await hook?.(object, ...(before ? [before] : []), context);
    }
  } catch (error) {
    throw error instanceof InvalidField ? invalid(type, object.metadata.name, [error]) : error;
  }
}
