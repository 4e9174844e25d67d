// The rules for what a host defines that need a look at other objects. See also access/defined.ts.
import { isDeepStrictEqual } from 'node:util';
import { ShoalError } from '@shoal/core';
import { keyOf, type VirtualMachine } from '@shoal/resources';
import { definingHost } from '../access/defined.ts';
import type { AdmissionContext, Admissions } from './hook.ts';

const mostRememberedIds = 4096;
/** As with vmd, a name gets its id and so its local addresses back, for as long as this process lives. */
const formerIds = new Map<string, number>();

export async function formerIdOf(vm: VirtualMachine, context: AdmissionContext): Promise<number | undefined> {
  const id = definingHost(vm) === undefined ? undefined : formerIds.get(keyOf(vm.metadata));
  if (id === undefined) return undefined;
  return (await context.find('VirtualMachine', { where: { 'status.id': id }, limit: 1 })).length > 0 ? undefined : id;
}

async function mayUseDisk(
  host: string,
  { metadata }: VirtualMachine,
  name: string,
  context: AdmissionContext,
): Promise<boolean> {
  const { namespace } = metadata;
  const disk = await context.get('Disk', { namespace, name });
  // A VM's files are adopted just after it is made, under names of this form.
  if (!disk)
    return name.startsWith(metadata.name) && /^-(disk\d+|cdrom)-[\da-f]{8}$/.test(name.slice(metadata.name.length));
  if (disk.status.host === host || definingHost(disk) === host) return true;
  // Sending a VM hands its disks on to whichever host receives it.
  const users = await Promise.all(
    ['spec.disks.name', 'spec.cdrom'].map((field) =>
      context.find('VirtualMachine', { namespace, where: { [field]: name } }),
    ),
  );
  return users.flat().some(({ status }) => status.ended?.reason === 'Sent' && !status.placement);
}

async function checkDisks(
  vm: VirtualMachine,
  before: VirtualMachine | undefined,
  context: AdmissionContext,
): Promise<void> {
  const { host } = context;
  const namesOf = (of?: VirtualMachine): string[] => [
    ...(of?.spec.disks ?? []).map(({ name }) => name),
    ...(of?.spec.cdrom ? [of.spec.cdrom] : []),
  ];
  if (host === undefined || isDeepStrictEqual(namesOf(vm), namesOf(before))) return;
  for (const name of namesOf(vm)) {
    if (await mayUseDisk(host, vm, name, context)) continue;
    throw new ShoalError(
      'Forbidden',
      'FORBIDDEN',
      `Host ${host} may not give a VM the Disk "${name}", which it does not hold`,
    );
  }
}

export const definedAdmissions: Admissions = {
  VirtualMachine: {
    create: (vm, context) => checkDisks(vm, undefined, context),
    update: checkDisks,
    delete(vm, { host }) {
      if (host !== undefined && definingHost(vm) !== host) {
        throw new ShoalError('Forbidden', 'FORBIDDEN', `Host ${host} may not delete a VM that it did not define`);
      }
      if (definingHost(vm) === undefined || vm.status.id === undefined) return;
      formerIds.delete(keyOf(vm.metadata));
      formerIds.set(keyOf(vm.metadata), vm.status.id);
      for (const key of formerIds.keys()) {
        if (formerIds.size <= mostRememberedIds) break;
        formerIds.delete(key);
      }
    },
  },
  Disk: {
    create({ status }, { host }) {
      if (host === undefined || status.host === host) return;
      throw new ShoalError('Forbidden', 'FORBIDDEN', `Host ${host} may not adopt a file of host ${status.host}`);
    },
  },
};
