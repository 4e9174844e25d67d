import { conditionOf, type Disk } from '@shoal/resources';
import type { JSX } from 'preact';
import { patch, remove } from '../api.ts';
import { useWatch } from '../live.ts';
import { linkTo, useSession } from '../session.ts';
import { Events } from '../ui/events.tsx';
import { ask, attempt, confirm } from '../ui/feedback.tsx';
import { Field } from '../ui/form.tsx';
import { Badge, Card, Facts, Heading, Problem, phaseOf, size, Tags } from '../ui/parts.tsx';
import { AllocationMap } from './allocation.tsx';
import { usersOf } from './list.tsx';
import { download } from './transfer.ts';

function DiskActions({ disk, free }: { disk: Disk; free: boolean }): JSX.Element {
  const { metadata, status } = disk;
  const grow = (): void =>
    ask({
      title: `Grow ${metadata.name}`,
      action: 'Grow',
      children: <Field label="New size" name="size" required defaultValue={status.size} />,
      onSubmit: ({ size }) => patch('Disk', metadata, { spec: { size } }),
    });
  const destroy = (): void =>
    confirm(
      `Delete ${metadata.name}?`,
      disk.spec.source?.path ? 'The adopted file is kept.' : 'Its data is lost for good.',
      'Delete',
      async () => {
        if (status.transfer)
          await patch('ImageTransfer', { ...metadata, name: status.transfer }, { spec: { action: 'Cancel' } });
        await remove('Disk', metadata);
        location.assign(linkTo(metadata.namespace, 'disks'));
      },
    );
  return (
    <div class="actions">
      <button type="button" disabled={!free} onClick={() => attempt(download(disk))}>
        Download
      </button>
      <button type="button" onClick={grow}>
        Grow
      </button>
      <button type="button" onClick={destroy}>
        Delete
      </button>
    </div>
  );
}

export function DiskPage({ name }: { name: string }): JSX.Element {
  const { namespace, operates } = useSession();
  const { value, problem } = useWatch('Disk', { namespace, fields: `metadata.name=${name}` });
  const disk = value?.[0];
  if (!disk)
    return (
      <>
        <Heading title={name} />
        <Problem text={problem ?? (value && `There is no disk ${name} in ${namespace}.`)} />
      </>
    );

  const { metadata, spec, status } = disk;
  const free = status.phase === 'Ready' && !status.attachments?.length;
  const ready = conditionOf(disk, 'Ready');
  return (
    <>
      <Heading title={name}>
        <Badge word={phaseOf(disk)} />
        {operates && <DiskActions disk={disk} free={free} />}
      </Heading>
      <Problem text={problem ?? (ready?.status === 'False' && status.phase !== 'Locked' ? ready.message : undefined)} />
      <div class="columns">
        <div>
          {operates && <AllocationMap disk={disk} free={free} />}
          <Events about={metadata} />
        </div>
        <Card title="Details">
          <Facts
            facts={{
              Size: size(status.size ?? spec.size),
              Used: size(status.actualSize),
              Format: status.format ?? spec.format,
              Pool: status.pool === status.host ? status.pool : `${status.pool}, on ${status.host}`,
              Base: spec.base && <a href={linkTo(namespace, 'disks', spec.base)}>{spec.base}</a>,
              'Attached to': usersOf(disk),
              Labels: <Tags metadata={metadata} />,
            }}
          />
        </Card>
      </div>
    </>
  );
}
