import { parseQuantity } from '@shoal/core';
import { activeSpec, type VirtualMachine, type VmStatus } from '@shoal/resources';
import { keyBeside } from '../cluster.ts';

/** What one VM takes from a host. */
export interface Demand {
  cpus: number;
  memory: number;
  /** Its anti-affinity group, with the namespace. */
  group: string | undefined;
  /** Whether it refuses to share a host with that group. */
  exclusive: boolean;
}

export type Move = NonNullable<VmStatus['migration']>;

/** A VM whose disks are on their way to a pool. */
interface Arrival {
  vm: VirtualMachine;
  pool: string;
}

export interface Usage {
  cpus: number;
  memory: number;
  /** Moves that the host sends or receives. */
  moves: number;
  arrivals: Set<Arrival>;
  /** Members of each anti-affinity group, and how many of them are exclusive. */
  groups: Map<string, { members: number; exclusive: number }>;
}

interface Claim {
  demand: Demand;
  hosts: string[];
  moveEnds: string[];
  arrival: Arrival | undefined;
}

export interface Hold {
  host: string;
  /** The Migration that it is for, unless it is for a start. */
  migration: string | undefined;
  version: string;
}

export function demandOf(vm: VirtualMachine): Demand {
  const { cpus, memory } = activeSpec(vm);
  const { antiAffinity } = vm.spec;
  return {
    cpus,
    memory: parseQuantity(memory),
    group: antiAffinity && keyBeside(vm, antiAffinity.group),
    exclusive: !antiAffinity?.preferred,
  };
}

/** What is spoken for on each host: by bound VMs, by both ends of a move, and by writes still in flight. */
export class Ledger {
  readonly #usage = new Map<string, Usage>();
  readonly #claims = new Map<string, Claim>();
  readonly #holds = new Map<string, Claim & Hold>();

  /** The live record of a host; it changes in place. */
  usageOf(host: string): Usage {
    const usage = this.#usage.get(host) ?? { cpus: 0, memory: 0, moves: 0, arrivals: new Set(), groups: new Map() };
    this.#usage.set(host, usage);
    return usage;
  }

  /** Takes in the VM as it is now. Returns whether that may have made room somewhere. */
  record(key: string, vm: VirtualMachine | undefined): boolean {
    const earlier = [this.#claims.get(key)];
    const claim = vm && claimOf(vm);
    this.#replace(this.#claims, key, claim);
    // A write based on an older version has either landed by now or never will.
    if (this.#holds.get(key)?.version !== vm?.metadata.resourceVersion) {
      earlier.push(this.#holds.get(key));
      this.release(key);
    }
    return earlier.some((old) => old && !(claim && covers(claim, old)));
  }

  /** Sets room aside for a write that is conditional on this version of the VM, even if its reply gets lost. */
  hold(key: string, vm: VirtualMachine, host: string, move?: Move): void {
    const moveEnds = vm.status.host ? [vm.status.host, host] : [];
    const version = vm.metadata.resourceVersion;
    const claim = { demand: demandOf(vm), hosts: [host], moveEnds, arrival: arrivalOf(vm, move) };
    this.#replace(this.#holds, key, { ...claim, host, migration: move?.name, version });
  }

  /** The hold of a write whose outcome is not known. A retry must name the same host. */
  heldFor(key: string): Hold | undefined {
    return this.#holds.get(key);
  }

  release(key: string): void {
    this.#replace(this.#holds, key, undefined);
  }

  #replace<C extends Claim>(claims: Map<string, C>, key: string, claim: C | undefined): void {
    const earlier = claims.get(key);
    if (earlier) this.#count(earlier, -1);
    if (claim) {
      this.#count(claim, 1);
      claims.set(key, claim);
    } else {
      claims.delete(key);
    }
  }

  #count({ demand, hosts, moveEnds, arrival }: Claim, sign: 1 | -1): void {
    const [, target] = moveEnds;
    if (arrival && target) this.usageOf(target).arrivals[sign > 0 ? 'add' : 'delete'](arrival);
    for (const host of moveEnds) this.usageOf(host).moves += sign;
    for (const host of hosts) {
      const usage = this.usageOf(host);
      usage.cpus += sign * demand.cpus;
      usage.memory += sign * demand.memory;
      if (!demand.group) continue;
      const { members = 0, exclusive = 0 } = usage.groups.get(demand.group) ?? {};
      const counts = { members: members + sign, exclusive: exclusive + sign * Number(demand.exclusive) };
      if (counts.members > 0) usage.groups.set(demand.group, counts);
      else usage.groups.delete(demand.group);
    }
  }
}

function claimOf(vm: VirtualMachine): Claim | undefined {
  const { host, migration } = vm.status;
  if (!host) return undefined;
  const moveEnds = migration ? [host, migration.target] : [];
  return { demand: demandOf(vm), hosts: migration ? moveEnds : [host], moveEnds, arrival: arrivalOf(vm, migration) };
}

function arrivalOf(vm: VirtualMachine, move: Move | undefined): Arrival | undefined {
  return move?.pool ? { vm, pool: move.pool } : undefined;
}

function covers(claim: Claim, old: Claim): boolean {
  const sameRule = claim.demand.group === old.demand.group && claim.demand.exclusive === old.demand.exclusive;
  return sameRule && old.hosts.every((host) => claim.hosts.includes(host));
}
