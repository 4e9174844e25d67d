// A VM's id is typed at vmctl and gives its local interfaces their addresses, so low ones are kept for those uses.

import { prefixOf } from '@shoal/hostnet/addresses';
import { defaultLocalPrefix } from '@shoal/hostnet/conventions';
import { keyOf, type VirtualMachine, type VmSpec } from '@shoal/resources';
import { definingHost } from '../access/defined.ts';
import type { AdmissionContext, Admissions } from './hook.ts';

/** A cluster's first VMs are simply counted, whatever they are. */
const countedIds = 1000;
/** As many as the default local prefix holds. Later VMs that need no low id are counted from here. */
const lowIds = 2 ** 14;
/** Bounds the time for which a search holds up other writes. It gives up only if nearly all ids are taken. */
const mostProbes = 512;

const mostRememberedIds = 4096;
/** As with vmd, a name gets its id and so its local addresses back, for as long as this process lives. */
const formerIds = new Map<string, number>();

/** What an id must be below to give every local interface an address: each id takes a /24. */
function localBound({ interfaces }: VmSpec): number {
  const prefixes = interfaces
    .filter(({ local }) => local)
    .map((nic) => prefixOf(nic.localPrefix ?? defaultLocalPrefix));
  return Math.min(...prefixes.map(({ length }) => 2 ** (24 - length)));
}

async function isFree(id: number, context: AdmissionContext): Promise<boolean> {
  return (await context.find('VirtualMachine', { where: { 'status.id': id }, limit: 1 })).length === 0;
}

/** Goes round, so that an id rests before it is used again. Growing steps get past a long run of taken ones. */
async function freeLowId(bound: number, context: AdmissionContext): Promise<number | undefined> {
  const size = Math.min(bound, lowIds);
  let id = await context.next('vm-low-id');
  for (let step = 1; step <= Math.min(size, mostProbes); id += step++) {
    if (id % size > 0 && (await isFree(id % size, context))) return id % size;
  }
  return undefined;
}

async function newId(vm: VirtualMachine, context: AdmissionContext): Promise<number> {
  const [bound, isDefined] = [localBound(vm.spec), definingHost(vm) !== undefined];
  const former = isDefined ? formerIds.get(keyOf(vm.metadata)) : undefined;
  if (former !== undefined && former < bound && (await isFree(former, context))) return former;
  const count = await context.next('vm-id');
  const counted = count < countedIds ? count : count - countedIds + lowIds;
  const isTooHigh = counted >= bound || (isDefined && counted >= lowIds);
  // The search stays below the count, so it never takes an id that is still to be counted out.
  return (isTooHigh ? await freeLowId(bound, context) : undefined) ?? counted;
}

/** These run after the network's hooks, which check the prefixes. */
export const vmIdAdmissions: Admissions = {
  VirtualMachine: {
    async create(vm, context) {
      vm.status.id = await newId(vm, context);
    },
    async update({ spec, status }, _, context) {
      const bound = localBound(spec);
      const hasAddresses = status.placement?.spec.interfaces.some(({ local }) => local);
      if (status.id === undefined || status.id < bound || hasAddresses) return;
      status.id = (await freeLowId(bound, context)) ?? status.id;
    },
    delete(vm) {
      if (definingHost(vm) === undefined || vm.status.id === undefined) return;
      formerIds.delete(keyOf(vm.metadata));
      formerIds.set(keyOf(vm.metadata), vm.status.id);
      for (const key of formerIds.keys()) {
        if (formerIds.size <= mostRememberedIds) break;
        formerIds.delete(key);
      }
    },
  },
};
