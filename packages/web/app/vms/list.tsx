import { activeSpec, type VirtualMachine } from '@shoal/resources';
import type { JSX } from 'preact';
import { useWatch } from '../live.ts';
import { linkTo, useSession } from '../session.ts';
import { Badge, Heading, Problem, phaseOf, size } from '../ui/parts.tsx';
import { Table } from '../ui/table.tsx';
import { askForVm } from './create.tsx';

function addressesOf({ status }: VirtualMachine): string {
  return (status.interfaces ?? []).flatMap(({ address, address6 }) => address ?? address6 ?? []).join(', ');
}

export function VmList(): JSX.Element {
  const { namespace, operates } = useSession();
  const { value, problem } = useWatch('VirtualMachine', { namespace });
  return (
    <>
      <Heading title="Virtual machines">
        {operates && (
          <button type="button" class="primary" onClick={() => askForVm(namespace)}>
            New VM
          </button>
        )}
      </Heading>
      <Problem text={problem} />
      <Table
        noun="VMs"
        items={value}
        words={(vm) => [phaseOf(vm), vm.status.host, addressesOf(vm)]}
        columns={{
          Name: ({ metadata: { name } }) => <a href={linkTo(namespace, 'vms', name)}>{name}</a>,
          Phase: (vm) => <Badge word={phaseOf(vm)} />,
          Host: ({ status }) => status.host,
          CPUs: (vm) => activeSpec(vm).cpus,
          Memory: (vm) => size(activeSpec(vm).memory),
          Addresses: addressesOf,
        }}
      />
    </>
  );
}
