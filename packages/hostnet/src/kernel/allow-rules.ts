import type { AllowRule } from '@shoal/resources';
import { type Family, prefixOf, prefixText } from '../addresses.ts';
import { groupNumber } from './names.ts';
import type { Table } from './nftables.ts';
import type { NetworkView } from './view.ts';

export const neighbourDiscovery =
  'icmpv6 type { nd-router-solicit, nd-router-advert, nd-neighbor-solicit, nd-neighbor-advert }';

/** What IP itself needs. Later fragments show no ports, and are of no use without the first. */
const alwaysAllowed = [
  'ether type arp',
  // QEMU announces a moved guest by RARP.
  'ether type 0x8035',
  neighbourDiscovery,
  'icmp type { destination-unreachable, time-exceeded }',
  'icmpv6 type { destination-unreachable, time-exceeded, packet-too-big }',
  'udp sport . udp dport { 68 . 67, 67 . 68, 546 . 547, 547 . 546 }',
  'ip frag-off & 0x1fff != 0',
  'frag frag-off != 0',
];

/**
 * A chain's rules that return for allowed frames and drop the rest. They keep no state, so a connection
 * outlives a move: each rule lets requests through one way, and what looks like their answers the other.
 */
export function allowRules(table: Table, network: NetworkView, rules: AllowRule[]): string[] {
  const matches = rules.flatMap((rule) =>
    ([4, 6] as const).flatMap((family) => {
      const from = party(table, network, family, rule.from, rule.fromGroup);
      const to = party(table, network, family, rule.to, rule.toGroup);
      if (!from || !to) return [];
      const ip = family === 4 ? 'ip' : 'ip6';
      const { request, answers } = exchange(rule, family);
      return [
        `${ip} saddr ${from} ${ip} daddr ${to} ${request}`,
        ...answers.map((answer) => `${ip} saddr ${to} ${ip} daddr ${from} ${answer}`),
      ];
    }),
  );
  return [...[...alwaysAllowed, ...matches].map((match) => `${match} return`), 'drop'];
}

/** The addresses of one side of a rule, or undefined if it has none in this family. */
function party(table: Table, network: NetworkView, family: Family, text?: string, group?: string): string | undefined {
  if (group) {
    const members = network.ports.filter((port) => port.group === group || network.spec.group === group);
    const addresses = members.map((port) => (family === 4 ? port.address : port.address6)).filter(Boolean);
    return table.set(`group${family}_${groupNumber(group)}_${network.uid}`, `type ipv${family}_addr`, addresses);
  }
  const prefix = prefixOf(text ?? (family === 4 ? '0.0.0.0/0' : '::/0'));
  return prefix.family === family ? prefixText(prefix) : undefined;
}

function exchange({ protocol, port, endPort }: AllowRule, family: Family): { request: string; answers: string[] } {
  const ports = port && (endPort && endPort > port ? `${port}-${endPort}` : port);
  const icmp = family === 4 ? 'icmp' : 'icmpv6';
  const answers = {
    TCP: `${ports ? `tcp sport ${ports} ` : ''}tcp flags & (ack | rst) != 0`,
    UDP: ports ? `udp sport ${ports}` : 'udp dport >= 1024',
    ICMP: `${icmp} type echo-reply`,
  };
  if (!protocol) return { request: '', answers: Object.values(answers) };
  const name = protocol === 'ICMP' ? icmp : protocol.toLowerCase();
  return { request: ports ? `${name} dport ${ports}` : `meta l4proto ${name}`, answers: [answers[protocol]] };
}
