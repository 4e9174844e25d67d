import { formatBytes } from '@shoal/core/quantity';
import { activeSpec, conditionOf, type Migration, type VirtualMachine } from '@shoal/resources';
import type { JSX } from 'preact';
import { patch } from '../api.ts';
import { useWatch } from '../live.ts';
import { linkTo, useSession } from '../session.ts';
import { Events } from '../ui/events.tsx';
import { attempt } from '../ui/feedback.tsx';
import { Badge, Bar, Card, Facts, Heading, Problem, phaseOf, size, Tags } from '../ui/parts.tsx';
import { VmActions } from './actions.tsx';
import { Plots } from './plots.tsx';
import { Viewer } from './viewer.tsx';

function Move({ move: { metadata, status } }: { move: Migration }): JSX.Element {
  const { operates } = useSession();
  const { phase, source, target, message, downtimeMs = 0, transferredBytes = 0, remainingBytes = 0 } = status;
  if (phase === 'Failed') return <Problem text={`The last move failed: ${message}`} />;
  if (phase === 'Succeeded' || phase === 'Cancelled') {
    const outcome =
      phase === 'Succeeded' && target
        ? `Moved from ${source} to ${target}; it stood still for ${Math.round(downtimeMs)} ms.`
        : message;
    return (
      <p class="quiet" role="status">
        {outcome}
      </p>
    );
  }
  const total = transferredBytes + remainingBytes;
  return (
    <div class="card line">
      <Bar
        label={target ? `Moving from ${source} to ${target}` : 'Waiting to move'}
        detail={message ?? `${formatBytes(transferredBytes)} of ${formatBytes(total)}`}
        value={transferredBytes}
        max={total}
      />
      {operates && (
        <button type="button" onClick={() => attempt(patch('Migration', metadata, { spec: { cancel: true } }))}>
          Cancel the move
        </button>
      )}
    </div>
  );
}

function Details({ vm }: { vm: VirtualMachine }): JSX.Element {
  const { metadata, status } = vm;
  const { cpus, memory, disks, cdrom, restartPolicy } = activeSpec(vm);
  const diskLink = (name: string): JSX.Element => (
    <a key={name} class="tag" href={linkTo(metadata.namespace, 'disks', name)}>
      {name}
    </a>
  );
  const interfaces = status.interfaces?.map(({ network, mac, address }) => (
    <div key={mac}>{[network, address, mac].filter(Boolean).join(' · ')}</div>
  ));
  return (
    <Card title="Details">
      <Facts
        facts={{
          Host: status.host,
          CPUs: cpus,
          Memory: size(memory),
          Disks: disks.length > 0 && disks.map(({ name }) => diskLink(name)),
          ...(cdrom && { 'CD-ROM': diskLink(cdrom) }),
          Interfaces: interfaces?.length ? interfaces : undefined,
          Restarts: restartPolicy,
          Started: status.host && status.startedAt && new Date(status.startedAt).toLocaleString(),
          Labels: <Tags metadata={metadata} />,
        }}
      />
    </Card>
  );
}

export function VmPage({ name }: { name: string }): JSX.Element {
  const { namespace, operates } = useSession();
  const { value, problem } = useWatch('VirtualMachine', { namespace, fields: `metadata.name=${name}` });
  const moves = useWatch('Migration', { namespace, fields: `spec.vm=${name}` }).value ?? [];
  const vm = value?.[0];
  if (!vm)
    return (
      <>
        <Heading title={name} />
        <Problem text={problem ?? (value && `There is no VM ${name} in ${namespace}.`)} />
      </>
    );

  const move = moves
    .filter(({ metadata }) => metadata.creationTimestamp >= vm.metadata.creationTimestamp)
    .sort((a, b) => Number(b.metadata.resourceVersion) - Number(a.metadata.resourceVersion))[0];
  const ready = conditionOf(vm, 'Ready');
  const troubled = ready?.status === 'Unknown' || ['Pending', 'Failed'].includes(phaseOf(vm));
  return (
    <>
      <Heading title={name}>
        <Badge word={phaseOf(vm)} />
        {operates && <VmActions vm={vm} />}
      </Heading>
      <Problem text={problem ?? (troubled ? ready?.message : undefined)} />
      {!troubled && ready?.status === 'False' && <p class="quiet">{ready.message}</p>}
      {move && <Move move={move} />}
      <div class="columns">
        <div>
          <Viewer vm={vm} />
          <Events about={vm.metadata} />
        </div>
        <div>
          <Details vm={vm} />
          <Plots vm={vm} />
        </div>
      </div>
    </>
  );
}
