import type { Disk } from '@shoal/resources';
import type { JSX } from 'preact';
import { create, list, remove } from '../api.ts';
import { usePoll } from '../live.ts';
import { linkTo } from '../session.ts';
import { ask } from '../ui/feedback.tsx';
import { Check, Choice, Field } from '../ui/form.tsx';

function VmFields({ namespace }: { namespace: string }): JSX.Element {
  const disks = usePoll('disks', () => list('Disk', { namespace, fields: 'status.phase=Ready' })).value;
  const networks = usePoll('networks', () => list('Network', { namespace })).value;
  const names = (iso: boolean): string[] | undefined =>
    disks?.filter(({ spec }: Disk) => (spec.contentType === 'iso') === iso).map(({ metadata }) => metadata.name);
  return (
    <>
      <Field label="Name" name="name" required />
      <div class="pair">
        <Field label="CPUs" name="cpus" type="number" min={1} defaultValue="1" />
        <Field label="Memory" name="memory" defaultValue="512Mi" />
      </div>
      <Choice label="Disk" name="disk" none="None" options={names(false)} />
      <Check label="Use a thin copy, and leave this disk unchanged" name="copy" />
      <Choice label="CD-ROM" name="cdrom" none="None" options={names(true)} />
      <Choice label="Network" name="network" none="None" options={networks?.map(({ metadata }) => metadata.name)} />
    </>
  );
}

export function askForVm(namespace: string): void {
  ask({
    title: 'New VM',
    action: 'Create',
    children: <VmFields namespace={namespace} />,
    async onSubmit({ name = '', cpus = '1', memory, disk, copy, cdrom, network }) {
      const thin =
        disk && copy
          ? await create('Disk', namespace, { metadata: { name: `${name}-root` }, spec: { base: disk } })
          : undefined;
      const disks = disk ? [{ name: thin?.metadata.name ?? disk }] : [];
      const spec = { cpus: Number(cpus), memory, disks, cdrom, interfaces: network ? [{ network }] : [] };
      await create('VirtualMachine', namespace, { metadata: { name }, spec }).catch(async (error: unknown) => {
        if (thin) await remove('Disk', thin.metadata);
        throw error;
      });
      location.assign(linkTo(namespace, 'vms', name));
    },
  });
}
