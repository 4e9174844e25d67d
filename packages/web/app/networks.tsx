import { activeSpec, conditionOf, type Network, type VirtualMachine } from '@shoal/resources';
import type { JSX } from 'preact';
import { create, remove } from './api.ts';
import { useWatch } from './live.ts';
import { linkTo, useSession } from './session.ts';
import { ask, confirm } from './ui/feedback.tsx';
import { Field } from './ui/form.tsx';
import { Card, Heading, Problem } from './ui/parts.tsx';

interface Member {
  vm: VirtualMachine;
  address: string;
}

/** A host, or a tunnel end outside the cluster. */
interface End {
  title: string;
  members: Member[];
}

const box = { width: 220, gap: 24, top: 72, head: 36, row: 26 };
const membersShown = 12;

function endsOf({ metadata, spec }: Network, vms: VirtualMachine[]): End[] {
  const members = vms.flatMap((vm) =>
    activeSpec(vm).interfaces.flatMap(({ network }, index) =>
      network === metadata.name && vm.status.host
        ? [{ vm, address: vm.status.interfaces?.[index]?.address ?? '' }]
        : [],
    ),
  );
  const hosts = [...Map.groupBy(members, ({ vm }) => vm.status.host ?? '')].sort(([a], [b]) => a.localeCompare(b));
  return [
    ...hosts.map(([title, residents]) => ({ title, members: residents })),
    ...(spec.endpoints ?? []).map(({ address }) => ({ title: `${address} (outside)`, members: [] })),
  ];
}

function EndBox({ end: { title, members }, x }: { end: End; x: number }): JSX.Element {
  const lines = Math.min(members.length, membersShown + 1);
  const baseline = (index: number): number => box.head + index * box.row + 14;
  return (
    <g aria-label={title} transform={`translate(${x} ${box.top})`}>
      <line class="tunnel" x1={box.width / 2} x2={box.width / 2} y1={34 - box.top} y2={0} />
      <rect class="end" width={box.width} height={box.head + lines * box.row + 4} rx={8} />
      <text class="title" x={12} y={24}>
        {title}
      </text>
      {members.slice(0, membersShown).map(({ vm: { metadata }, address }, index) => (
        <a key={metadata.uid + address} href={linkTo(metadata.namespace, 'vms', metadata.name)}>
          <text class="member" x={12} y={baseline(index)}>
            {metadata.name.replace(/^(.{12}).{2,}$/, '$1…')}
          </text>
          <text class="address" x={box.width - 12} y={baseline(index)}>
            {address}
          </text>
        </a>
      ))}
      {members.length > membersShown && (
        <text x={12} y={baseline(membersShown)}>
          and {members.length - membersShown} more
        </text>
      )}
    </g>
  );
}

function Picture({ network, ends }: { network: Network; ends: End[] }): JSX.Element {
  const { metadata, spec, status } = network;
  const width = Math.max(1, ends.length) * (box.width + box.gap) - box.gap + 2;
  const lines = Math.min(membersShown + 1, Math.max(...ends.map(({ members }) => members.length)));
  return (
    <div class="picture">
      <svg
        width={width}
        height={box.top + box.head + lines * box.row + 6}
        aria-label={`Hosts, tunnels and VMs of ${metadata.name}`}
      >
        {ends.map((end, index) => (
          <EndBox key={end.title} end={end} x={1 + index * (box.width + box.gap)} />
        ))}
        <rect class="segment" x={1} y={4} width={width - 2} height={30} rx={15} />
        <text class="segment" x={width / 2} y={24}>
          {spec.mode === 'Bridge' ? `Bridge ${spec.bridge ?? ''}` : `VXLAN ${status.vni ?? ''}, UDP ${spec.port}`}
        </text>
      </svg>
    </div>
  );
}

function askForNetwork(namespace: string): void {
  ask({
    title: 'New network',
    action: 'Create',
    children: (
      <>
        <Field label="Name" name="name" required />
        <Field label="Subnet" name="subnet" defaultValue="10.1.0.0/24" />
      </>
    ),
    onSubmit: ({ name, subnet }) => create('Network', namespace, { metadata: { name }, spec: { subnet } }),
  });
}

export function Networks(): JSX.Element {
  const { namespace, operates } = useSession();
  const networks = useWatch('Network', { namespace });
  const vms = useWatch('VirtualMachine', { namespace });
  return (
    <>
      <Heading title="Networks">
        {operates && (
          <button type="button" class="primary" onClick={() => askForNetwork(namespace)}>
            New network
          </button>
        )}
      </Heading>
      <Problem text={networks.problem ?? vms.problem} />
      {networks.value?.length === 0 && <p class="card empty quiet">There are no networks in this namespace yet.</p>}
      {networks.value?.map((network) => {
        const { metadata, spec, status } = network;
        const ends = endsOf(network, vms.value ?? []);
        const ready = conditionOf(network, 'Ready');
        const askToDelete = (): void =>
          confirm(`Delete ${metadata.name}?`, 'Its addresses are given up.', 'Delete', () =>
            remove('Network', metadata),
          );
        return (
          <Card key={metadata.uid} title={metadata.name}>
            <p class="quiet">
              {[spec.mode, spec.subnet, spec.subnet6, status.mtu && `MTU ${status.mtu}`].filter(Boolean).join(' · ')}
            </p>
            <Problem text={ready?.status === 'False' ? ready.message : undefined} />
            {ends.length > 0 ? <Picture network={network} ends={ends} /> : <p class="quiet">No running VM is on it.</p>}
            {operates && (
              <div class="actions">
                <button type="button" onClick={askToDelete}>
                  Delete
                </button>
              </div>
            )}
          </Card>
        );
      })}
    </>
  );
}
