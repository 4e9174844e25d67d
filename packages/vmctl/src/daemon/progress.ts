// Waits for what the cluster does after a write, and turns a VM's conditions into the cause of a failed start.
import { ShoalError } from '@shoal/core/errors';
import type { Disk, VirtualMachine } from '@shoal/resources';
import { conditionOf } from '@shoal/resources/helpers';
import type { Started } from '../operations.ts';
import type { Store } from './context.ts';
import { isUp } from './state.ts';

/** How long an obstacle may last. Even a sure one gets a moment, since a VM that has just stopped frees its room. */
const patienceMs = { sure: 2500, unsure: 30_000, starting: 150_000 };

function startFailure(why: string): ShoalError {
  return new ShoalError('Conflict', 'START_FAILED', why);
}

function obstacleOf(vm: VirtualMachine): { message: string; limitMs: number } {
  const { reason = '', message = 'nothing has placed it; is the scheduler running?' } = conditionOf(vm, 'Ready') ?? {};
  const networkRefuses = conditionOf(vm, 'NetworkReady')?.status === 'False';
  if (reason === 'Unschedulable' || (reason === 'NetworkNotReady' && networkRefuses)) {
    return { message, limitMs: patienceMs.sure };
  }
  if (reason === 'Waiting' && /is locked|Permission denied/i.test(message))
    return { message, limitMs: patienceMs.sure };
  return { message, limitMs: reason === 'Starting' ? patienceMs.starting : patienceMs.unsure };
}

/** Follows a VM whose power was just turned on to a stage of its start, or to an end that the guest chose. */
async function awaitStage(
  store: Store,
  vm: VirtualMachine,
  isThere: (now: VirtualMachine) => boolean,
  signal: AbortSignal,
): Promise<VirtualMachine> {
  const lastRun = vm.status.ended?.run ?? 0;
  const endOf = ({ status: { ended } }: VirtualMachine): typeof vm.status.ended =>
    (ended?.run ?? 0) > lastRun ? ended : undefined;
  const stuck = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const isDecided = (now: VirtualMachine | undefined): boolean => {
    if (now?.metadata.uid !== vm.metadata.uid || !isUp(now) || endOf(now)) return true;
    const { message, limitMs } = obstacleOf(now);
    clearTimeout(timer);
    timer = setTimeout(() => stuck.abort(startFailure(message)), limitMs);
    return isThere(now);
  };
  const now = await store
    .waitFor('VirtualMachine', vm.metadata.name, isDecided, AbortSignal.any([signal, stuck.signal]))
    .finally(() => clearTimeout(timer));
  const ended = now && endOf(now);
  if (ended?.reason === 'StartFailed') throw startFailure(ended.message ?? 'QEMU did not start');
  if (now?.metadata.uid !== vm.metadata.uid || !(ended || isUp(now))) throw startFailure('it was stopped meanwhile');
  return now;
}

export function awaitPlacement(store: Store, vm: VirtualMachine, signal: AbortSignal): Promise<VirtualMachine> {
  return awaitStage(store, vm, ({ status }) => status.placement !== undefined, signal);
}

export async function awaitGuest(store: Store, vm: VirtualMachine, signal: AbortSignal): Promise<Started> {
  const hasGuest = ({ status }: VirtualMachine): boolean =>
    ['Running', 'Paused', 'Migrating'].includes(status.phase ?? '');
  const { id = 0, host, lastHost = '' } = (await awaitStage(store, vm, hasGuest, signal)).status;
  return { id, host: host ?? lastHost };
}

/** Resolves once the disk service has opened an adopted file, and fails with its reason if it cannot. */
export async function awaitAdoption(store: Store, name: string, signal: AbortSignal): Promise<void> {
  const late = AbortSignal.timeout(patienceMs.unsure);
  const isJudged = (disk: Disk | undefined): boolean => !disk || conditionOf(disk, 'Ready') !== undefined;
  const disk = await store.waitFor('Disk', name, isJudged, AbortSignal.any([signal, late])).catch((error: unknown) => {
    throw late.aborted ? startFailure(`the host's disk service does not answer for Disk "${name}"`) : error;
  });
  const ready = disk && conditionOf(disk, 'Ready');
  if (ready?.status !== 'True')
    throw startFailure(`could not open disk image: ${ready?.message ?? 'its Disk was deleted'}`);
}

/** Resolves once the VM's present run is over and its disks are free. */
export function awaitEnd(store: Store, vm: VirtualMachine, signal: AbortSignal): Promise<VirtualMachine | undefined> {
  let run = vm.status.placement?.run;
  const isOver = (now: VirtualMachine | undefined): boolean => {
    if (now?.metadata.uid !== vm.metadata.uid || !isUp(now)) return true;
    run ??= now.status.placement?.run;
    return now.status.placement?.run !== run;
  };
  return store.waitFor('VirtualMachine', vm.metadata.name, isOver, signal);
}

/** Turns off a VM that could not start, which the cluster would otherwise keep trying. */
export async function callOff(store: Store, { metadata: { name, uid } }: VirtualMachine): Promise<void> {
  const spec = { power: 'Stopped' as const, forceStop: true };
  const stopped = await store.patch('VirtualMachine', name, { metadata: { uid }, spec });
  await awaitEnd(store, stopped, AbortSignal.timeout(patienceMs.unsure)).catch(() => {});
}
