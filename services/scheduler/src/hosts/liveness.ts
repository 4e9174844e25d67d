import type { HeartbeatList } from '@shoal/proto/inventory';

/**
 * - `Ready`: its agent reports.
 * - `Unheard`: it does not, but the api has not listened for long enough to tell.
 * - `Silent`: its agent has missed heartbeats; too few to act on.
 * - `AgentDown`: its agent is long silent while its disk service reports, so the machine and its guests are up.
 * - `Held`: both are long silent, but so are most hosts, which points at the network or the control plane.
 * - `Lost`: both are long silent. Its VMs may restart elsewhere.
 */
export type HostState = 'Ready' | 'Unheard' | 'Silent' | 'AgentDown' | 'Held' | 'Lost';

export interface Health {
  state: HostState;
  diskServiceUp: boolean;
}

export interface Suspect {
  name: string;
  /** Declared lost earlier, or removed by an operator: no part of a silence that many hosts begin at once. */
  writtenOff: boolean;
}

const missedHeartbeatsMs = 6000;
/** The last heartbeats of hosts that are cut off at one instant lie up to this far apart. */
const spreadMs = 3000;

/** Turns the ages of heartbeats into a state for each host. It reads no clock but this process's own. */
export class Liveness {
  readonly #lostMs: number;
  readonly #silentMs: number;
  /** When each host whose agent has never reported was first seen. It cannot have been silent for longer. */
  readonly #newcomers = new Map<string, number>();
  #holdUntil = Number.NEGATIVE_INFINITY;

  constructor(lostMs: number) {
    this.#lostMs = lostMs;
    this.#silentMs = Math.min(missedHeartbeatsMs, lostMs);
  }

  judge(hosts: Suspect[], { ages, listeningMs }: HeartbeatList, now: number): Map<string, Health> {
    const heard = new Map(ages.map(({ host, service, ageMs }) => [`${service}/${host}`, ageMs]));
    const measured = hosts.map((host) => {
      const agentMs = heard.get(`agent/${host.name}`) ?? Number.POSITIVE_INFINITY;
      const diskMs = heard.get(`disk/${host.name}`) ?? Number.POSITIVE_INFINITY;
      if (Number.isFinite(agentMs)) this.#newcomers.delete(host.name);
      else if (!this.#newcomers.has(host.name)) this.#newcomers.set(host.name, now);
      const watchedMs = Math.min(listeningMs, now - (this.#newcomers.get(host.name) ?? Number.NEGATIVE_INFINITY));
      return { ...host, agentMs, diskMs, watchedMs, bothMs: Math.min(agentMs, diskMs, watchedMs) };
    });
    const counted = measured.filter(({ writtenOff }) => !writtenOff);
    const silent = counted.filter(({ bothMs }) => bothMs >= this.#silentMs);
    // Hosts come back one by one, and the last ones need as long as a lone host gets.
    if (2 * silent.length > counted.length) this.#holdUntil = now + this.#lostMs;
    // With a short limit, the first of them would otherwise be lost before the rest count as silent.
    const majorityMs = counted.map(({ bothMs }) => bothMs).sort((a, b) => b - a)[Math.floor(counted.length / 2)] ?? 0;

    const stateOf = ({ agentMs, diskMs, watchedMs, bothMs, writtenOff }: (typeof measured)[number]): HostState => {
      if (agentMs < this.#silentMs) return 'Ready';
      if (watchedMs < this.#silentMs) return 'Unheard';
      if (bothMs >= this.#lostMs) {
        if (writtenOff) return 'Lost';
        if (now < this.#holdUntil) return 'Held';
        return bothMs - majorityMs >= spreadMs ? 'Lost' : 'Silent';
      }
      if (Math.min(agentMs, watchedMs) >= this.#lostMs && diskMs < this.#silentMs) return 'AgentDown';
      return writtenOff && diskMs >= this.#lostMs ? 'Unheard' : 'Silent';
    };
    return new Map(
      measured.map((host) => [host.name, { state: stateOf(host), diskServiceUp: host.diskMs < this.#silentMs }]),
    );
  }
}
