import type { InterfaceStatus, VirtualMachine } from '@shoal/resources';

/** One of a guest's NICs, ready for QEMU. */
export interface Nic {
  mac: string;
  mtu: number;
  /** QEMU's `-netdev` options without `id`, unescaped: `{ type: 'tap', ifname: ... }`, or `user` without root. */
  netdev: Record<string, string>;
  linkUp: boolean;
}

export interface Underlay {
  address: string;
  address6?: string;
  mtu: number;
}

/** What the agent needs from a host's networking. Every call can be repeated; devices outlive the process. */
export interface HostNetwork {
  readonly underlay: Underlay;
  /** Makes the devices of a VM that is about to start here or arrive here. */
  plug(vm: VirtualMachine): Promise<Nic[]>;
  /** The guest of a move runs here from now on: switch forwarding at once. Call it just before the guest resumes. */
  arrived(vmUid: string): void;
  /** Removes a VM's devices once its QEMU is gone from this host. */
  unplug(vmUid: string): Promise<void>;
  /** After a restart of the agent: takes up the devices of these VMs again, and removes those of all others. */
  adopt(vmUids: readonly string[]): Promise<void>;
  /** Compares the kernel with the plan, and changes nothing. */
  inspect(networkUid: string): Promise<HostReport>;
  /** Probes the network's other hosts. */
  probe(networkUid: string): Promise<ProbeResult[]>;
}

/** Where one host's kernel differs from its plan for a network. */
export interface HostReport {
  /** The addresses that this host sends broadcasts to. */
  tunnelEnds: string[];
  differences: string[];
}

/** What one host found when it probed another through the tunnel. */
export interface ProbeResult {
  host: string;
  /** Absent if no probe came back. */
  roundTripMs?: number;
  /** The largest MTU, up to the network's, that got there and back. */
  mtu: number;
}

/** A network as `shoal net show` prints it. */
export interface NetworkReport {
  members: { vm: string; host?: string | undefined; interface: InterfaceStatus }[];
  /** A host that did not answer has an error in place of its report. */
  hosts: ({ host: string; error?: string } & Partial<HostReport>)[];
}

/** The probes of `shoal net check`. */
export interface NetworkCheck {
  /** What every path must carry. */
  mtu: number;
  hosts: { host: string; error?: string; probes?: ProbeResult[] }[];
}
