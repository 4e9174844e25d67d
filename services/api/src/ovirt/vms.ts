import { formatQuantity, isKind, parseQuantity } from '@shoal/core';
import type { VirtualMachine } from '@shoal/resources';
import { getDisk } from './disks.ts';
import { parseOvf } from './ovf.ts';
import { displayName, type EngineRequest, type EngineRoutes, found, link, marks, resourceName } from './request.ts';
import { search } from './search.ts';
import { clusterId } from './topology.ts';
import type { Fields } from './xml.ts';

const statuses = {
  Pending: 'wait_for_launch',
  Starting: 'powering_up',
  Running: 'up',
  Paused: 'paused',
  Migrating: 'migrating',
  Stopping: 'powering_down',
  Stopped: 'down',
  Failed: 'down',
};
/** More than a VM can have, and few enough to look up before that is said. */
const maxDevices = 32;

function view({ metadata, spec, status }: VirtualMachine): Fields {
  return {
    ...link('vms', metadata.uid),
    name: displayName(metadata),
    status: statuses[status.phase ?? 'Stopped'],
    memory: parseQuantity(spec.memory),
    cpu: { architecture: 'x86_64', topology: { sockets: 1, cores: spec.cpus, threads: 1 } },
    cluster: link('clusters', clusterId),
  };
}

async function addVm(request: EngineRequest): Promise<Fields> {
  const { resources, who, namespace } = request;
  const given = request.body('vm');
  const ovfPath = 'initialization/configuration/data';
  const ovf = given.text(ovfPath);
  if (!ovf) throw given.invalid(ovfPath, 'is required: a VM is made from an OVF');
  const { name, cpus, memoryBytes, diskIds, nics } = parseOvf(ovf);
  if (diskIds.length + nics.length > maxDevices)
    throw given.invalid(ovfPath, `has more than ${maxDevices} disks and NICs`);
  const title = given.text('name') ?? name;
  const disks = await Array.fromAsync(diskIds, async (id) => ({ name: (await getDisk(request, id)).metadata.name }));
  const interfaces = nics.map(({ network, mac }) => ({ network: resourceName(network), mac }));

  // The disks have been copied by now, so a missing network must not fail the import: it becomes a plain segment.
  await using undo = new AsyncDisposableStack();
  for (const network of new Set(interfaces.map((nic) => nic.network))) {
    try {
      const { metadata } = await resources.create(who, 'Network', namespace, { metadata: { name: network }, spec: {} });
      undo.defer(async () => void (await resources.delete(who, 'Network', metadata).catch(() => {})));
    } catch (error) {
      if (!isKind(error, 'AlreadyExists')) throw error;
    }
  }
  const vm = await resources.create(who, 'VirtualMachine', namespace, {
    metadata: { name: resourceName(title), annotations: { [marks.name]: title } },
    spec: { power: 'Stopped', cpus, memory: formatQuantity(memoryBytes), disks, interfaces },
  });
  undo.move();
  return { vm: view(vm) };
}

function allVms({ resources, who, namespace }: EngineRequest): Promise<VirtualMachine[]> {
  return resources.list(who, 'VirtualMachine', { namespace });
}

export const vmRoutes: EngineRoutes = {
  'POST /vms': addVm,

  async 'GET /vms'(request) {
    const all = await allVms(request);
    const named = search(all, request.search, { name: ({ metadata }) => [displayName(metadata), metadata.name] });
    // virt-v2v asks whether its name is free before it copies anything: so show a VM whose name would clash.
    const asked = /^name=([^*=]+)$/.exec(request.search)?.[1];
    const clashing = all.filter(({ metadata }) => asked !== undefined && metadata.name === resourceName(asked));
    return { vms: { vm: [...new Set([...named, ...clashing])].map(view) } };
  },

  async 'GET /vms/:id'(request) {
    const vm = (await allVms(request)).find(({ metadata }) => metadata.uid === request.id);
    return { vm: view(found(vm, 'VM', request.id)) };
  },
};
