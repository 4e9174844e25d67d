// The operations on a VM that has been started.
import { isKind, ShoalError } from '@shoal/core/errors';
import type { VirtualMachine } from '@shoal/resources';
import { markOf, marks, vmdName } from '@shoal/vmconf/marks';
import type { Io, RequestOf } from '../operations.ts';
import type { Context, Store } from './context.ts';
import { remove } from './definitions.ts';
import { alreadyInProgress, requireVm } from './lookup.ts';
import { awaitEnd } from './progress.ts';
import { isSpent, isUp, stateOf } from './state.ts';

function notRunning(vm: VirtualMachine): ShoalError {
  const message = `Invalid argument: vm "${vmdName(vm)}" is not running (it is ${stateOf(vm)})`;
  return new ShoalError('Conflict', 'VM_NOT_RUNNING', message);
}

function identify({ status }: VirtualMachine): { id: number } {
  return { id: status.id ?? 0 };
}

/** Waits for the end of a run. A VM that `vmctl start` made is gone by then, if the caller may remove it. */
export async function seeOut(store: Store, vm: VirtualMachine, signal: AbortSignal): Promise<void> {
  const now = await awaitEnd(store, vm, signal);
  if (now?.metadata.uid !== vm.metadata.uid || !isSpent(now)) return;
  await remove(store, now).catch((error) => isKind(error, 'Forbidden') || Promise.reject(error));
}

export async function stop(context: Context, request: RequestOf<'stop'>, { signal }: Io): Promise<{ id: number }> {
  const { force, wait } = request;
  const vm = await requireVm(context, request.target);
  const { name, uid } = vm.metadata;
  const isQueued = markOf(vm, 'queued') !== undefined;
  if (!isUp(vm) && !isQueued) throw notRunning(vm);
  if (stateOf(vm) === 'stopping' && !force) {
    throw alreadyInProgress(`vm "${vmdName(vm)}" is shutting down; -f cuts its power, and \`vmctl wait\` waits for it`);
  }
  const stopping = await context.store.patch('VirtualMachine', name, {
    metadata: { uid, ...(isQueued && { annotations: { [marks.queued]: null } }) },
    spec: { power: 'Stopped', ...(force && { forceStop: true }) },
  });
  // A forced stop is over in moments, so waiting for it spares scripts a race with their next command.
  if (wait || force) await seeOut(context.store, stopping, signal);
  return identify(vm);
}

export async function wait(context: Context, { target }: RequestOf<'wait'>, { signal }: Io): Promise<{ id: number }> {
  const vm = await requireVm(context, target);
  if (!isUp(vm)) throw notRunning(vm);
  await seeOut(context.store, vm, signal);
  return identify(vm);
}

export async function pause(context: Context, request: RequestOf<'pause'>, { signal }: Io): Promise<{ id: number }> {
  const { store } = context;
  const [power, wanted] = request.paused ? (['Paused', 'paused'] as const) : (['Running', 'running'] as const);
  for (;;) {
    const vm = await requireVm(context, request.target);
    const { name, uid, resourceVersion } = vm.metadata;
    if (!['running', 'paused'].includes(stateOf(vm))) throw notRunning(vm);
    // Only if it is still as seen: on a VM that has stopped meanwhile, either value would be a start.
    const changed = await store
      .patch('VirtualMachine', name, { metadata: { resourceVersion }, spec: { power } })
      .catch((error) => (isKind(error, 'Conflict') ? undefined : Promise.reject(error)));
    if (!changed) continue;
    const isDone = (now: VirtualMachine | undefined): boolean =>
      now?.metadata.uid !== uid || !isUp(now) || (now.status.observedGeneration ?? 0) >= changed.metadata.generation;
    const now = await store.waitFor('VirtualMachine', name, isDone, signal);
    if (now && stateOf(now) === wanted) return identify(vm);
    const why = now?.status.conditions?.find(({ type }) => type === 'Ready')?.message;
    throw new ShoalError('Conflict', 'VM_BUSY', why || `vm "${vmdName(vm)}" is ${now ? stateOf(now) : 'gone'}`);
  }
}

export async function attach(context: Context, request: RequestOf<'console'>, io: Io): Promise<undefined> {
  const vm = await requireVm(context, request.target);
  if (!isUp(vm)) throw notRunning(vm);
  for await (const data of context.store.console(vm.metadata.name, request.fromStart, io)) await io.write(data);
}
