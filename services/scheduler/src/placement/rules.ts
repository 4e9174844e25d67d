import { formatBytes } from '@shoal/core';
import type { Host } from '@shoal/resources';
import type { Demand, Usage } from './ledger.ts';

/** A host as placement sees it. Its limits include overcommit. */
export interface Candidate {
  name: string;
  host: Host;
  ready: boolean;
  cpus: number;
  memory: number;
  usage: Usage;
}

export interface Request extends Demand {
  selector: [label: string, value: string][];
  cpuModel: string | undefined;
  /** The host of each of its disks. */
  diskHosts: string[];
  /** A host where it has just failed. */
  avoid?: string | undefined;
  /** Further rules, checked last. */
  rules?: Rule[];
}

export interface Rule {
  /** Why a host is refused, in the same words for every host. */
  refusal: string;
  allows(candidate: Candidate, request: Request): boolean;
  /** The figures for one host. */
  detail?(candidate: Candidate, request: Request): string;
}

const missingLabel = ({ host }: Candidate, { selector }: Request) =>
  selector.find(([label, value]) => host.metadata.labels?.[label] !== value);

const commonRules: Rule[] = [
  {
    refusal: 'does not match hostSelector',
    allows: (candidate, request) => !missingLabel(candidate, request),
    detail: (candidate, request) => `no label ${missingLabel(candidate, request)?.join('=')}`,
  },
  { refusal: 'not ready', allows: ({ ready }) => ready },
  { refusal: 'cordoned', allows: ({ host }) => !host.spec.unschedulable },
  {
    refusal: 'cannot run the CPU model',
    allows: ({ host }, { cpuModel }) => !cpuModel || Boolean(host.status.cpuModels?.includes(cpuModel)),
    detail: (_, { cpuModel }) => `${cpuModel}`,
  },
  {
    refusal: 'too many CPUs for one guest',
    allows: ({ host }, { cpus }) => cpus <= (host.status.maxVcpus ?? cpus),
    detail: ({ host }, { cpus }) => `needs ${cpus}, at most ${host.status.maxVcpus}`,
  },
  {
    refusal: 'not enough memory',
    allows: ({ memory, usage }, request) => usage.memory + request.memory <= memory,
    detail: ({ memory, usage }, request) =>
      `needs ${formatBytes(request.memory)}, ${formatBytes(Math.max(0, memory - usage.memory))} free`,
  },
  {
    refusal: 'not enough CPUs',
    allows: ({ cpus, usage }, request) => usage.cpus + request.cpus <= cpus,
    detail: ({ cpus, usage }, request) => `needs ${request.cpus}, ${Math.max(0, cpus - usage.cpus)} free`,
  },
  {
    refusal: 'runs a VM of the same anti-affinity group',
    allows({ usage }, { group, exclusive }) {
      const present = group ? usage.groups.get(group) : undefined;
      return !present || (!exclusive && present.exclusive === 0);
    },
  },
];

export function brokenRule(candidate: Candidate, request: Request): Rule | undefined {
  const broken = (rule: Rule): boolean => !rule.allows(candidate, request);
  return commonRules.find(broken) ?? request.rules?.find(broken);
}

/** Higher is better. Room counts from 0 to 1, so local disks win unless their host is much fuller. */
export function score({ name, cpus, memory, usage }: Candidate, request: Request): number {
  const room = 1 - ((usage.memory + request.memory) / memory + (usage.cpus + request.cpus) / cpus) / 2;
  const { diskHosts, group, avoid } = request;
  const local = diskHosts.length > 0 ? diskHosts.filter((host) => host === name).length / diskHosts.length : 0;
  const neighbours = (group && usage.groups.get(group)?.members) || 0;
  return room + local / 2 - 2 * neighbours - (name === avoid ? 2 : 0);
}

const hostsInFull = 8;
const namesInSummary = 3;

/** Why no host will do: host by host, or reason by reason if there are many. */
export function explainRefusals(candidates: Candidate[], request: Request): string {
  const refused = candidates.flatMap((candidate) => {
    const rule = brokenRule(candidate, request);
    return rule ? [{ candidate, rule }] : [];
  });
  if (refused.length === 0) return 'there are no hosts';
  if (refused.length <= hostsInFull) {
    return refused
      .map(({ candidate, rule }) => {
        const detail = rule.detail ? ` (${rule.detail(candidate, request)})` : '';
        return `${candidate.name}: ${rule.refusal}${detail}`;
      })
      .join('; ');
  }
  return [...Map.groupBy(refused, ({ rule }) => rule.refusal)]
    .map(([refusal, group]) => {
      const names = group.slice(0, namesInSummary).map(({ candidate }) => candidate.name);
      const more = group.length - names.length;
      return `${names.join(', ')}${more > 0 ? ` and ${more} more` : ''}: ${refusal}`;
    })
    .join('; ');
}
