import { activeSpec, type InterfaceSpec, keyOf, type VirtualMachine } from '@shoal/resources';

/** The key of the network that an interface of this VM names. */
export function networkKey(vm: VirtualMachine, network: string): string {
  return keyOf({ namespace: vm.metadata.namespace, name: network });
}

export function usesNetwork(vm: VirtualMachine, key: string): boolean {
  return activeSpec(vm).interfaces.some(({ network }) => network && networkKey(vm, network) === key);
}

/** What a guest would notice of an interface, and what therefore waits for its next start. */
function hardwareOf(nic: InterfaceSpec | undefined): string | undefined {
  if (!nic) return undefined;
  const { network, local, mac, address, address6, tap, localPrefix, localInet6, localPrefix6 } = nic;
  return JSON.stringify([network, local, mac, address, address6, tap, localPrefix, localInet6, localPrefix6]);
}

/** The interfaces that the guest has, with the edits that can apply while it runs: up, locked, group and the like. */
export function interfacesInForce(vm: VirtualMachine): InterfaceSpec[] {
  return activeSpec(vm).interfaces.map((running, index) => {
    const edited = vm.spec.interfaces[index];
    return edited && hardwareOf(edited) === hardwareOf(running) ? edited : running;
  });
}

export function awaitsRestart(vm: VirtualMachine): boolean {
  return activeSpec(vm).interfaces.map(hardwareOf).join() !== vm.spec.interfaces.map(hardwareOf).join();
}
