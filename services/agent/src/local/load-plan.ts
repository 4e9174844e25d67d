// Holds a configuration against this host's users, files and bridges, and against the cluster. It changes nothing.
import { codeOf, explain, isKind } from '@shoal/core';
import type { Network, VirtualMachine } from '@shoal/resources';
import { pause } from '@shoal/service';
import type { Config, Globals, SwitchDefinition, VmDefinition } from '@shoal/vmconf';
import { markOf } from '@shoal/vmconf/marks';
import { resourceName } from '@shoal/vmconf/names';
import { configError } from '@shoal/vmconf/parse';
import { type PlannedVm, placeOf, planVms } from '@shoal/vmconf/plan';
import type { Bundle } from '@shoal/vmconf/resources';
import { ownerIds, rightsOf } from '@shoal/vmctl/daemon/accounts';
import { type Binding, bind, hasSwitch, missingSwitch } from '@shoal/vmctl/daemon/bind';
import { bundleOf, hostOf } from '@shoal/vmctl/daemon/definitions';
import { FileError } from '@shoal/vmctl/daemon/files';
import { type Site, siteOf } from '@shoal/vmctl/daemon/site';
import { isSpent, isUp } from '@shoal/vmctl/daemon/state';
import { bridgeFaults } from './bridges.ts';
import type { Daemon } from './daemon.ts';

export interface LoadPlan {
  globals: { before: Globals; after: Globals };
  /** `present` is the object that the definition replaces. */
  switches: { definition: SwitchDefinition; present: Network | undefined }[];
  vms: (PlannedVm & { present: VirtualMachine | undefined })[];
  /** The stopped VMs that a reload removes. */
  dropped: VirtualMachine[];
  warnings: string[];
}

/** At boot the disk service may register its pool after the agent has started. */
export async function awaitPool(daemon: Daemon): Promise<void> {
  const { signal } = daemon.agent;
  while (!signal.aborted && (await siteOf(daemon)).pool === undefined) await pause(500, signal);
}

class Planner {
  readonly faults: string[] = [];
  readonly warnings: string[] = [];
  readonly #daemon: Daemon;
  readonly #site: Site;
  readonly #reloading: boolean;

  constructor(daemon: Daemon, site: Site, reloading: boolean) {
    this.#daemon = daemon;
    this.#site = site;
    this.#reloading = reloading;
  }

  async checkOwner(owner: string | undefined, place: string): Promise<void> {
    if (owner !== undefined) await ownerIds(owner).catch((error) => this.faults.push(`${place}: ${explain(error)}`));
  }

  async switches({ switches }: Config): Promise<LoadPlan['switches']> {
    const planned: LoadPlan['switches'] = [];
    for (const definition of switches.filter(({ enabled }) => enabled)) {
      const present = await this.#claim('Network', definition);
      if (present !== 'taken') planned.push({ definition, present });
    }
    this.faults.push(...(await bridgeFaults(planned.map(({ definition }) => definition))));
    return planned;
  }

  async vms(config: Config, globals: Globals, dropped: VirtualMachine[]): Promise<LoadPlan['vms']> {
    const presentOf = new Map<VmDefinition, VirtualMachine | undefined>();
    for (const definition of config.vms) {
      const present = await this.#claim('VirtualMachine', definition);
      // A reload leaves running VMs alone.
      if (present !== 'taken' && !(present && isUp(present))) presentOf.set(definition, present);
    }
    const definitions = [...presentOf.keys()];
    for (const definition of definitions) await this.#checkReferences(definition, config);
    const { vms, obstacles } = planVms(definitions, globals, await this.#templates(definitions, dropped));
    this.faults.push(...obstacles.map(({ place, message }) => `${place}: ${message}`));
    const bound: LoadPlan['vms'] = [];
    for (const { definition, ...plain } of vms) {
      const bundle = await this.#bind(definition, plain);
      if (bundle) bound.push({ ...bundle, definition, present: presentOf.get(definition) });
    }
    return bound;
  }

  /** The object that a definition may replace, if there is one. As with vmd, a load skips a name that is known. */
  async #claim<K extends 'Network' | 'VirtualMachine'>(kind: K, { name, place }: { name: string; place: string }) {
    const taken = 'taken' as const;
    const present = await this.#daemon.store
      .get(kind, resourceName(name))
      .catch((error) => (isKind(error, 'Forbidden') ? taken : Promise.reject(error)));
    if (present === undefined) return undefined;
    const isOurs = present !== taken && hostOf(present) === this.#site.host;
    if (isOurs && (this.#reloading || (kind === 'VirtualMachine' && isSpent(present as VirtualMachine))))
      return present;
    const why = isOurs
      ? 'it is defined already'
      : "the cluster has one of that name that is not from this host's vmctl";
    this.warnings.push(`${place}: warning: ${kind === 'Network' ? 'switch' : 'vm'} "${name}" is skipped: ${why}`);
    return taken;
  }

  async #checkReferences(vm: VmDefinition, { switches }: Config): Promise<void> {
    for (const owner of [vm.owner, vm.allowInstance?.owner]) await this.checkOwner(owner, placeOf(vm, owner));
    for (const nic of vm.interfaces) {
      if (nic.switch === undefined || switches.some(({ name, enabled }) => enabled && name === nic.switch)) continue;
      if (await hasSwitch(this.#daemon.store, nic.switch)) continue;
      this.warnings.push(`${placeOf(vm, nic.switch)}: warning: ${missingSwitch(nic.switch)}`);
      delete nic.switch;
    }
  }

  async #templates(definitions: VmDefinition[], dropped: VirtualMachine[]): Promise<Map<string, Bundle>> {
    const { store } = this.#daemon;
    const templates = new Map<string, Bundle>();
    for (const name of new Set(definitions.flatMap(({ template }) => template ?? []))) {
      const vm = await store.get('VirtualMachine', resourceName(name)).catch(() => undefined);
      const stays = vm && !isSpent(vm) && !dropped.some(({ metadata }) => metadata.uid === vm.metadata.uid);
      if (stays) templates.set(name, await bundleOf(store, vm));
    }
    return templates;
  }

  async #bind(definition: VmDefinition, plain: Bundle): Promise<Bundle | undefined> {
    // An ISO image may be missing and a mode may be mended until the VM starts, when they are looked at again.
    const excuse: Binding['excuse'] = (error, role) => {
      if (error.code !== 'EACCES' && !(role === 'cdrom' && error.code === 'ENOENT')) throw error;
      this.warnings.push(`${placeOf(definition, error.path)}: warning: ${explain(error)}`);
    };
    try {
      return await bind(plain, { site: this.#site, rights: await rightsOf(markOf(plain.vm, 'owner')), excuse });
    } catch (error) {
      const place = placeOf(definition, error instanceof FileError ? error.path : undefined);
      if (codeOf(error) !== 'UNKNOWN_OWNER' || !definition.owner) this.faults.push(`${place}: ${explain(error)}`);
      return undefined;
    }
  }
}

/** Throws the faults, each with its file and line. */
export async function planLoad(daemon: Daemon, config: Config, reloading: boolean): Promise<LoadPlan> {
  const site = await siteOf(daemon);
  const planner = new Planner(daemon, site, reloading);
  const after = reloading ? config.globals : { ...site.globals, ...config.globals };
  const named = new Set(config.vms.map(({ name }) => resourceName(name)));
  const candidates = reloading ? await daemon.store.list('VirtualMachine') : [];
  const dropped = candidates.filter((vm) => hostOf(vm) === site.host && !isUp(vm) && !named.has(vm.metadata.name));

  await planner.checkOwner(config.globals.socketOwner, config.socketOwnerPlace ?? '');
  const switches = await planner.switches(config);
  const vms = await planner.vms(config, after, dropped);
  if (planner.faults.length > 0) throw configError(planner.faults);
  const warnings = [...config.warnings, ...planner.warnings];
  return { globals: { before: site.globals, after }, switches, vms, dropped, warnings };
}
