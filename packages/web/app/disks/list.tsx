import type { Disk } from '@shoal/resources';
import type { JSX } from 'preact';
import { create } from '../api.ts';
import { useWatch } from '../live.ts';
import { linkTo, useSession } from '../session.ts';
import { ask } from '../ui/feedback.tsx';
import { Field } from '../ui/form.tsx';
import { Badge, Heading, Problem, phaseOf, size } from '../ui/parts.tsx';
import { Table } from '../ui/table.tsx';
import { PoolChoice, Uploads } from './uploads.tsx';

export function usersOf({ metadata, status }: Disk): JSX.Element[] | undefined {
  if (!status.attachments?.length) return undefined;
  return status.attachments.map(({ vm }) => (
    <a key={vm} class="tag" href={linkTo(metadata.namespace, 'vms', vm)}>
      {vm}
    </a>
  ));
}

function askForDisk(namespace: string): void {
  ask({
    title: 'New empty disk',
    action: 'Create',
    children: (
      <>
        <Field label="Name" name="name" required />
        <Field label="Size" name="size" required defaultValue="10Gi" />
        <PoolChoice />
      </>
    ),
    onSubmit: ({ name, size, pool }) => create('Disk', namespace, { metadata: { name }, spec: { size, pool } }),
  });
}

export function DiskList(): JSX.Element {
  const { namespace, operates } = useSession();
  const { value, problem } = useWatch('Disk', { namespace });
  return (
    <>
      <Heading title="Disks">
        {operates && (
          <button type="button" class="primary" onClick={() => askForDisk(namespace)}>
            New empty disk
          </button>
        )}
      </Heading>
      <Problem text={problem} />
      {operates && value && <Uploads disks={value} />}
      <Table
        noun="disks"
        items={value}
        words={(disk) => [phaseOf(disk), disk.status.host, disk.status.pool]}
        columns={{
          Name: ({ metadata: { name } }) => <a href={linkTo(namespace, 'disks', name)}>{name}</a>,
          Phase: (disk) => <Badge word={phaseOf(disk)} />,
          Size: ({ spec, status }) => size(status.size ?? spec.size),
          Used: ({ status }) => size(status.actualSize),
          Format: ({ spec, status }) => (spec.contentType === 'iso' ? 'ISO' : (status.format ?? spec.format)),
          Pool: ({ status }) => status.pool,
          'Attached to': usersOf,
        }}
      />
    </>
  );
}
