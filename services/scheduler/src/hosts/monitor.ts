import { type Condition, conditionOf } from '@shoal/resources';
import { type Inventory, keepRunning, pause, Reconciler, type ServiceContext } from '@shoal/service';
import type { Cluster } from '../cluster.ts';
import { condition, shows } from '../conditions.ts';
import type { Settings } from '../settings.ts';
import { type Health, type HostState, Liveness, type Suspect } from './liveness.ts';

const pollMs = 1000;
/** A host that has just registered is about to send its first heartbeats, and somebody waits for them. */
const eager = { pollMs: 100, forMs: 3000 };
const unheard: Health = { state: 'Unheard', diskServiceUp: false };

const readiness: Record<HostState, Condition | undefined> = {
  Ready: condition('Ready', 'True', 'Heartbeat', 'Its agent reports.'),
  Unheard: undefined,
  Silent: condition('Ready', 'Unknown', 'HostSilent', 'Its agent has missed heartbeats.'),
  AgentDown: condition(
    'Ready',
    'False',
    'AgentDown',
    'Its agent is silent but its disk service reports, so its guests are left running. Start the agent.',
  ),
  Held: condition(
    'Ready',
    'Unknown',
    'FailoverHeld',
    'Most hosts fell silent at once, so no VM is restarted. Delete the Host if it is really gone.',
  ),
  Lost: condition('Ready', 'False', 'HostLost', 'Its agent and its disk service are both silent.'),
};

type Dependencies = Pick<ServiceContext, 'log' | 'signal'> & {
  inventory: Inventory;
  settings: Pick<Settings, 'failoverSeconds'>;
};

/** Follows the heartbeats, and keeps each Host's `Ready` condition. */
export class HostMonitor {
  readonly #term: Dependencies;
  readonly #cluster: Cluster;
  readonly #liveness: Liveness;
  readonly #conditions: Reconciler;
  readonly #listeners: ((host: string) => void)[] = [];
  #health = new Map<string, Health>();
  #eagerUntil = 0;

  constructor(term: Dependencies, cluster: Cluster) {
    this.#term = term;
    this.#cluster = cluster;
    this.#liveness = new Liveness(term.settings.failoverSeconds * 1000);
    this.#conditions = new Reconciler('host', term, (name) => this.#publish(name));
    this.onChange((name) => this.#conditions.add(name));
    cluster.hosts.onChange((name, _host, before) => {
      if (!before) this.#eagerUntil = performance.now() + eager.forMs;
      this.#conditions.add(name);
    });
  }

  healthOf(host: string): Health {
    return this.#health.get(host) ?? unheard;
  }

  stateOf(host: string): HostState {
    return this.healthOf(host).state;
  }

  /** Whether the whole machine has been silent for long, whatever that means for failover. */
  isDown(host: string): boolean {
    const state = this.stateOf(host);
    return state === 'Lost' || state === 'Held';
  }

  /** Whether the host, or else any host, is neither Ready nor known to be down, and so may be Ready in a moment. */
  isInDoubt(host?: string): boolean {
    const { hosts } = this.#cluster;
    const asked = host === undefined ? [...hosts.values()] : [hosts.get(host)];
    return asked.some((one) => one && ['Unheard', 'Silent'].includes(this.stateOf(one.metadata.name)));
  }

  onChange(listener: (host: string) => void): void {
    this.#listeners.push(listener);
  }

  /** Resolves after the first look at the heartbeats, and follows them until the term ends. */
  async start(): Promise<void> {
    await this.#poll();
    this.#conditions.start();
    void keepRunning('reading heartbeats', this.#term, async () => {
      for (let waited = 0; !this.#term.signal.aborted; waited += eager.pollMs) {
        if (waited >= pollMs || this.#expectsNews()) {
          await this.#poll();
          waited = 0;
        }
        await pause(eager.pollMs, this.#term.signal);
      }
    });
  }

  #expectsNews(): boolean {
    if (performance.now() > this.#eagerUntil) return false;
    return [...this.#cluster.hosts.values()].some(({ metadata }) => {
      const { state, diskServiceUp } = this.healthOf(metadata.name);
      return state !== 'Ready' || !diskServiceUp;
    });
  }

  async #poll(): Promise<void> {
    const heartbeats = await this.#term.inventory.rpc.listHeartbeats({}, { signal: this.#term.signal });
    const before = this.#health;
    this.#health = this.#liveness.judge(this.#suspects(), heartbeats, performance.now());
    for (const [name, { state, diskServiceUp }] of this.#health) {
      const earlier = before.get(name);
      if (earlier?.state === state && earlier.diskServiceUp === diskServiceUp) continue;
      for (const listener of this.#listeners) listener(name);
    }
  }

  /** A deleted Host is still judged while a VM or a pool depends on it. */
  #suspects(): Suspect[] {
    const { hosts, pools, vmsByHost } = this.#cluster;
    const names = new Set(vmsByHost.headings());
    for (const host of hosts.values()) names.add(host.metadata.name);
    for (const pool of pools.values()) names.add(pool.spec.host);
    return [...names].map((name) => {
      const host = hosts.get(name);
      return { name, writtenOff: !host || conditionOf(host, 'Ready')?.reason === 'HostLost' };
    });
  }

  async #publish(name: string): Promise<void> {
    const { inventory, log } = this.#term;
    const host = this.#cluster.hosts.get(name);
    const ready = readiness[this.stateOf(name)];
    if (!host?.status.capacity || !ready || shows(host, ready)) return;
    this.#cluster.hosts.observe(await inventory.patch(host, { status: { conditions: [ready] } }));
    const well = ready.status === 'True';
    log[well ? 'info' : 'warn']({ host: name }, ready.message);
    inventory.event(host, well ? 'Normal' : 'Warning', well ? 'HostReady' : ready.reason, ready.message ?? '');
  }
}
