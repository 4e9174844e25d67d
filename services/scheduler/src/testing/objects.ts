import type { Disk, Host, MergePatch, VirtualMachine } from '@shoal/resources';

let version = 0;

function metadata(name: string, namespace?: string) {
  const resourceVersion = String(++version);
  return { name, namespace, uid: `uid-${name}`, resourceVersion, generation: 1, creationTimestamp: '' };
}

export function aVm(
  name: string,
  spec: MergePatch<VirtualMachine['spec']> = {},
  status: MergePatch<VirtualMachine['status']> = {},
) {
  const defaults = { power: 'Running', cpus: 1, memory: '1Gi', disks: [], interfaces: [], restartPolicy: 'OnFailure' };
  return {
    kind: 'VirtualMachine',
    metadata: metadata(name, 'default'),
    spec: { ...defaults, ...spec },
    status,
  } as VirtualMachine;
}

export function aHost(name: string, status: Partial<Host['status']> = {}, labels: Record<string, string> = {}) {
  return {
    kind: 'Host',
    metadata: { ...metadata(name), labels: { 'shoal.dev/host': name, ...labels } },
    spec: { unschedulable: false },
    status: { capacity: { cpus: 4, memory: '8Gi' }, accelerator: 'kvm', ...status },
  } as Host;
}

export function aDisk(name: string, status: Disk['status']) {
  return { kind: 'Disk', metadata: metadata(name, 'default'), spec: {}, status } as Disk;
}

/** Stands in for an informer; `put` plays the api's part. */
export function fakeInformer<R>() {
  const objects = new Map<string, R>();
  const listeners: ((key: string, now: R | undefined, before: R | undefined) => void)[] = [];
  return {
    get: (key: string) => objects.get(key),
    onChange: (listener: (typeof listeners)[number]) => void listeners.push(listener),
    put(key: string, now: R | undefined) {
      const before = objects.get(key);
      if (now) objects.set(key, now);
      else objects.delete(key);
      for (const listener of listeners) listener(key, now, before);
    },
  };
}
