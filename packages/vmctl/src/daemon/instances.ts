import { ShoalError } from '@shoal/core/errors';
import type { OpenAs } from '@shoal/resources';
import type { InstanceOption } from '@shoal/vmconf';
import { markOf, vmdName } from '@shoal/vmconf/marks';
import { type Bundle, type DiskManifest, instanceRuleOf, templateDiskClash } from '@shoal/vmconf/resources';
import type { StartRequest } from '../operations.ts';
import { isOwner, userName } from './accounts.ts';
import type { Context } from './context.ts';
import { bundleOf } from './definitions.ts';
import { findVm, notPermitted } from './lookup.ts';
import { isSpent } from './state.ts';

export async function findTemplate(context: Context, name: string): Promise<Bundle> {
  const vm = await findVm(context, name);
  if (!vm || isSpent(vm))
    throw new ShoalError('NotFound', 'BAD_TEMPLATE', `invalid template: there is no vm "${name}"`);
  return bundleOf(context.store, vm);
}

/** Checks a user's wishes against the template's `allow instance`, and returns the instance's owner. */
export async function permitInstance(caller: OpenAs, template: Bundle, request: StartRequest): Promise<string> {
  const name = vmdName(template.vm);
  const rule = instanceRuleOf(template.vm);
  if (!rule || !(await isOwner(caller, rule.owner))) {
    throw notPermitted(`no \`allow instance { owner ... }\` in vm "${name}" names you`);
  }
  const wishes: Partial<Record<InstanceOption, unknown>> = {
    boot: request.boot,
    cdrom: request.cdrom,
    cpus: request.cpus,
    disk: request.disks[0],
    interface: request.interfaces[0],
    memory: request.memory,
  };
  const [refused] =
    Object.entries(wishes).find(
      ([option, wish]) => wish !== undefined && !rule.options.some((allowed) => allowed === option),
    ) ?? [];
  if (refused) throw notPermitted(`vm "${name}" lacks \`allow instance ${refused}\``);
  const [, group] = rule.owner?.split(':') ?? [];
  return [await userName(caller.uid), group].filter(Boolean).join(':');
}

/** Refuses a disk of the template under another name, such as a link. */
export function refuseTemplateDisks({ disks }: Bundle, template: Bundle): void {
  const identityOf = (disk: DiskManifest): string | undefined =>
    disk.spec.contentType === 'iso' ? undefined : markOf(disk, 'file')?.split('/')[0];
  const taken = new Set(template.disks.map(identityOf).filter(Boolean));
  const reused = disks.find((disk) => taken.has(identityOf(disk)));
  if (reused) throw templateDiskClash(reused.spec.source?.path ?? '', template);
}
