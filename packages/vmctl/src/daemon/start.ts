import { isKind, ShoalError } from '@shoal/core/errors';
import type { VirtualMachine, VmSpec } from '@shoal/resources';
import { conditionOf, definedOnLabel } from '@shoal/resources/helpers';
import type { InterfaceSettings } from '@shoal/vmconf';
import { markOf, marks, vmdName } from '@shoal/vmconf/marks';
import { nameProblem } from '@shoal/vmconf/names';
import { type Bundle, type DiskManifest, hasNothingToBoot, vmBundle } from '@shoal/vmconf/resources';
import type { Io, Started, StartRequest } from '../operations.ts';
import { idOf } from '../target.ts';
import { rightsOf } from './accounts.ts';
import { bind, bindBoot, bindDisk, hasSwitch, marked, missingSwitch } from './bind.ts';
import type { Context, Store } from './context.ts';
import { adopt, adoptedDisksOf, clearLeftovers, hostOf, manifestOf, remove, replacing } from './definitions.ts';
import { findTemplate, permitInstance, refuseTemplateDisks } from './instances.ts';
import { alreadyInProgress, findVm, notPermitted, requireOwner } from './lookup.ts';
import { awaitAdoption, awaitGuest, callOff } from './progress.ts';
import { siteOf } from './site.ts';
import { isSpent, isUp, stateOf } from './state.ts';

function setsHardware({ memory, cpus, cdrom, disks, interfaces }: StartRequest): boolean {
  return [memory, cpus, cdrom, ...disks, ...interfaces].some((option) => option !== undefined);
}

/** The VM of that name, unless it is only what is left of one. That is cleared away. */
export async function findHolder(context: Context, target: string): Promise<VirtualMachine | undefined> {
  const vm = await findVm(context, target);
  if (!vm || !isSpent(vm)) return vm;
  await remove(context.store, vm);
  return undefined;
}

export function checkName(name: string): void {
  const problem = idOf(name) === undefined ? nameProblem(name) : 'a number is an id';
  if (problem) throw new ShoalError('Invalid', 'BAD_NAME', `invalid VM name: ${problem}`);
}

export async function start(context: Context, request: StartRequest, io: Io): Promise<Started> {
  const { target, template } = request;
  const vm = await findHolder(context, target);
  if (!vm) return startNew(context, request, io);
  if (template !== undefined) {
    const message = `Too many processes: the name "${target}" is taken by vm ${vm.status.id}, which is ${stateOf(vm)}`;
    throw new ShoalError('AlreadyExists', 'NAME_TAKEN', message);
  }
  await requireOwner(context, vm);
  if (isUp(vm)) {
    const cause = stateOf(vm) === 'waiting' && conditionOf(vm, 'Ready')?.message;
    throw alreadyInProgress(`vm "${vmdName(vm)}" is ${stateOf(vm)}${cause ? `: ${cause}` : ''}`);
  }
  if (setsHardware(request)) {
    throw alreadyInProgress(`vm "${vmdName(vm)}" is defined already, so only -b, -B and -c can be given`);
  }
  return startDefined(context, vm, request, io.signal);
}

/** Names the VM that has one of these files, which the lock on the file cannot. */
async function refuseBusyFiles(store: Store, disks: DiskManifest[]): Promise<void> {
  const [first] = disks;
  if (!first) return;
  const identityOf = (disk: Pick<DiskManifest, 'metadata'>): string | undefined => markOf(disk, 'file')?.split('/')[0];
  const others = await store.list('Disk', `${definedOnLabel}=${first.metadata.labels?.[definedOnLabel]}`);
  for (const disk of disks) {
    const busy = (why: string): ShoalError =>
      new ShoalError('Conflict', 'DISK_IN_USE', `Device busy: ${disk.spec.source?.path} ${why}`);
    if (disks.find((other) => identityOf(other) === identityOf(disk)) !== disk) throw busy('is given twice');
    const user = others
      .filter((other) => identityOf(manifestOf(other)) === identityOf(disk) && !other.status.moves)
      .flatMap(({ status }) => status.attachments ?? [])
      .find(({ readOnly }) => !readOnly || disk.spec.contentType !== 'iso');
    const vm = user && (await store.get('VirtualMachine', user.vm));
    if (vm) throw busy(`is in use by vm "${vmdName(vm)}"`);
  }
}

async function adoptAll(store: Store, vm: VirtualMachine, disks: DiskManifest[], signal: AbortSignal): Promise<void> {
  // One by one, so that none is still on its way when a failure is cleaned up.
  for (const disk of disks) await adopt(store, vm, disk);
  for (const { metadata } of disks) await awaitAdoption(store, metadata.name, signal);
}

/** Creates a VM that lasts for one run, and sees it through `begin`. If that fails, nothing is left. */
export async function launch<T>(
  store: Store,
  bundle: Bundle,
  signal: AbortSignal,
  begin: (vm: VirtualMachine) => Promise<T>,
): Promise<T> {
  await refuseBusyFiles(store, bundle.disks);
  await clearLeftovers(store, bundle);
  const draft = marked(bundle.vm, { [marks.transient]: 'true' });
  const vm = await store
    .create('VirtualMachine', { ...draft, spec: { ...draft.spec, power: 'Running' } })
    .catch((error: unknown) => {
      throw isKind(error, 'AlreadyExists') ? alreadyInProgress(`vm "${vmdName(draft)}" has just been made`) : error;
    });
  try {
    await adoptAll(store, vm, bundle.disks, signal);
    return await begin(vm);
  } catch (error) {
    // If this fails too, the host's agent finishes it.
    await remove(store, vm).catch(() => {});
    throw error;
  }
}

async function connectable(store: Store, nic: InterfaceSettings, io: Io): Promise<InterfaceSettings> {
  if (nic.switch === undefined || (await hasSwitch(store, nic.switch))) return nic;
  io.note(missingSwitch(nic.switch));
  return {};
}

async function startNew(context: Context, request: StartRequest, io: Io): Promise<Started> {
  const { store, caller } = context;
  const { target: name } = request;
  const template = request.template === undefined ? undefined : await findTemplate(context, request.template);
  if (!template && !setsHardware(request) && request.boot === undefined) {
    const message = `could not open disk image(s): there is no vm "${name}", and no kernel or disk/cdrom specified`;
    throw new ShoalError('NotFound', 'VM_NOT_FOUND', message);
  }
  checkName(name);
  if (caller && !template) throw notPermitted('only root can make a VM without a template');
  const owner = caller && template && (await permitInstance(caller, template, request));

  const site = await siteOf(context);
  const interfaces = await Promise.all(request.interfaces.map((nic) => connectable(store, nic, io)));
  const plain = vmBundle({ ...request, name, owner, interfaces }, site.globals, template);
  if (hasNothingToBoot(plain.vm.spec))
    throw new ShoalError('Invalid', 'NOTHING_TO_BOOT', 'no kernel or disk/cdrom specified');
  const bundle = await bind(plain, { site, rights: caller ?? (await rightsOf(markOf(plain.vm, 'owner'))) });
  if (template) refuseTemplateDisks(bundle, template);
  if (!template && request.boot === undefined) {
    if (request.disks.length === 0) io.note('starting without disks');
    if (interfaces.length === 0) io.note('starting without network interfaces');
  }
  return launch(store, bundle, io.signal, (vm) => awaitGuest(store, vm, io.signal));
}

/** Files are replaced and resized behind the cluster's back, and owners change groups, so each start looks again. */
async function refreshFiles(context: Context, vm: VirtualMachine, signal: AbortSignal): Promise<void> {
  const { store } = context;
  const host = hostOf(vm);
  if (host === undefined || !(await context.localHosts()).some(({ metadata }) => metadata.name === host)) return;
  const rights = await rightsOf(markOf(vm, 'owner'));
  const disks: DiskManifest[] = [];
  for (const disk of await adoptedDisksOf(store, vm)) {
    if (hostOf(disk) === host)
      disks.push(await bindDisk(manifestOf(disk), { site: { host, pool: disk.spec.pool }, rights }));
  }
  await refuseBusyFiles(store, disks);
  await adoptAll(store, vm, disks, signal);
}

/** `spec.boot` for this one run. */
async function bootOnce(
  context: Context,
  vm: VirtualMachine,
  usual: VmSpec['boot'],
  request: StartRequest,
): Promise<Partial<VmSpec>> {
  const device = request.bootDevice && { device: request.bootDevice, stopOnReboot: true };
  if (request.boot === undefined) return device ? { boot: { ...usual, ...device } } : {};
  if (context.caller) throw notPermitted('only root can boot a defined VM from another image');
  const site = await siteOf(context, hostOf(vm));
  const { kernel, firmware, initrd, cmdline, ...rest } = usual ?? {};
  const rights = await rightsOf(markOf(vm, 'owner'));
  return bindBoot({ ...rest, ...device, kernel: request.boot }, { site, rights });
}

async function startDefined(
  context: Context,
  vm: VirtualMachine,
  request: StartRequest,
  signal: AbortSignal,
): Promise<Started> {
  const { store } = context;
  const { name, uid } = vm.metadata;
  // The mark outlives only a start that was cut short.
  const stored = markOf(vm, 'usualBoot');
  const usual: VmSpec['boot'] = stored === undefined ? vm.spec.boot : (JSON.parse(stored) ?? undefined);
  const { boot: once } = await bootOnce(context, vm, usual, request);
  await refreshFiles(context, vm, signal);

  const switchBoot = (from: VmSpec['boot'], to: VmSpec['boot']) => replacing(from, to) ?? null;
  const annotations = { [marks.queued]: null, [marks.usualBoot]: once ? JSON.stringify(usual ?? null) : null };
  const started = await store.patch('VirtualMachine', name, {
    metadata: { uid, ...((once || stored || markOf(vm, 'queued')) && { annotations }) },
    spec: { power: 'Running', ...((once || stored) && { boot: switchBoot(vm.spec.boot, once ?? usual) }) },
  });
  try {
    return await awaitGuest(store, started, signal);
  } catch (error) {
    if (isKind(error, 'Conflict')) await callOff(store, vm);
    throw error;
  } finally {
    // The run has a copy of the spec, so the usual one can come back at once.
    if (once) {
      const metadata = { uid, annotations: { [marks.usualBoot]: null } };
      await store.patch('VirtualMachine', name, { metadata, spec: { boot: switchBoot(once, usual) } });
    }
  }
}
