// `vmctl load`, `reload` and `reset`.
import { existsSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { codeOf, explain } from '@shoal/core';
import { activeSpec, type Network, type NetworkSpec, type VirtualMachine } from '@shoal/resources';
import type { Config } from '@shoal/vmconf';
import { marks, vmdName } from '@shoal/vmconf/marks';
import { emptyConfig } from '@shoal/vmconf/model';
import { resourceName } from '@shoal/vmconf/names';
import { configError, readConfig } from '@shoal/vmconf/parse';
import { type Bundle, switchManifest } from '@shoal/vmconf/resources';
import { definedOn, marked } from '@shoal/vmctl/daemon/bind';
import type { Store } from '@shoal/vmctl/daemon/context';
import {
  adopt,
  adoptedDisksOf,
  bundleOf,
  erase,
  hostOf,
  redefine,
  remove,
  replacing,
} from '@shoal/vmctl/daemon/definitions';
import { awaitAdoption, awaitGuest, callOff } from '@shoal/vmctl/daemon/progress';
import { isSpent, isUp } from '@shoal/vmctl/daemon/state';
import type { Io, RequestOf } from '@shoal/vmctl/operations';
import { addMembers } from './bridges.ts';
import type { Daemon } from './daemon.ts';
import { type LoadPlan, planLoad } from './load-plan.ts';

interface Audience extends Pick<Io, 'note' | 'signal'> {
  /** At boot nobody is there to try again, so the cluster keeps trying a VM that cannot start yet. */
  unattended?: boolean;
}

/** Gives the cluster's refusal the place of the statement that it concerns. */
async function at(place: string, what: string, step: Promise<void>): Promise<void> {
  await step.catch((error: unknown) => Promise.reject(configError([`${place}: ${what} failed: ${explain(error)}`])));
}

function usersOf(network: Network, vms: VirtualMachine[]): VirtualMachine[] {
  return vms.filter((vm) => activeSpec(vm).interfaces.some((nic) => nic.network === network.metadata.name));
}

async function applySwitch(
  daemon: Daemon,
  { definition, present }: LoadPlan['switches'][number],
  plan: LoadPlan,
  undo: AsyncDisposableStack,
): Promise<void> {
  const { store, agent } = daemon;
  const manifest = definedOn(agent.host, switchManifest(definition));
  await addMembers(definition, undo);
  if (!present) {
    const made = await store.create('Network', manifest);
    return undo.defer(() => erase(store, made));
  }
  const { bridge, up, locked, group, ...others } = present.spec;
  const spec: NetworkSpec = { ...others, ...manifest.spec };
  if (isDeepStrictEqual(spec, present.spec)) return;
  const [user] = usersOf(present, (await store.list('VirtualMachine')).filter(isUp));
  if (user) {
    plan.warnings.push(
      `${definition.place}: warning: switch "${definition.name}" is not changed while vm "${vmdName(user)}" runs`,
    );
    return;
  }
  const change = async (from: NetworkSpec, to: NetworkSpec): Promise<void> =>
    void (await store.patch('Network', present.metadata.name, { spec: replacing(from, to) }));
  await change(present.spec, spec);
  undo.defer(() => change(spec, present.spec));
}

/** Creates a stopped VM, or gives the one of that name this definition. */
async function define(store: Store, bundle: Bundle, present: VirtualMachine | undefined): Promise<void> {
  const vm = present ? await redefine(store, present, bundle) : await store.create('VirtualMachine', bundle.vm);
  for (const disk of bundle.disks) await adopt(store, vm, disk);
}

/** Notes how to put a VM back as it is now, whatever the next step does to it. */
async function remember(
  store: Store,
  name: string,
  present: VirtualMachine | undefined,
  undo: AsyncDisposableStack,
): Promise<void> {
  const before = present && (await bundleOf(store, present));
  undo.defer(async () => {
    const now = await store.get('VirtualMachine', name);
    if (now && isUp(now)) return;
    if (before) await define(store, before, now);
    else if (now) await remove(store, now);
  });
}

async function applyVm(
  store: Store,
  planned: LoadPlan['vms'][number],
  turn: number,
  undo: AsyncDisposableStack,
): Promise<void> {
  const { vm, disks, definition } = planned;
  const isLeftover = planned.present && isSpent(planned.present);
  if (planned.present && isLeftover) await remove(store, planned.present);
  const present = isLeftover ? undefined : planned.present;
  await remember(store, vm.metadata.name, present, undo);
  // Nothing starts until all of the configuration has been taken.
  const queued = definition.enabled ? marked(vm, { [marks.queued]: `${turn}` }) : vm;
  await define(store, { vm: { ...queued, spec: { ...vm.spec, power: 'Stopped' } }, disks }, present);
}

/** All of the plan, or none of it. */
async function apply(daemon: Daemon, plan: LoadPlan): Promise<void> {
  const { store } = daemon;
  await using undo = new AsyncDisposableStack();
  for (const planned of plan.switches) {
    const { place, name } = planned.definition;
    await at(place, `switch "${name}"`, applySwitch(daemon, planned, plan, undo));
  }
  for (const { metadata } of plan.dropped) {
    // It may have been started since the plan was made.
    const vm = await store.get('VirtualMachine', metadata.name);
    if (!vm || isUp(vm)) continue;
    if (!isSpent(vm)) await remember(store, metadata.name, vm, undo);
    await remove(store, vm);
  }
  for (const [turn, planned] of plan.vms.entries()) {
    const { place, name } = planned.definition;
    await at(place, `vm "${name}"`, applyVm(store, planned, turn, undo));
  }
  undo.defer(() => daemon.setGlobals(plan.globals.before));
  await daemon.setGlobals(plan.globals.after);
  undo.move();
}

/** Removes this host's switches, but for some. One that a VM is defined with stays. */
async function removeSwitches({ store, agent }: Daemon, kept: Config['switches'], { note }: Audience): Promise<void> {
  const vms = await store.list('VirtualMachine');
  const keptNames = new Set(kept.filter(({ enabled }) => enabled).map(({ name }) => resourceName(name)));
  for (const network of await store.list('Network')) {
    if (hostOf(network) !== agent.host || keptNames.has(network.metadata.name)) continue;
    const [user] = usersOf(network, vms);
    const refusal = user ? `vm "${vmdName(user)}" uses it` : await erase(store, network).catch(explain);
    if (refusal) note(`switch "${vmdName(network)}" stays: ${refusal}`);
  }
}

/** As with vmd, a VM that cannot start does not fail the load. */
async function seeStarted(store: Store, vm: VirtualMachine, { note, signal, unattended }: Audience): Promise<void> {
  try {
    for (const { metadata } of await adoptedDisksOf(store, vm)) await awaitAdoption(store, metadata.name, signal);
    await awaitGuest(store, vm, signal);
  } catch (error) {
    note(`vm "${vmdName(vm)}" has not started: ${explain(error)}`);
    if (!unattended && codeOf(error) === 'START_FAILED') await callOff(store, vm);
  }
}

async function configure(daemon: Daemon, config: Config, reloading: boolean, audience: Audience): Promise<undefined> {
  const batch = await daemon.exclusive(async () => {
    const plan = await planLoad(daemon, config, reloading);
    await apply(daemon, plan);
    for (const warning of plan.warnings) audience.note(warning);
    if (reloading) await removeSwitches(daemon, config.switches, audience);
    return daemon.startQueue.run(plan.globals.after.stagger, (text) => audience.note(text));
  });
  await Promise.all(batch.map((vm) => seeStarted(daemon.store, vm, audience)));
}

export function load(daemon: Daemon, { config }: RequestOf<'load'>, audience: Audience): Promise<undefined> {
  return configure(daemon, config, false, audience);
}

export async function reload(daemon: Daemon, request: RequestOf<'reload'>, audience: Audience): Promise<undefined> {
  const { file = daemon.configFile, directory } = request;
  // A file that somebody has named and that is missing is a mistake, and must not cost the stopped VMs.
  const isUnused = file === '/etc/vm.conf' && !existsSync(file);
  return configure(daemon, isUnused ? emptyConfig() : readConfig(file, directory), true, audience);
}

export function reset(daemon: Daemon, { what }: RequestOf<'reset'>, audience: Audience): Promise<undefined> {
  const { store, agent } = daemon;
  return daemon.exclusive(async (): Promise<undefined> => {
    if (what !== 'switches') {
      const vms = (await store.list('VirtualMachine')).filter((vm) => hostOf(vm) === agent.host);
      await Promise.all(vms.map((vm) => remove(store, vm)));
    }
    if (what !== 'vms') await removeSwitches(daemon, [], audience);
    if (what === 'all') await daemon.setGlobals({});
  });
}
