import type { PlannedCluster } from '@shoal/proto/overlay';
import { canonicalIp } from '../addresses.ts';
import { isBoundTo, type Plan, type Port, type Segment } from '../plan.ts';
import { type Devices, devicesOf } from './names.ts';
import type { HostState } from './state.ts';

/** A network with a guest on this host. */
export interface NetworkView extends Segment {
  devices: Devices;
  /** All of its ports, anywhere. */
  ports: Port[];
  /** The ports that have a tap here. */
  plugged: Port[];
  /** Every host's tunnel address. */
  addresses: Map<string, string>;
  /** The other hosts with a port on it, and their tunnel addresses. */
  peers: Map<string, string>;
}

/** The part of the plan that this host's kernel should hold right now. */
export interface HostView {
  host: string;
  cluster: PlannedCluster;
  /** Networks with a tunnel. */
  overlays: NetworkView[];
  /** Networks in Bridge mode. */
  switches: NetworkView[];
  /** Local interfaces. */
  locals: Port[];
  /** Taps that the operator connects. */
  bare: Port[];
  /** The taps of guests that this host has lost, but that may still run. */
  staleTaps: string[];
  /** Where a port's guest runs, which during a move is known here before the plan says so. */
  locate(port: Port): string;
}

export function viewOf(host: string, plan: Plan, state: HostState, localNat: boolean): HostView {
  const plugged = [...state.taps.keys()].flatMap((uid) => plan.portsOf(uid)).filter((port) => isBoundTo(port, host));
  const live = new Set(plugged.map(({ tap }) => tap));
  const allPorts = Map.groupBy(plan.ports.values(), (port) => port.networkUid);
  const byNetwork = Map.groupBy(plugged, (port) => port.networkUid);

  const networks = [...plan.networks.values()].flatMap((segment): NetworkView[] => {
    const here = byNetwork.get(segment.uid);
    if (!here) return [];
    const ports = allPorts.get(segment.uid) ?? [];
    const addresses = plan.tunnelAddresses(segment);
    const members = new Set(ports.flatMap((port) => [port.host, port.target]));
    const peers = new Map([...addresses].filter(([name]) => name !== host && members.has(name)));
    return [{ ...segment, devices: devicesOf(segment.vni), ports, plugged: here, addresses, peers }];
  });
  const loose = byNetwork.get('') ?? [];
  return {
    host,
    cluster: plan.cluster,
    overlays: networks.filter(({ spec }) => spec.mode !== 'Bridge'),
    switches: networks.filter(({ spec }) => spec.mode === 'Bridge'),
    locals: loose.filter((port) => port.local).map((port) => ({ ...port, nat: port.nat ?? localNat })),
    bare: loose.filter((port) => !port.local),
    staleTaps: [...state.taps.values()].flat().filter((tap) => !live.has(tap)),
    locate: (port) => (port.attempt && state.arrivals.get(port.id) === port.attempt ? port.target : port.host),
  };
}

/** The addresses that a network's broadcasts go to, and that its tunnel packets may come from. */
export function tunnelEnds({ peers, spec }: NetworkView): string[] {
  return [...new Set([...peers.values(), ...(spec.endpoints ?? []).map(({ address }) => canonicalIp(address))])];
}

/** Whether Shoal hands out the network's addresses. */
export function isManaged({ spec }: Segment): boolean {
  return spec.subnet !== undefined || spec.subnet6 !== undefined;
}
