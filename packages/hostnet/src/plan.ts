import type { PlanDelta, PlannedCluster, PlannedNetwork, PlannedPort } from '@shoal/proto/overlay';
import type { NetworkSpec } from '@shoal/resources';
import { underlayFamily } from './conventions.ts';

export type Port = PlannedPort;

/** A network as one host knows it. */
export interface Segment extends PlannedNetwork {
  spec: NetworkSpec;
}

/** What the overlay service wants on this host. */
export class Plan {
  readonly networks: Map<string, Segment> = new Map();
  readonly ports: Map<string, Port> = new Map();
  cluster: PlannedCluster = { hosts: [], tunnelPorts: [] };
  /** False until a whole plan has come, from the service or from disk. */
  known = false;
  readonly #listeners = new Set<() => void>();

  apply(delta: PlanDelta): void {
    if (delta.reset) {
      this.networks.clear();
      this.ports.clear();
      this.known = true;
    }
    for (const uid of delta.removedNetworks) {
      this.networks.delete(uid);
      for (const port of this.portsOn(uid)) this.ports.delete(port.id);
    }
    for (const id of delta.removedPorts) this.ports.delete(id);
    for (const network of delta.networks) {
      this.networks.set(network.uid, { ...network, spec: JSON.parse(network.specJson) });
    }
    for (const port of delta.ports) this.ports.set(port.id, port);
    this.cluster = delta.cluster ?? this.cluster;
    for (const listener of this.#listeners) listener();
  }

  /** The delta that rebuilds this plan. */
  snapshot(): PlanDelta {
    const networks = [...this.networks.values()].map(({ spec: _, ...network }) => network);
    const ports = [...this.ports.values()];
    return { reset: true, networks, ports, removedNetworks: [], removedPorts: [], cluster: this.cluster };
  }

  onChange(listener: () => void): Disposable {
    this.#listeners.add(listener);
    return { [Symbol.dispose]: () => this.#listeners.delete(listener) };
  }

  portsOn(networkUid: string): Port[] {
    return [...this.ports.values()].filter((port) => port.networkUid === networkUid);
  }

  /** In the order of the VM's interfaces. */
  portsOf(vmUid: string): Port[] {
    const ports: Port[] = [];
    for (let port = this.ports.get(`${vmUid}/0`); port; port = this.ports.get(`${vmUid}/${ports.length}`)) {
      ports.push(port);
    }
    return ports;
  }

  /** Each host's address on the underlay of a network. Hosts without one of that family are left out. */
  tunnelAddresses({ spec }: Segment): Map<string, string> {
    const field = underlayFamily(spec) === 6 ? 'address6' : 'address';
    return new Map(this.cluster.hosts.flatMap((end) => (end[field] ? [[end.host, end[field]]] : [])));
  }
}

/** Whether the port's guest runs on the host, or is on its way there. */
export function isBoundTo(port: Port, host: string): boolean {
  return port.host === host || port.target === host;
}
