import { keyOf } from '@shoal/resources';
import { AddressBook } from '../../../services/overlay/src/address-book.ts';
import type { Planner } from '../../../services/overlay/src/planner.ts';
import { hostObject, networkObject, vmObject } from './objects.ts';

/** Fills a planner with one network of simulated VMs, spread over the first `members` of `hosts` simulated hosts. */
export function simulateNetwork(
  planner: Planner,
  { ports, members, hosts }: Record<'ports' | 'members' | 'hosts', number>,
) {
  const names = Array.from({ length: hosts }, (_, index) => `s${index}`);
  for (const [index, name] of names.entries()) planner.setHost(name, hostObject(name, `192.0.2.${101 + index}`));
  const network = networkObject('wide', { subnet: '10.0.0.0/16' });
  planner.setNetwork(keyOf(network.metadata), network);
  const book = new AddressBook(() => network);
  const add = (name: string, host: string) => {
    const vm = vmObject(name, [{ network: 'wide' }], host);
    vm.status.interfaces = book.assign(vm);
    planner.setVm(keyOf(vm.metadata), vm);
    return vm;
  };
  const vms = Array.from({ length: ports }, (_, index) => add(`vm${index}`, names[index % members]!));
  return { names, vms, add };
}

/** Moves the first VM from the first host to the second, and counts the entries that each host is sent. */
export function entriesOfOneMove(planner: Planner, { names, vms: [vm] }: ReturnType<typeof simulateNetwork>) {
  using subscriptions = new DisposableStack();
  const feeds = names.map((name) => subscriptions.use(planner.subscribe(name)).feed);
  for (const feed of feeds) feed.take();
  const counts = names.map(() => 0);
  const began = performance.now();
  for (const change of [{ migration: { name: 'm', attempt: '1', source: 's0', target: 's1' } }, { host: 's1' }]) {
    planner.setVm(keyOf(vm!.metadata), { ...vm!, status: { ...vm!.status, ...change } });
    for (const [index, feed] of feeds.entries()) {
      const delta = feed.take();
      if (delta)
        counts[index]! += [delta.networks, delta.removedNetworks, delta.ports, delta.removedPorts].flat().length;
    }
  }
  return { counts, milliseconds: performance.now() - began };
}
