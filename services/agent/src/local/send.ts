import { ShoalError } from '@shoal/core';
import type { VirtualMachine } from '@shoal/resources';
import { markOf, marks, vmdName } from '@shoal/vmconf/marks';
import { adoptedDisksOf, hostOf, manifestOf } from '@shoal/vmctl/daemon/definitions';
import { requireVm } from '@shoal/vmctl/daemon/lookup';
import { seeOut } from '@shoal/vmctl/daemon/power';
import type { Io, RequestOf } from '@shoal/vmctl/operations';
import { saveGuest } from '../saved-state.ts';
import type { Daemon } from './daemon.ts';
import { diskDigest } from './digest.ts';
import { encodeStream, type StreamHeader } from './stream.ts';

type Placement = NonNullable<VirtualMachine['status']['placement']>;

/** The hardware that the guest has now, and nothing that ties it to this host. */
async function describe({ store }: Daemon, vm: VirtualMachine, placement: Placement): Promise<StreamHeader> {
  const { hostSelector, startHost, awaitState, forceStop, ...spec } = placement.spec;
  const interfaces = spec.interfaces.map((nic, index) => {
    const { mac, address, address6 } = vm.status.interfaces?.[index] ?? {};
    // A local interface's addresses come from the VM's id, and cannot be chosen.
    const addresses = nic.network === undefined ? {} : { ...(address && { address }), ...(address6 && { address6 }) };
    return { ...nic, ...(mac && { mac }), ...addresses };
  });
  const owner = markOf(vm, 'owner');
  const metadata = { name: vm.metadata.name, ...(owner && { annotations: { [marks.owner]: owner } }) };
  return {
    vm: { ...manifestOf(vm), metadata, spec: { ...spec, interfaces } },
    disks: (await adoptedDisksOf(store, { spec })).map(manifestOf),
    accelerator: placement.accelerator,
  };
}

export async function send(daemon: Daemon, { target }: RequestOf<'send'>, io: Io): Promise<{ id: number }> {
  const { agent, store } = daemon;
  const vm = await requireVm(daemon, target);
  const { placement, host, id = 0 } = vm.status;
  const refuse = (why: string): ShoalError =>
    new ShoalError('Conflict', 'VM_NOT_RUNNING', `vm "${vmdName(vm)}" ${why}`);
  if (!placement || host !== agent.host) throw refuse(host ? `runs on host ${host}` : 'is not running');
  const home = hostOf(vm) ?? host;
  if (home !== host && placement.disks.some((disk) => disk.host !== host)) {
    throw refuse(`has its disk files on host ${home}: move it back there first`);
  }
  const header = await describe(daemon, vm, placement);
  const digests = (): Promise<string[]> =>
    Promise.all(placement.disks.map((disk) => diskDigest(agent, disk, io.signal)));
  await saveGuest(agent, vm.metadata.uid, async (state) => {
    for await (const bytes of encodeStream(header, state, digests)) await io.write(bytes);
    await io.flush();
  });
  // The receiver sees the stream end only when vmctl exits, and by then the disks are free.
  await seeOut(store, vm, io.signal);
  return { id };
}
