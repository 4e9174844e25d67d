import type { AnyResource, Ref } from './kinds.ts';
import type { Condition } from './meta.ts';
import type { VirtualMachine, VmSpec } from './vm.ts';

export const hostLabel = 'shoal.dev/host';
/** Names the host whose vmctl or vm.conf made an object. That host may change and delete it. */
export const definedOnLabel = 'shoal.dev/defined-on';

/** The api adds these at creation; the named service removes them once it has let go. */
export const finalizers = {
  /** On a VirtualMachine and a Migration. */
  scheduler: 'shoal.dev/scheduler',
  /** On a Disk and an ImageTransfer. */
  disk: 'shoal.dev/disk',
} as const;

export function keyOf({ namespace, name }: Ref): string {
  return namespace ? `${namespace}/${name}` : name;
}

export function refOf(key: string): Ref {
  const slash = key.indexOf('/');
  return slash < 0 ? { name: key } : { namespace: key.slice(0, slash), name: key.slice(slash + 1) };
}

export function conditionOf(
  object: { status: { conditions?: Condition[] | undefined } },
  type: string,
): Condition | undefined {
  return object.status.conditions?.find((condition) => condition.type === type);
}

export function isReady(object: { status: { conditions?: Condition[] | undefined } }): boolean {
  return conditionOf(object, 'Ready')?.status === 'True';
}

/** The hardware that the guest has now, or will get at its next start. */
export function activeSpec(vm: VirtualMachine): VmSpec {
  return vm.status.placement?.spec ?? vm.spec;
}

/** The hosts whose services may see and update an object; the `boundHost` field selector matches any of them. */
export function boundHosts(object: AnyResource): string[] {
  const named = (...hosts: (string | undefined)[]): string[] => [...new Set(hosts.filter((h) => h !== undefined))];
  const definedOn = object.metadata.labels?.[definedOnLabel];
  switch (object.kind) {
    case 'VirtualMachine': {
      const { host, lastHost, migration } = object.status;
      return named(host ?? lastHost, migration?.source, migration?.target, definedOn);
    }
    case 'Disk': {
      const { host, move, copies = {} } = object.status;
      return named(host, move?.host, ...Object.keys(copies), definedOn);
    }
    case 'Network':
      return named(definedOn);
    case 'ImageTransfer':
      return named(object.status.host);
    case 'StoragePool':
      return [object.spec.host];
    case 'Host':
      return [object.metadata.name];
    default:
      return [];
  }
}
