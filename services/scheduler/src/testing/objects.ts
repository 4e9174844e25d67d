import type { Disk, Host, MergePatch, Migration, StoragePool, VirtualMachine } from '@shoal/resources';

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

export function aDisk(name: string, status: Disk['status'], spec: Disk['spec'] = {}) {
  return { kind: 'Disk', metadata: metadata(name, 'default'), spec, status } as Disk;
}

export function aPool(host: string, free = '10Gi') {
  return {
    kind: 'StoragePool',
    metadata: metadata(host),
    spec: { host },
    status: { free, address: host },
  } as StoragePool;
}

/** A Migration with the name of its VM. */
export function aMigration(vm: string, spec: Partial<Migration['spec']> = {}, status: Migration['status'] = {}) {
  const fields = { spec: { vm, ...spec }, status: { phase: 'Queued', ...status } };
  return { kind: 'Migration', metadata: metadata(vm, 'default'), ...fields } as Migration;
}

/** A VM that runs on host `a`, and its disk of the same name. */
export function aVmWithDisk(name: string, disk: Disk['status'] = {}, diskSpec: Disk['spec'] = {}) {
  const { host = 'a' } = disk;
  const uid = `uid-${name}`;
  const vm = aVm(name, {}, { phase: 'Running', host: 'a' });
  const placed = { name, uid, role: 'disk' as const, host, address: host, epoch: 1 };
  vm.status.placement = { run: 1, spec: vm.spec, accelerator: 'kvm', disks: [placed] };
  const attachments = [{ vm: name, vmUid: uid, run: 1, epoch: 1, readOnly: false, hosts: ['a'] }];
  return [
    vm,
    aDisk(name, { host, pool: host, size: '8Gi', actualSize: '1Gi', attachments, ...disk }, diskSpec),
  ] as const;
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
