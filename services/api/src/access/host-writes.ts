// Which fields of an object that is bound to a host that host may change.
import { type AnyResource, type Disk, finalizers, type VirtualMachine } from '@shoal/resources';
import type { ResourceType } from '../objects/catalogue.ts';
import { changedPaths, sameJson } from '../objects/json.ts';
import type { Stored } from '../store/stored.ts';
import { changesDefinition, definingHost, definitionFault, definitionsNamespace, queuedMark } from './defined.ts';
import { reservedChange } from './reserved.ts';

/** Dotted paths, each with all that is below it. A change must be within an open one, and within no closed one. */
interface Reach {
  open: string[];
  closed: string[];
}

const inStatus = (...fields: string[]): string[] => fields.map((field) => `status.${field}`);
const definition = ['spec', 'metadata.labels', 'metadata.annotations'];
/** A host's control socket starts and stops its guests. */
const power = ['spec.power', 'spec.forceStop', `metadata.annotations.${queuedMark}`];
/** What decides where an object is bound, or what another host will do with it. */
const vmBinding = inStatus('id', 'host', 'lastHost', 'placement', 'migration', 'interfaces', 'backoff');
const diskBinding = inStatus('host', 'pool', 'attachments', 'move.id', 'move.host', 'move.pool');

function vmReach(host: string, vm: VirtualMachine, before: VirtualMachine): Reach {
  const open = before.status.host === host ? ['status'] : [];
  if (before.metadata.namespace === definitionsNamespace) open.push(...power);
  if (definingHost(before) === host) open.push(...definition);
  // An interface may be a bare device of the host that it starts on.
  return { open, closed: vm.spec.startHost === host ? vmBinding : [...vmBinding, 'spec.interfaces'] };
}

/** A host that has only a copy, or had one, speaks for that copy and for the move that fills it. */
function diskReach(host: string, disk: Disk, before: Disk): Reach {
  const { host: home, move, copies, epoch = 0 } = before.status;
  const others = Object.keys({ ...copies, ...disk.status.copies }).filter((name) => name !== host);
  const open = home === host ? ['status'] : [`status.copies.${host}`];
  if (home === host && definingHost(before) === host) open.push(...definition);
  if (move?.host === host) open.push('status.move');
  const remaining = before.metadata.finalizers?.filter((name) => name !== finalizers.disk) ?? [];
  const isLastToLeave = before.metadata.deletionTimestamp && others.length === 0;
  if (isLastToLeave && sameJson(disk.metadata.finalizers ?? [], remaining)) open.push('metadata.finalizers');
  const closed = [...diskBinding];
  if (others.some((name) => copies?.[name] !== disk.status.copies?.[name])) closed.push('status.copies');
  // After a restore a disk service knows of later epochs than the inventory does. None may ever go back.
  if ((disk.status.epoch ?? 0) < epoch) closed.push('status.epoch');
  return { open, closed };
}

function reachOf(host: string, object: AnyResource, before: Stored): Reach {
  switch (object.kind) {
    case 'VirtualMachine':
      return vmReach(host, object, before as VirtualMachine);
    case 'Disk':
      return diskReach(host, object, before as Disk);
    case 'Network':
      return { open: definition, closed: [] };
    case 'ImageTransfer':
      return { open: ['status', 'metadata.finalizers'], closed: inStatus('host', 'diskUid') };
    default:
      return { open: [...definition, 'status'], closed: ['spec.host'] };
  }
}

function isWithin(path: string, roots: string[]): boolean {
  return roots.some((root) => path === root || (path.startsWith(root) && path[root.length] === '.'));
}

/** Why a host may not make this write, to follow "may not". */
export function hostWriteFault(
  host: string,
  type: ResourceType,
  object: Stored,
  before: Stored | undefined,
): string | undefined {
  const redefines = before && definingHost(before) === host && !sameJson(object.spec, before.spec);
  const defines = !before || redefines || changesDefinition(object, before);
  const fault = defines && type.namespaced ? definitionFault(host, object, before) : undefined;
  if (fault || !before) return fault;
  const { open, closed } = reachOf(host, object as AnyResource, before);
  const path = changedPaths(before, object).find((changed) => !isWithin(changed, open) || isWithin(changed, closed));
  if (path) return `change ${path} of a ${type.kind}`;
  const startsElsewhere = type.kind === 'VirtualMachine' && (object as VirtualMachine).spec.startHost !== host;
  const reserved = redefines && startsElsewhere && reservedChange(type, object, before);
  return reserved ? `${reserved} of a VM that starts elsewhere` : undefined;
}
