// The rules for what a host defines that need a look at other objects. See also access/defined.ts.
import { ShoalError } from '@shoal/core';
import { wasSent } from '@shoal/hostnet/conventions';
import type { VirtualMachine } from '@shoal/resources';
import { definingHost } from '../access/defined.ts';
import { sameJson } from '../objects/json.ts';
import type { AdmissionContext, Admissions } from './hook.ts';

/** A VM's use of a Disk, by the field that names it. */
interface Use {
  field: 'spec.disks.name' | 'spec.cdrom';
  name: string;
}

function usesOf({ spec }: VirtualMachine): Use[] {
  const disks = spec.disks.map(({ name }): Use => ({ field: 'spec.disks.name', name }));
  return spec.cdrom ? [...disks, { field: 'spec.cdrom', name: spec.cdrom }] : disks;
}

async function mayUseDisk(
  host: string,
  { metadata, spec }: VirtualMachine,
  { field, name }: Use,
  context: AdmissionContext,
): Promise<boolean> {
  const { namespace } = metadata;
  const disk = await context.get('Disk', { namespace, name });
  // A VM's files are adopted just after it is made, under names of this form.
  if (!disk)
    return name.startsWith(metadata.name) && /^-(disk\d+|cdrom)-[\da-f]{8}$/.test(name.slice(metadata.name.length));
  if (disk.status.host === host || definingHost(disk) === host) return true;
  // Sending a VM hands its disks on to the one VM that receives it. Any number may share its CD-ROM.
  if (!spec.awaitState) return false;
  const users = await context.find('VirtualMachine', { namespace, where: { [field]: name } });
  return users.some(wasSent) && (field === 'spec.cdrom' || users.every(wasSent));
}

async function checkDisks(
  vm: VirtualMachine,
  before: VirtualMachine | undefined,
  context: AdmissionContext,
): Promise<void> {
  const { host } = context;
  if (host === undefined) return;
  const had = before ? usesOf(before) : [];
  for (const use of usesOf(vm)) {
    if (had.some((old) => sameJson(old, use)) || (await mayUseDisk(host, vm, use, context))) continue;
    throw refusal(host, `give a VM the Disk "${use.name}", which it does not hold`);
  }
}

function refusal(host: string, what: string): ShoalError {
  return new ShoalError('Forbidden', 'FORBIDDEN', `Host ${host} may not ${what}`);
}

export const definedAdmissions: Admissions = {
  VirtualMachine: {
    create: (vm, context) => checkDisks(vm, undefined, context),
    update: checkDisks,
    delete(vm, { host }) {
      if (host !== undefined && definingHost(vm) !== host) throw refusal(host, 'delete a VM that it did not define');
    },
  },
  Disk: {
    create({ status }, { host }) {
      if (host !== undefined && status.host !== host) throw refusal(host, `adopt a file of host ${status.host}`);
    },
    delete(disk, { host }) {
      if (host === undefined || (definingHost(disk) === host && disk.status.host === host)) return;
      throw refusal(host, 'delete a Disk that is not a file of its own');
    },
  },
};
