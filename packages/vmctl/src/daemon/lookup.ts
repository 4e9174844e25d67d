import { isKind, ShoalError } from '@shoal/core/errors';
import type { VirtualMachine } from '@shoal/resources';
import { markOf, vmdName } from '@shoal/vmconf/marks';
import { resourceName } from '@shoal/vmconf/names';
import { idOf } from '../target.ts';
import { isOwner } from './accounts.ts';
import type { Context } from './context.ts';
import { isSpent } from './state.ts';

export function notPermitted(why: string): ShoalError {
  return new ShoalError('Forbidden', 'NOT_PERMITTED', `Operation not permitted: ${why}`);
}

export function alreadyInProgress(why: string): ShoalError {
  return new ShoalError('Conflict', 'ALREADY_IN_PROGRESS', `Operation already in progress: ${why}`);
}

/** By id or name. A host's socket is told only that another host's VM exists. */
export async function findVm({ store }: Context, target: string): Promise<VirtualMachine | undefined> {
  const id = idOf(target);
  if (id !== undefined) return (await store.list('VirtualMachine')).find(({ status }) => status.id === id);
  try {
    return await store.get('VirtualMachine', resourceName(target));
  } catch (error) {
    if (!isKind(error, 'Forbidden') || !error.message.includes('not bound')) throw error;
    throw new ShoalError('Conflict', 'VM_ELSEWHERE', `vm "${target}" is not on this host`, {
      remedy: 'Use vmctl on its host, or with a token.',
    });
  }
}

export async function requireOwner({ caller }: Context, vm: VirtualMachine): Promise<void> {
  const owner = markOf(vm, 'owner');
  if (caller && !(await isOwner(caller, owner)))
    throw notPermitted(`vm "${vmdName(vm)}" belongs to ${owner ?? 'root'}`);
}

/** A VM that exists and that the caller may use. */
export async function requireVm(context: Context, target: string): Promise<VirtualMachine> {
  const vm = await findVm(context, target);
  if (!vm || isSpent(vm)) throw new ShoalError('NotFound', 'VM_NOT_FOUND', 'vm not found');
  await requireOwner(context, vm);
  return vm;
}
