import { formatBytes, parseQuantity } from '@shoal/core/quantity';
import {
  activeSpec,
  conditionOf,
  type Host,
  isReady,
  keyOf,
  type Migration,
  type VirtualMachine,
} from '@shoal/resources';
import type { JSX } from 'preact';
import { create, list, patch } from './api.ts';
import { usePoll, useWatch } from './live.ts';
import { linkTo, useSession } from './session.ts';
import { ask, attempt } from './ui/feedback.tsx';
import { Check } from './ui/form.tsx';
import { Badge, Bar, Card, Heading, Problem, phaseOf, size, toneOf } from './ui/parts.tsx';

const chipsShown = 60;
const unplaced = '';

function sum(vms: VirtualMachine[], field: 'cpus' | 'memory'): number {
  return vms.reduce((total, vm) => total + parseQuantity(activeSpec(vm)[field]), 0);
}

function Chips({ vms }: { vms: VirtualMachine[] }): JSX.Element {
  const { namespace: current } = useSession();
  return (
    <ul class="chips">
      {vms.slice(0, chipsShown).map((vm) => {
        const { uid, name, namespace } = vm.metadata;
        return (
          <li key={uid}>
            <a class={`chip ${toneOf(phaseOf(vm))}`} href={linkTo(namespace, 'vms', name)}>
              {namespace === current ? name : keyOf(vm.metadata)}
              {phaseOf(vm) !== 'Running' && <small> {phaseOf(vm)}</small>}
            </a>
          </li>
        );
      })}
      {vms.length > chipsShown && <li class="quiet">and {vms.length - chipsShown} more</li>}
      {vms.length === 0 && <li class="quiet">No VMs</li>}
    </ul>
  );
}

function askToDrain(host: string): void {
  ask({
    title: `Drain ${host}?`,
    action: 'Drain',
    danger: true,
    children: (
      <>
        <p>It takes no more VMs, and those on it move away while they run. Uncordon calls this off.</p>
        <Check name="disks" label="Move their disks too" />
      </>
    ),
    async onSubmit({ disks }) {
      await patch('Host', { name: host }, { spec: { unschedulable: true } });
      for (const { metadata, status } of await list('VirtualMachine', { fields: `status.host=${host}` })) {
        if (status.migration) continue;
        const spec = { vm: metadata.name, drain: host, disks: disks !== undefined };
        await create('Migration', metadata.namespace ?? 'default', { metadata: { generateName: 'drain-' }, spec });
      }
    },
  });
}

/** The VMs still on a cordoned host whose latest move failed, with the reason. */
function Stuck({ host, vms }: { host: string; vms: VirtualMachine[] }): JSX.Element {
  const moves = usePoll(host, () => list('Migration', { fields: `spec.drain=${host}` })).value ?? [];
  const latest = new Map<string, Migration>();
  for (const move of moves.toSorted((a, b) =>
    a.metadata.creationTimestamp.localeCompare(b.metadata.creationTimestamp),
  )) {
    latest.set(keyOf({ namespace: move.metadata.namespace, name: move.spec.vm }), move);
  }
  return (
    <>
      {vms.map(({ metadata }) => {
        const status = latest.get(keyOf(metadata))?.status;
        return (
          status?.phase === 'Failed' && (
            <Problem key={metadata.uid} text={`${metadata.name} cannot move: ${status.message}`} />
          )
        );
      })}
    </>
  );
}

function HostCard({ host, vms }: { host: Host; vms: VirtualMachine[] }): JSX.Element {
  const { administersCluster } = useSession();
  const { metadata, spec, status } = host;
  const [cpus, memory] = [sum(vms, 'cpus'), sum(vms, 'memory')];
  const { capacity = { cpus: 0, memory: '0' } } = status;
  const cordon = (unschedulable: boolean): void => attempt(patch('Host', metadata, { spec: { unschedulable } }));
  return (
    <Card title={metadata.name}>
      <p class="line">
        <Badge word={isReady(host) ? 'Ready' : 'Not ready'} />
        {spec.unschedulable && <Badge word="Cordoned" />}
        <span class="quiet">
          {status.accelerator?.toUpperCase()} · {status.address}
        </span>
      </p>
      <Problem text={isReady(host) ? undefined : conditionOf(host, 'Ready')?.message} />
      <Bar label="CPUs given out" detail={`${cpus} of ${capacity.cpus}`} value={cpus} max={capacity.cpus} />
      <Bar
        label="Memory given out"
        detail={`${formatBytes(memory)} of ${size(capacity.memory)}`}
        value={memory}
        max={parseQuantity(capacity.memory)}
      />
      <Chips vms={vms} />
      {spec.unschedulable && <Stuck host={metadata.name} vms={vms} />}
      {administersCluster && (
        <div class="actions">
          <button type="button" onClick={() => cordon(!spec.unschedulable)}>
            {spec.unschedulable ? 'Uncordon' : 'Cordon'}
          </button>
          <button type="button" onClick={() => askToDrain(metadata.name)}>
            Drain
          </button>
        </div>
      )}
    </Card>
  );
}

/** A tenant sees its own VMs by host, and nothing of the hosts themselves. */
export function Overview(): JSX.Element {
  const { namespace, seesCluster } = useSession();
  const hosts = useWatch('Host', {}, seesCluster);
  const { value: vms = [], problem } = useWatch('VirtualMachine', seesCluster ? {} : { namespace });
  const byHost = Map.groupBy(vms, ({ status }) => status.host ?? unplaced);
  const placed = vms.filter(({ status }) => status.host);
  const figures = {
    ...(hosts.value && { 'Hosts ready': `${hosts.value.filter(isReady).length} of ${hosts.value.length}` }),
    'VMs running': `${placed.length} of ${vms.length}`,
    'Virtual CPUs': sum(placed, 'cpus'),
    'Guest memory': formatBytes(sum(placed, 'memory')),
  };
  return (
    <>
      <Heading title="Overview" />
      <Problem text={problem ?? hosts.problem} />
      <dl class="figures">
        {Object.entries(figures).map(([term, figure]) => (
          <div class="card" key={term}>
            <dt>{term}</dt>
            <dd>{figure}</dd>
          </div>
        ))}
      </dl>
      <div class="grid">
        {hosts.value?.map((host) => (
          <HostCard key={host.metadata.uid} host={host} vms={byHost.get(host.metadata.name) ?? []} />
        ))}
        {[...byHost].map(
          ([host, residents]) =>
            (host === unplaced || !seesCluster) && (
              <Card key={host} title={host || 'Not on a host'}>
                <Chips vms={residents} />
              </Card>
            ),
        )}
      </div>
    </>
  );
}
