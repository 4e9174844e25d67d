import type { PlanDelta, PlannedCluster, PlannedNetwork, PlannedPort } from '@shoal/proto/overlay';

/** What one host has not been told yet. Changes fold into each other, so a slow host costs no more than its plan. */
export class Feed {
  #reset = true;
  #cluster: PlannedCluster | undefined;
  readonly #networks = new Map<string, PlannedNetwork>();
  readonly #removedNetworks = new Set<string>();
  readonly #ports = new Map<string, PlannedPort>();
  readonly #removedPorts = new Set<string>();
  #wake: (() => void) | undefined;

  putCluster(cluster: PlannedCluster): void {
    this.#cluster = cluster;
    this.#wake?.();
  }

  putNetwork(network: PlannedNetwork): void {
    this.#networks.set(network.uid, network);
    this.#wake?.();
  }

  removeNetwork(uid: string): void {
    this.#networks.delete(uid);
    for (const port of this.#ports.values()) if (port.networkUid === uid) this.removePort(port.id);
    this.#removedNetworks.add(uid);
    this.#wake?.();
  }

  putPort(port: PlannedPort): void {
    this.#removedPorts.delete(port.id);
    this.#ports.set(port.id, port);
    this.#wake?.();
  }

  removePort(id: string): void {
    this.#ports.delete(id);
    this.#removedPorts.add(id);
    this.#wake?.();
  }

  /** Everything since the last call, or undefined if nothing has changed. */
  take(): PlanDelta | undefined {
    const changes = [this.#networks, this.#removedNetworks, this.#ports, this.#removedPorts];
    if (!this.#reset && !this.#cluster && changes.every(({ size }) => size === 0)) return undefined;
    const delta = {
      reset: this.#reset,
      cluster: this.#cluster,
      networks: [...this.#networks.values()],
      removedNetworks: [...this.#removedNetworks],
      ports: [...this.#ports.values()],
      removedPorts: [...this.#removedPorts],
    };
    this.#reset = false;
    this.#cluster = undefined;
    for (const change of changes) change.clear();
    return delta;
  }

  async *deltas(signal: AbortSignal): AsyncGenerator<PlanDelta> {
    signal.addEventListener('abort', () => this.#wake?.(), { once: true });
    while (!signal.aborted) {
      const delta = this.take();
      if (delta) yield delta;
      else {
        const { promise, resolve } = Promise.withResolvers<void>();
        this.#wake = resolve;
        await promise;
      }
    }
  }
}
