import { parseQuantity } from '@shoal/core';
import { activeSpec, type Host, hostLabel, type VirtualMachine } from '@shoal/resources';
import type { Cluster } from '../cluster.ts';
import type { HostMonitor } from '../hosts/monitor.ts';
import type { Settings } from '../settings.ts';
import { demandOf, Ledger } from './ledger.ts';
import { brokenRule, type Candidate, explainRefusals, type Request, score } from './rules.ts';

/** A large cluster is searched only until this many hosts fit, each time from where the last search ended. */
const enoughChoices = 100;

export function requestOf(vm: VirtualMachine, diskHosts: string[]): Request {
  const selector = Object.entries(vm.spec.hostSelector ?? {});
  return { ...demandOf(vm), selector, cpuModel: activeSpec(vm).cpuModel, diskHosts };
}

/** Filters and scores hosts. It never waits, so a choice and its hold in the ledger cannot be raced. */
export class Placer {
  readonly ledger: Ledger = new Ledger();
  readonly #candidates = new Map<string, Candidate>();
  readonly #listeners: (() => void)[] = [];
  #sorted: Candidate[] | undefined;
  #cursor = 0;

  constructor(
    overcommit: Pick<Settings, 'cpuOvercommit' | 'memoryOvercommit'>,
    cluster: Pick<Cluster, 'hosts' | 'vms'>,
    monitor: Pick<HostMonitor, 'stateOf' | 'onChange'>,
  ) {
    const candidateOf = (name: string, host: Host): Candidate => {
      const { capacity, accelerator } = host.status;
      return {
        name,
        host,
        ready: Boolean(capacity && accelerator) && monitor.stateOf(name) === 'Ready',
        cpus: Math.floor((capacity?.cpus ?? 0) * overcommit.cpuOvercommit),
        memory: Math.floor(parseQuantity(capacity?.memory ?? 0) * overcommit.memoryOvercommit),
        usage: this.ledger.usageOf(name),
      };
    };
    const refresh = (name: string): void => {
      const host = cluster.hosts.get(name);
      if (host) this.#candidates.set(name, candidateOf(name, host));
      else this.#candidates.delete(name);
      this.#sorted = undefined;
      this.#announce();
    };
    cluster.hosts.onChange(refresh);
    monitor.onChange(refresh);
    cluster.vms.onChange((key, vm) => {
      if (this.ledger.record(key, vm)) this.#announce();
    });
  }

  /** Calls back whenever a VM that did not fit might fit now. */
  onRoom(listener: () => void): void {
    this.#listeners.push(listener);
  }

  /** Gives back a hold whose write was never sent. */
  release(key: string): void {
    this.ledger.release(key);
    this.#announce();
  }

  /** The best host that breaks no rule; with `only`, that host or none. */
  choose(request: Request, only?: string): string | undefined {
    const named = only ?? request.selector.find(([label]) => label === hostLabel)?.[1];
    let best: { name: string; score: number } | undefined;
    const consider = (candidate: Candidate | undefined): boolean => {
      if (!candidate || brokenRule(candidate, request)) return false;
      const points = score(candidate, request);
      if (!best || points > best.score) best = { name: candidate.name, score: points };
      return true;
    };
    for (const name of named ? [named] : request.diskHosts) consider(this.#candidates.get(name));
    const all = named ? [] : this.#all();
    for (let seen = 0, fitting = 0; seen < all.length && fitting < enoughChoices; seen++) {
      if (consider(all[this.#cursor++ % all.length])) fitting++;
    }
    return best?.name;
  }

  /** Why `choose` found nothing. */
  explain(request: Request, only?: string): string {
    if (only === undefined) return explainRefusals(this.#all(), request);
    const candidate = this.#candidates.get(only);
    return candidate ? explainRefusals([candidate], request) : `there is no host ${only}`;
  }

  #all(): Candidate[] {
    this.#sorted ??= [...this.#candidates.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
    return this.#sorted;
  }

  #announce(): void {
    for (const listener of this.#listeners) listener();
  }
}
