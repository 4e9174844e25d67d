import { isReady, type VirtualMachine } from '@shoal/resources';
import type { JSX } from 'preact';
import { call, list, pathOf, remove } from '../api.ts';
import { usePoll } from '../live.ts';
import { linkTo, useSession } from '../session.ts';
import { ask, attempt, confirm } from '../ui/feedback.tsx';
import { Check, Choice } from '../ui/form.tsx';

function MoveFields({ from, seesCluster }: { from: string | undefined; seesCluster: boolean }): JSX.Element {
  const hosts = usePoll('hosts', async () => (seesCluster ? list('Host') : [])).value;
  const targets = hosts?.filter((host) => isReady(host) && !host.spec.unschedulable && host.metadata.name !== from);
  return (
    <>
      <Choice label="To host" name="host" none="The best one" options={targets?.map(({ metadata }) => metadata.name)} />
      <Check label="Move its disks too" name="disks" />
    </>
  );
}

export function VmActions({ vm: { metadata, spec, status } }: { vm: VirtualMachine }): JSX.Element {
  const { seesCluster } = useSession();
  const { name } = metadata;
  const post = (action: string, body?: object): Promise<unknown> =>
    call('POST', pathOf('VirtualMachine', metadata, action), body);
  const live = status.phase === 'Running' || status.phase === 'Paused';

  const migrate = (): void =>
    ask({
      title: `Migrate ${name}`,
      action: 'Migrate',
      children: <MoveFields from={status.host} seesCluster={seesCluster} />,
      onSubmit: ({ host, disks }) => post('migrate', { host, disks: disks !== undefined }),
    });
  const shutDown = (): void =>
    confirm(`Shut down ${name}?`, 'This presses its power button.', 'Shut down', () => post('stop'));
  const powerOff = (): void =>
    confirm(`Power off ${name}?`, 'The guest loses whatever it has not saved.', 'Power off', () =>
      post('stop?force=true'),
    );
  const destroy = (): void =>
    confirm(`Delete ${name}?`, 'The guest is shut down. Its disks are kept.', 'Delete', async () => {
      await remove('VirtualMachine', metadata);
      location.assign(linkTo(metadata.namespace, 'vms'));
    });

  const offers: [title: string, offered: boolean, act: () => void][] = [
    ['Start', spec.power === 'Stopped', () => attempt(post('start'))],
    ['Resume', spec.power === 'Paused', () => attempt(post('resume'))],
    ['Pause', spec.power === 'Running' && live, () => attempt(post('pause'))],
    ['Migrate', spec.power !== 'Stopped' && live, migrate],
    ['Shut down', spec.power !== 'Stopped', shutDown],
    ['Power off', status.host !== undefined, powerOff],
    ['Delete', !metadata.deletionTimestamp, destroy],
  ];
  return (
    <div class="actions">
      {offers.map(
        ([title, offered, act]) =>
          offered && (
            <button key={title} type="button" onClick={act}>
              {title}
            </button>
          ),
      )}
    </div>
  );
}
