import { ShoalError } from '@shoal/core';
import { ipFromValue, prefixOf, prefixText } from './addresses.ts';
import { awaitPorts } from './await-ports.ts';
import { localHostAddress, serviceAddress } from './conventions.ts';
import type { Plan, Port, Segment } from './plan.ts';
import type { HostNetwork, Nic, Underlay } from './types.ts';

/** Networking without root: each NIC is a QEMU user-mode stack of its own, which hands out the planned address. */
export function userNetwork(host: string, underlay: Underlay, plan: Plan): HostNetwork {
  const unsupported = async (): Promise<never> => {
    throw new ShoalError('Unsupported', 'USER_NETWORKING', `${host} uses user-mode networking, which has no tunnels`);
  };
  return {
    underlay,
    plug: async (vm) =>
      (await awaitPorts(plan, host, vm)).map((port) => nicOf(port, plan.networks.get(port.networkUid))),
    // The stack lives and dies with QEMU.
    arrived() {},
    async unplug() {},
    async adopt() {},
    inspect: unsupported,
    probe: unsupported,
  };
}

function nicOf(port: Port, network: Segment | undefined): Nic {
  const { subnet, router, gateway, mode } = network?.spec ?? {};
  const reachesOut = port.local || gateway !== undefined || mode === 'Bridge';
  const netdev: Record<string, string> = { type: 'user', restrict: reachesOut ? 'off' : 'on' };
  if (port.address && (subnet || port.local)) {
    // QEMU needs room for a name server, which a local interface's /31 lacks.
    const prefix = prefixOf(subnet ?? `${port.address}/24`);
    const server = subnet ? serviceAddress(subnet, router) : localHostAddress(port.address);
    const spare = ipFromValue(4, prefix.last - 1n);
    const dns = spare === port.address ? ipFromValue(4, prefix.last) : spare;
    Object.assign(netdev, { net: prefixText(prefix), host: server, dhcpstart: port.address, dns });
  }
  return { mac: port.mac, mtu: Math.min(port.mtu, 1500), netdev, linkUp: !port.down && network?.spec.up !== false };
}
