import { once } from 'node:events';
import { ShoalError } from '@shoal/core';
import type { MoveOutcome } from '@shoal/proto/agent';
import type { AnyResource, Migration } from '@shoal/resources';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { onTestFinished } from 'vitest';
import { Cluster } from '../cluster.ts';
import type { Context } from '../context.ts';
import type { HostState } from '../hosts/liveness.ts';
import { HostMonitor } from '../hosts/monitor.ts';
import { createMetrics } from '../metrics.ts';
import type { Agents } from '../moves/agents.ts';
import { Placer } from '../placement/placer.ts';

const allSilent = new Set(['Silent', 'Held', 'Lost']);

function merge(into, patch) {
  if (typeof patch !== 'object' || Array.isArray(patch)) return patch;
  const merged = { ...into };
  for (const [name, value] of Object.entries(patch)) {
    if (value === null) delete merged[name];
    else if (value !== undefined) merged[name] = merge(merged[name], value);
  }
  return merged;
}

/** A leader's context over a fake inventory of these objects. Hosts are Ready unless `states` says otherwise. */
export async function fakeContext(objects: AnyResource[], attach: (context: Context) => void = () => {}) {
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  let version = 1_000_000;
  const informerOf = ({ kind }) =>
    ({ VirtualMachine: cluster.vms, Disk: cluster.disks, Migration: cluster.migrations, Host: cluster.hosts })[kind];
  const patch = async (object, change) => {
    const informer = informerOf(object);
    const metadata = { resourceVersion: String(++version) };
    return informer.observe(merge(merge(informer.get(object.metadata), change), { metadata }));
  };
  const rpc = {
    list: async ({ selector }) => ({
      items: objects.filter(({ kind }) => kind === selector.kind).map((object) => JSON.stringify(object)),
    }),
    async *watch() {
      yield { changes: [] };
      await once(stop.signal, 'abort');
    },
  };
  const inventory = { rpc, patch, patchIfUnchanged: patch, get: async () => undefined, event() {} };
  const settings = { cpuOvercommit: 10, memoryOvercommit: 1, movesPerHost: 2, movesPerCluster: 16, moveBandwidth: 0 };
  const [log, metrics] = [pino({ level: 'silent' }), createMetrics(new Registry())];
  const term = { settings, inventory, metrics, log, signal: stop.signal };
  const cluster = new Cluster(inventory);
  const states: Record<string, HostState> = {};
  const monitor = new HostMonitor(term, cluster);
  monitor.healthOf = (host) => ({ state: states[host] ?? 'Ready', diskServiceUp: !allSilent.has(states[host]) });
  const context: Context = { ...term, cluster, monitor, placer: new Placer(settings, cluster, monitor) };
  attach(context);
  await cluster.start(term);
  return {
    context,
    async setState(host: string, state: HostState) {
      states[host] = state;
      await patch(cluster.hosts.get(host), {});
    },
  };
}

export const answers = {
  refused: { handedOver: false, confirmed: false, message: 'No', downtimeMs: 0 },
  offered: { handedOver: true, confirmed: false, message: '', downtimeMs: 0 },
  accepted: { handedOver: true, confirmed: true, message: '', downtimeMs: 0 },
} satisfies Record<string, MoveOutcome>;

export function unreachable(): never {
  throw new ShoalError('Unavailable', 'UNREACHABLE', 'Nobody answers');
}

/** Agents that prepare at once and give no other answer, unless told otherwise. */
export function fakeAgents(calls: Record<string, object>): Agents {
  return (host) => ({ prepareMove: async () => ({}), sendMove: unreachable, abortMove: unreachable, ...calls[host] });
}

/** A source whose sending ends at once. */
export function sends(outcome: MoveOutcome) {
  return async function* () {
    yield { transferredBytes: 1, remainingBytes: 0, outcome };
  };
}

export function progressOf({ cluster }: Context, name = 'vm'): Migration['status'] {
  return cluster.migrations.get({ namespace: 'default', name })!.status;
}
