import { randomUUID } from 'node:crypto';
import type { Host, InterfaceSpec, Network, NetworkSpec, VirtualMachine } from '@shoal/resources';

// Objects as the api would store them, for tests that run without it.

const metadata = (name: string, namespace?: string) => ({
  name,
  namespace,
  uid: randomUUID(),
  generation: 1,
  resourceVersion: '1',
  creationTimestamp: '2026-01-01T00:00:00Z',
});
let lastId = 0;

export function hostObject(name: string, address: string, address6?: string) {
  return { kind: 'Host', metadata: metadata(name), spec: {}, status: { address, address6, mtu: 1500 } } as Host;
}

export function networkObject(name: string, spec: Partial<NetworkSpec>, namespace = 'default') {
  const mtu = spec.mtu ?? (spec.mode === 'Bridge' ? 1500 : spec.underlay === 'IPv6' ? 1430 : 1450);
  const status = { vni: spec.vni ?? 5000 + ++lastId, mtu };
  return {
    kind: 'Network',
    metadata: metadata(name, namespace),
    spec: { mode: 'Endpoint', port: 4789, ...spec },
    status,
  } as Network;
}

/** With a host, the VM is placed there. */
export function vmObject(name: string, interfaces: InterfaceSpec[], host?: string, namespace = 'default') {
  const spec = { interfaces };
  const status = { id: ++lastId, ...(host && { host, placement: { run: 1, spec } }) };
  return { kind: 'VirtualMachine', metadata: metadata(name, namespace), spec, status } as VirtualMachine;
}
