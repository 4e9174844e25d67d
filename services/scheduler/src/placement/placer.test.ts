import type { Host, VirtualMachine } from '@shoal/resources';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { aHost, aVm, fakeInformer } from '../testing/objects.ts';
import { Placer, requestOf } from './placer.ts';

function setUp(hostList: Host[], overcommit = { cpuOvercommit: 1, memoryOvercommit: 1 }) {
  const hosts = fakeInformer<Host>();
  const vms = fakeInformer<VirtualMachine>();
  const monitor = { stateOf: (name: string) => (name.startsWith('down') ? 'Lost' : 'Ready'), onChange() {} };
  const placer = new Placer(overcommit, { hosts, vms } as never, monitor as never);
  for (const host of hostList) hosts.put(host.metadata.name, host);
  return {
    placer,
    vms,
    why: (vm: VirtualMachine) => placer.explain(requestOf(vm, [])),
    place(vm: VirtualMachine, diskHosts: string[] = []) {
      const host = placer.choose(requestOf(vm, diskHosts));
      if (host) vms.put(vm.metadata.name, { ...vm, status: { host } });
      return host;
    },
  };
}

test('VMs spread by room, and stay with their disks until that host is much fuller', () => {
  const { place } = setUp([aHost('a'), aHost('b')], { cpuOvercommit: 2, memoryOvercommit: 1 });
  expect(['1', '2', '3', '4', '5', '6'].map((name) => place(aVm(name), ['b'])).join('')).toMatch(/^bbbb.*a/);
  expect(place(aVm('diskless'))).toBe('a');
});

test('overcommit scales what a host can take', () => {
  const { place } = setUp([aHost('a')], { cpuOvercommit: 10, memoryOvercommit: 1.5 });
  expect(place(aVm('1', { memory: '12Gi', cpus: 40 }))).toBe('a');
  expect(place(aVm('2', { memory: '1Mi' }))).toBeUndefined();
});

test('a refusal says why, host by host', () => {
  const ssd = { disk: 'ssd' };
  const models = { cpuModels: ['EPYC'] };
  const cordoned = { ...aHost('b', models, ssd), spec: { unschedulable: true } };
  const { place, why } = setUp([
    aHost('a'),
    cordoned,
    aHost('c', {}, ssd),
    aHost('down', models, ssd),
    aHost('e', { ...models, maxVcpus: 2 }, ssd),
    aHost('f', { ...models, capacity: { cpus: 8, memory: '1Gi' } }, ssd),
    aHost('g', { ...models, capacity: { cpus: 2, memory: '8Gi' } }, ssd),
  ]);
  const vm = aVm('big', { cpus: 3, memory: '2Gi', cpuModel: 'EPYC', hostSelector: ssd });
  expect(place(vm)).toBeUndefined();
  expect(why(vm).split('; ')).toEqual([
    'a: does not match hostSelector (no label disk=ssd)',
    'b: cordoned',
    'c: cannot run the CPU model (EPYC)',
    'down: not ready',
    'e: too many CPUs for one guest (needs 3, at most 2)',
    'f: not enough memory (needs 2 GiB, 1 GiB free)',
    'g: not enough CPUs (needs 3, 2 free)',
  ]);
});

test('in a large cluster the refusal stays short, and the one host that fits is found', () => {
  const hosts = Array.from({ length: 1000 }, (_, n) => aHost(`h${String(n).padStart(3, '0')}`));
  const { place, why } = setUp([...hosts, aHost('h777x', { capacity: { cpus: 4, memory: '64Gi' } }), aHost('down')]);
  expect(place(aVm('1', { memory: '60Gi' }))).toBe('h777x');
  expect(why(aVm('2', { memory: '60Gi' }))).toBe('down: not ready; h000, h001, h002 and 998 more: not enough memory');
});

test('anti-affinity keeps a group apart, from either side', () => {
  const { place } = setUp([aHost('a'), aHost('b')]);
  const strict = { antiAffinity: { group: 'db' } };
  const loose = { antiAffinity: { group: 'db', preferred: true } };
  expect(place(aVm('1', strict), ['a'])).toBe('a');
  expect(place(aVm('2', loose), ['a'])).toBe('b');
  expect(place(aVm('3', loose), ['a'])).toBe('b');
  expect(place(aVm('4', strict))).toBeUndefined();
  const elsewhere = aVm('5', strict);
  expect(place({ ...elsewhere, metadata: { ...elsewhere.metadata, namespace: 'other' } })).toBeDefined();
});

test('no host is overbooked, in whatever order bindings land, fail and end', async () => {
  const step = fc.record({ vm: fc.nat(11), gib: fc.integer({ min: 1, max: 5 }), lands: fc.boolean() });
  await fc.assert(
    fc.property(fc.array(step, { minLength: 30, maxLength: 120 }), (steps) => {
      const { placer, vms } = setUp([aHost('a'), aHost('b')], { cpuOvercommit: 10, memoryOvercommit: 1 });
      const promised = new Map<string, { host: string; gib: number }>();
      for (const { vm: number, gib, lands } of steps) {
        const key = `${number}`;
        const promise = promised.get(key);
        if (promise && lands && placer.ledger.heldFor(key)) {
          vms.put(key, aVm(key, { memory: `${promise.gib}Gi` }, { host: promise.host }));
        } else if (promise) {
          vms.put(key, lands ? undefined : aVm(key));
          promised.delete(key);
        } else {
          const vm = aVm(key, { memory: `${gib}Gi` });
          vms.put(key, vm);
          const host = placer.choose(requestOf(vm, []));
          if (host) placer.ledger.hold(key, vm, host);
          if (host) promised.set(key, { host, gib });
        }
        for (const name of ['a', 'b']) {
          const total = [...promised.values()].reduce((sum, one) => sum + (one.host === name ? one.gib : 0), 0);
          expect(total).toBeLessThanOrEqual(8);
          expect(placer.ledger.usageOf(name).memory).toBe(total * 2 ** 30);
        }
      }
    }),
    { seed: 8, numRuns: 60 },
  );
});
