import { formatBytes, parseQuantity } from '@shoal/core';
import {
  activeSpec,
  conditionOf,
  type Disk,
  type Host,
  keyOf,
  type Migration,
  type PlacedDisk,
  type StoragePool,
  type VirtualMachine,
} from '@shoal/resources';
import { type Cluster, keyBeside } from '../cluster.ts';
import type { Context } from '../context.ts';
import type { Move } from '../placement/ledger.ts';
import { requestOf } from '../placement/placer.ts';
import type { Rule } from '../placement/rules.ts';
import { isFinished } from './status.ts';

/** `wait` is for the end of other moves, however long they take; `hindered` is by a fault that may pass by itself. */
export type Plan = { go: Move } | { wait: string } | { hindered: string } | { refuse: string };

function attemptId(migration: Migration, number: number): string {
  return `${migration.metadata.uid}-${number}`;
}

/** The number of the attempt, if the move belongs to this Migration and not to an earlier one of its name. */
export function attemptNumber(migration: Migration, move: Move | undefined): number | undefined {
  const prefix = `${migration.metadata.uid}-`;
  return move?.attempt.startsWith(prefix) ? Number(move.attempt.slice(prefix.length)) : undefined;
}

/** Decides where a bound VM goes next, or why it cannot go yet or at all. */
export function planMove(context: Context, migration: Migration, vm: VirtualMachine, source: string): Plan {
  const { cluster, monitor, placer, settings } = context;
  const { spec, status, metadata } = migration;
  const hold = placer.ledger.heldFor(keyOf(vm.metadata));
  const isRival = (other: Migration): boolean =>
    other.metadata.uid !== metadata.uid &&
    (other.status.phase === 'Running' || (other.metadata.name === hold?.migration && !isFinished(other)));
  const rival = vm.status.migration?.name ?? cluster.migrationsOf(keyOf(vm.metadata)).find(isRival)?.metadata.name;
  if (rival) return { wait: `Migration ${rival} is moving the VM.` };
  if (spec.host === source) return { refuse: `The VM runs on host ${source} already.` };
  if (spec.pool && !spec.disks) return { refuse: 'spec.pool has no effect without spec.disks.' };
  const obstacle = obstacleAtSource(context, migration, vm, source);
  if (obstacle) return obstacle;

  const disks = vm.status.placement?.disks ?? [];
  const request = requestOf(vm, spec.disks ? [] : disks.map(({ host }) => host));
  request.avoid = status.target;
  request.rules = [
    ...compatibility(vm, cluster.hosts.get(source)),
    ...(spec.disks ? storage(context, migration, vm) : []),
  ];
  const held = hold?.migration === metadata.name ? hold.host : undefined;
  if (!held && !placer.choose(request, spec.host)) {
    const why = `No host can take the VM: ${placer.explain(request, spec.host)}.`;
    // The agent whose restart has failed an attempt should be back for the next.
    const restarting = status.target !== undefined && monitor.stateOf(status.target) === 'AgentDown';
    return restarting || monitor.isInDoubt(spec.host) ? { hindered: why } : { refuse: why };
  }
  const hasSlot = (host: string): boolean => placer.ledger.usageOf(host).moves < settings.movesPerHost;
  const hasSpace = (host: string): boolean => !spec.disks || fitsBesideArrivals(context, vm, host, spec.pool);
  request.rules.push({ refusal: 'is busy with other moves', allows: ({ name }) => hasSlot(name) && hasSpace(name) });
  if (!held && !hasSlot(source)) return { wait: `Host ${source} is busy with other moves.` };
  const target = held ?? placer.choose(request, spec.host);
  if (!target) return { wait: 'Every host that could take the VM is busy with other moves.' };

  const move = { name: metadata.name, attempt: attemptId(migration, (status.attempts ?? 0) + 1), source, target };
  const pool = spec.disks ? poolOn(cluster, target, spec.pool) : undefined;
  const address = pool?.status.address;
  if (!pool || !address || !disks.some((disk) => leavesFor(disk, target))) return { go: move };
  const moved = disks.map((disk) => (leavesFor(disk, target) ? { ...disk, host: target, address } : disk));
  return { go: { ...move, pool: pool.metadata.name, disks: moved } };
}

/** What keeps the VM from moving anywhere. */
function obstacleAtSource(
  { cluster, monitor }: Context,
  { spec }: Migration,
  vm: VirtualMachine,
  source: string,
): Plan | undefined {
  const state = monitor.stateOf(source);
  if (state === 'Unheard' || state === 'Silent') return { hindered: `Host ${source} has not reported lately.` };
  if (state !== 'Ready') return { refuse: `The VM's host ${source} is not ready.` };
  const { phase, placement } = vm.status;
  for (const { name, host, role } of placement?.disks ?? []) {
    if (monitor.isDown(host)) return { refuse: `Disk ${name} is on host ${host}, which is down.` };
    if (!monitor.healthOf(host).diskServiceUp) {
      return { hindered: `Disk ${name} is on host ${host}, whose disk service is silent.` };
    }
    const { move, actualSize } = cluster.disks.get(keyBeside(vm, name))?.status ?? {};
    if (spec.disks && role === 'disk' && (move || actualSize === undefined)) {
      return { hindered: `Host ${host} has not confirmed the last move of disk ${name}.` };
    }
  }
  if (phase === 'Running' || phase === 'Paused') return undefined;
  const why = conditionOf(vm, 'Ready')?.message?.replace(/\.$/, '');
  return { hindered: `The VM is ${phase}${why ? `: ${why}` : ''}.` };
}

/** A CD-ROM stays where it is, since other VMs may be reading it. */
function leavesFor(disk: PlacedDisk, target: string): boolean {
  return disk.role === 'disk' && disk.host !== target;
}

function compatibility(vm: VirtualMachine, source: Host | undefined): Rule[] {
  const accelerator = vm.status.placement?.accelerator;
  // Without a named model, a guest under KVM may be using anything that its host's CPU has.
  const features = accelerator === 'kvm' && !activeSpec(vm).cpuModel ? (source?.status.cpuFeatures ?? []) : [];
  const lacking = (host: Host): string[] => [...new Set(features).difference(new Set(host.status.cpuFeatures))];
  return [
    { refusal: 'runs it now', allows: ({ name }) => name !== vm.status.host },
    {
      refusal: `does not run guests with ${accelerator}`,
      allows: ({ host }) => host.status.accelerator === accelerator,
    },
    {
      refusal: 'lacks CPU features that the guest has',
      allows: ({ host }) => features.length === 0 || lacking(host).length === 0,
      detail: ({ host }) => lacking(host).slice(0, 5).join(' '),
    },
  ];
}

function storage({ cluster, monitor }: Context, { spec }: Migration, vm: VirtualMachine): Rule[] {
  const free = (host: string): number => freeIn(poolOn(cluster, host, spec.pool));
  return [
    {
      refusal: spec.pool ? `does not serve pool ${spec.pool}` : 'serves no storage pool',
      allows: ({ name }) => monitor.healthOf(name).diskServiceUp && poolOn(cluster, name, spec.pool) !== undefined,
    },
    {
      refusal: 'not enough space in its pool',
      allows: ({ name }) => bytesToCopy(cluster, vm, name) <= free(name),
      detail: ({ name }) => `needs ${formatBytes(bytesToCopy(cluster, vm, name))}, ${formatBytes(free(name))} free`,
    },
  ];
}

/** What the moves under way have copied so far counts twice, so a VM that does not fit only waits for their end. */
function fitsBesideArrivals(
  { cluster, placer }: Context,
  vm: VirtualMachine,
  host: string,
  wanted: string | undefined,
): boolean {
  const pool = poolOn(cluster, host, wanted);
  const others = [...placer.ledger.usageOf(host).arrivals].filter((other) => other.pool === pool?.metadata.name);
  const bytes = [{ vm }, ...others].reduce((sum, one) => sum + bytesToCopy(cluster, one.vm, host), 0);
  return bytes <= freeIn(pool);
}

function freeIn(pool: StoragePool | undefined): number {
  return parseQuantity(pool?.status.free ?? 0);
}

function poolOn(cluster: Cluster, host: string, wanted: string | undefined): StoragePool | undefined {
  return cluster
    .poolsOf(host)
    .filter(
      ({ metadata, status }) =>
        status.address && !metadata.deletionTimestamp && (wanted ?? metadata.name) === metadata.name,
    )
    .sort((a, b) => freeIn(b) - freeIn(a))[0];
}

/** About how much data the VM's disks take to `target`. A copy holds what shows through from its bases too. */
export function bytesToCopy(cluster: Cluster, vm: VirtualMachine, target: string): number {
  let total = 0;
  for (const { name } of vm.status.placement?.disks.filter((disk) => leavesFor(disk, target)) ?? []) {
    const chain = new Set<Disk>();
    const top = cluster.disks.get(keyBeside(vm, name));
    for (let disk = top; disk && !chain.has(disk); disk = cluster.baseOf(disk)) chain.add(disk);
    const used = chain.values().reduce((sum, disk) => sum + parseQuantity(disk.status.actualSize ?? 0), 0);
    total += Math.min(used, parseQuantity(top?.status.size ?? used));
  }
  return total;
}
