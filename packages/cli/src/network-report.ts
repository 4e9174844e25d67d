import { multicastGroupOf } from '@shoal/hostnet/conventions';
import type { NetworkCheck, NetworkReport } from '@shoal/hostnet/types';
import { conditionOf, keyOf, type Network } from '@shoal/resources';
import { formatTable } from './table.ts';

const maxDifferencesShown = 20;

function headline(network: Network): string {
  const { spec, status, metadata } = network;
  const facts = [
    `${spec.mode} mode`,
    spec.mode === 'Bridge' ? `bridge ${spec.bridge}` : `VNI ${status.vni ?? 'not chosen yet'}, UDP port ${spec.port}`,
    spec.mode === 'Learning' && status.vni !== undefined && `group ${multicastGroupOf(spec, status.vni)}`,
    status.mtu && `MTU ${status.mtu}`,
    spec.subnet,
    spec.subnet6,
    conditionOf(network, 'Ready')?.message,
  ];
  return `Network ${keyOf(metadata)}: ${facts.filter(Boolean).join(', ')}`;
}

export function formatReport(network: Network, { members, hosts }: NetworkReport): string {
  if (members.length === 0) return `${headline(network)}\n\nNo VM uses it.`;
  const memberRows = members.map(({ vm, host, interface: nic }) =>
    [vm, host, nic.mac, nic.address, nic.address6, nic.tap].map((cell) => cell ?? '-'),
  );
  const hostRows = hosts.map(({ host, error, tunnelEnds, differences }) => [
    host,
    tunnelEnds?.join(',') || '-',
    error ? 'unknown' : differences?.length ? 'differs' : 'as planned',
  ]);
  const details = hosts.flatMap(({ host, error, differences = [] }) => {
    const hidden = differences.length - maxDifferencesShown;
    const lines = error
      ? [error]
      : [...differences.slice(0, maxDifferencesShown), ...(hidden > 0 ? [`and ${hidden} more`] : [])];
    return lines.map((line) => `${host}: ${line}`);
  });
  const sections = [
    headline(network),
    formatTable([['VM', 'HOST', 'MAC', 'ADDRESS', 'ADDRESS6', 'TAP'], ...memberRows]),
    hostRows.length > 0 && formatTable([['HOST', 'TUNNEL ENDS', 'KERNEL'], ...hostRows]),
    details.join('\n'),
  ];
  return sections.filter(Boolean).join('\n\n');
}

export function hasPassed({ mtu, hosts }: NetworkCheck): boolean {
  return hosts.every(({ probes }) => probes?.every((probe) => probe.mtu >= mtu));
}

export function formatCheck({ mtu, hosts }: NetworkCheck): string {
  const verdict = (carried: number): string => {
    if (carried === 0) return "unreachable: check the route, the tunnel's UDP port and the agent";
    return carried < mtu ? `too small: raise the underlay's MTU, or set spec.mtu to ${carried}` : 'ok';
  };
  const rows = hosts.flatMap(({ host, error, probes = [] }) =>
    error
      ? [[host, '-', '-', '-', error]]
      : probes.map((probe) => [
          host,
          probe.host,
          probe.roundTripMs === undefined ? '-' : `${probe.roundTripMs.toFixed(1)} ms`,
          probe.mtu ? String(probe.mtu) : '-',
          verdict(probe.mtu),
        ]),
  );
  if (rows.length === 0) return 'Its guests run on fewer than two hosts, so there is nothing to probe.';
  return formatTable([['FROM', 'TO', 'ROUND TRIP', 'MTU', 'RESULT'], ...rows]);
}
