// A host without QEMU or storage, for scale runs and injected faults. It speaks real gRPC with its own certificate.
import { setMaxListeners } from 'node:events';
import { ShoalError } from '@shoal/core';
import { AgentDefinition } from '@shoal/proto/agent';
import { finalizers, type VirtualMachine, type VmStatus } from '@shoal/resources';
import { Informer, Inventory, Peers, Reconciler, serveGrpc } from '@shoal/service';
import { pino } from 'pino';
import type { ControlPlane } from './control-plane.ts';

export interface SimulatedHostOptions {
  cpus?: number;
  memory?: string;
  heartbeatMs?: number;
  /** Gives it a pool with this much free space, whose disks become Ready. */
  pool?: string;
  /** Makes it serve moves. All hosts of a cluster share one. */
  moves?: SimulatedMoves;
}

type Reason = NonNullable<VmStatus['ended']>['reason'];
export type MoveStep = 'prepare' | 'send' | 'handed over' | 'arrived';

/** What the two ends of each attempt know, and a hook that delays or fails a move at any step. */
export class SimulatedMoves {
  readonly sent = new Set<string>();
  readonly verdicts = new Map<string, 'accepted' | 'refused'>();
  at: (step: MoveStep, vm: string) => unknown = () => {};
}

const log = pino({ level: 'silent' });

function moveCalls(name: string, moves: SimulatedMoves, vms: Informer<'VirtualMachine'>) {
  const aborted = new Set<string>();
  const sources = new Set<string>();
  return {
    async prepareMove({ vm }) {
      await moves.at('prepare', vm.name);
      return {};
    },
    async *sendMove({ move: { vm, attempt } }) {
      sources.add(attempt);
      yield { transferredBytes: 1, remainingBytes: 1 };
      if (!moves.sent.has(attempt)) await moves.at('send', vm.name);
      if (!aborted.has(attempt)) {
        moves.sent.add(attempt);
        await moves.at('handed over', vm.name);
        moves.verdicts.set(attempt, moves.verdicts.get(attempt) ?? 'accepted');
        await moves.at('arrived', vm.name);
      }
      yield { transferredBytes: 2, outcome: { handedOver: moves.sent.has(attempt), downtimeMs: 7 } };
    },
    async abortMove({ move: { vm, attempt } }) {
      if (sources.has(attempt) || vms.get(vm)?.status.host === name) {
        if (!moves.sent.has(attempt)) aborted.add(attempt);
        return { handedOver: moves.sent.has(attempt), downtimeMs: 7 };
      }
      moves.verdicts.set(attempt, moves.verdicts.get(attempt) ?? 'refused');
      return { handedOver: moves.verdicts.get(attempt) === 'accepted' };
    },
  };
}

export async function simulateHost(plane: ControlPlane, name: string, options: SimulatedHostOptions = {}) {
  const { cpus = 64, memory = '256Gi', pool, moves, heartbeatMs } = options;
  const tls = await plane.tlsFor({ role: 'host', host: name });
  const peers = new Peers(tls);
  const inventory = Inventory.connect(peers, plane.grpcAddress());
  const ensure = (kind, draft) =>
    inventory.create(kind, draft).catch(async (error) => {
      if (error.kind !== 'AlreadyExists') throw error;
      return inventory.patch((await inventory.get(kind, { name }))!, { status: draft.status });
    });
  const services = new Map<'agent' | 'disk', { stop: AbortController; cleanup: AsyncDisposableStack }>();
  const endRun = (vm: VirtualMachine, reason: Reason) => {
    const ended = { run: vm.status.placement!.run, reason };
    return inventory.patchIfUnchanged(vm, {
      status: { ended, phase: 'Stopping', observedGeneration: vm.metadata.generation },
    });
  };

  async function runAgent(running: { log: typeof log; signal: AbortSignal }, cleanup: AsyncDisposableStack) {
    const vms = new Informer(inventory, 'VirtualMachine', { fields: `boundHost=${name}` });
    const guests = new Reconciler('guest', running, async (key) => {
      const vm = vms.get(key);
      const { host, placement, ended, phase, conditions } = vm?.status ?? {};
      if (!vm || host !== name || ended?.run === placement!.run || vm.status.migration) return;
      if (vm.spec.power === 'Stopped' || vm.metadata.deletionTimestamp) return void (await endRun(vm, 'Stopped'));
      if (phase === vm.spec.power && conditions?.some(({ reason }) => reason === 'Running')) return;
      const ready = { type: 'Ready', status: 'True', reason: 'Running' } as const;
      vms.observe(await inventory.patchIfUnchanged(vm, { status: { phase: vm.spec.power, conditions: [ready] } }));
    });
    vms.onChange((key) => guests.add(key));
    let port = 0;
    if (moves) {
      const unsupported = () => Promise.reject(new ShoalError('Unsupported', 'SIMULATED', 'This host is simulated'));
      const methods = Object.keys(AgentDefinition.methods);
      const implementation = {
        ...Object.fromEntries(methods.map((method) => [method, unsupported])),
        ...moveCalls(name, moves, vms),
      };
      const allow = Object.fromEntries(methods.map((method) => [method, ['scheduler']]));
      const service = { definition: AgentDefinition, implementation, allow };
      port = await serveGrpc({ log, tls, cleanup }, { host: '127.0.0.1', port: 0 }, service as never);
    }
    const status = { capacity: { cpus, memory }, accelerator: 'kvm', agentAddress: `127.0.0.1:${port}` };
    await ensure('Host', { metadata: { name }, status });
    await vms.start(running);
    guests.start();
  }

  async function runDiskService(running: { log: typeof log; signal: AbortSignal }) {
    if (!pool) return;
    const status = { capacity: pool, free: pool, address: '127.0.0.1:0' };
    await ensure('StoragePool', { metadata: { name }, spec: { host: name, path: '/simulated' }, status });
    const disks = new Informer(inventory, 'Disk', { fields: `boundHost=${name}` });
    const volumes = new Reconciler('disk', running, async (key) => {
      const disk = disks.get(key);
      if (!disk) return;
      if (disk.status.host !== name) {
        if (disk.status.copies?.[name])
          await inventory.patchIfUnchanged(disk, { status: { copies: { [name]: null } } });
      } else if (!disk.status.actualSize)
        await inventory.patchIfUnchanged(disk, { status: { phase: 'Ready', actualSize: '1Mi' } });
      else if (disk.metadata.deletionTimestamp) await inventory.removeFinalizer(disk, finalizers.disk);
    });
    disks.onChange((key) => volumes.add(key));
    await disks.start(running);
    volumes.start();
  }

  async function start(...names: ('agent' | 'disk')[]) {
    for (const service of names.length > 0 ? names : (['agent', 'disk'] as const)) {
      if (services.has(service)) continue;
      const entry = { stop: new AbortController(), cleanup: new AsyncDisposableStack() };
      services.set(service, entry);
      const running = { log, signal: entry.stop.signal };
      setMaxListeners(0, running.signal);
      await (service === 'agent' ? runAgent(running, entry.cleanup) : runDiskService(running));
      void inventory.heartbeat(service, running, heartbeatMs);
    }
  }

  async function stop(...names: ('agent' | 'disk')[]) {
    for (const service of names.length > 0 ? names : [...services.keys()]) {
      const entry = services.get(service);
      services.delete(service);
      entry?.stop.abort();
      await entry?.cleanup.disposeAsync();
    }
  }

  await start();
  return {
    name,
    start,
    stop,
    /** Reports that the guest of a VM in the default namespace has ended by itself. */
    endGuest: async (vm: string, reason: Reason) =>
      endRun((await inventory.get('VirtualMachine', { namespace: 'default', name: vm }))!, reason),
    async [Symbol.asyncDispose]() {
      await stop();
      peers[Symbol.dispose]();
    },
  };
}

export type SimulatedHost = Awaited<ReturnType<typeof simulateHost>>;
