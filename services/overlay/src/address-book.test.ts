import { keyOf } from '@shoal/resources';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { networkObject, vmObject } from '../../../test/support/network/objects.ts';
import { AddressBook } from './address-book.ts';

function bookFor(spec) {
  const network = networkObject('lan', spec);
  const book = new AddressBook((key) => (key === 'default/lan' ? network : undefined));
  const write = (vm) => {
    vm.status.interfaces = book.assign(vm);
    book.record(keyOf(vm.metadata), vm);
    return vm;
  };
  return { book, write, network };
}
const lan = { network: 'lan' };

test('no two interfaces ever share an address, and none changes, whatever leaders come and go', async () => {
  const step = fc.record({ name: fc.constantFrom(...'abcdefgh'), nics: fc.nat(2), newLeader: fc.boolean() });
  await fc.assert(
    fc.property(fc.array(step, { maxLength: 40 }), (steps) => {
      const spec = { subnet: '10.0.0.0/28' };
      let { book, write } = bookFor(spec);
      const vms = new Map();
      for (const { name, nics, newLeader } of steps) {
        if (newLeader) {
          ({ book, write } = bookFor(spec));
          for (const vm of vms.values()) book.record(keyOf(vm.metadata), vm);
        }
        const vm = vms.get(name) ?? vmObject(name, []);
        const before = vm.status.interfaces ?? [];
        const inUse = [...vms.values()].flatMap((other) => other.status.interfaces).length;
        vm.spec.interfaces = Array(nics).fill(lan);
        if (inUse - before.length + nics > 13) {
          expect(() => write(vm)).toThrow('has no free address in 10.0.0.0/28');
          vm.spec.interfaces = before.map(() => lan);
          continue;
        }
        vms.set(name, write(vm));
        expect(vm.status.interfaces.slice(0, before.length)).toEqual(before.slice(0, nics));
        const all = [...vms.values()].flatMap((other) => other.status.interfaces);
        expect(new Set(all.flatMap(({ mac, address }) => [mac, address])).size).toBe(2 * all.length);
        for (const { address } of all) expect(address).toMatch(/^10\.0\.0\.([2-9]|1[0-4])$/);
      }
    }),
    { seed: 7348, numRuns: 100 },
  );
});

test('an assignment that is still being written is not given out again', () => {
  const { book } = bookFor({ subnet: '10.0.0.0/30' });
  expect(book.assign(vmObject('a', [lan]))[0].address).toBe('10.0.0.2');
  expect(() => book.assign(vmObject('b', [lan]))).toThrow('no free address');
  expect(book.record('default/a', undefined)).toBe(true);
  expect(book.assign(vmObject('b', [lan]))[0].address).toBe('10.0.0.2');
});

test('a choice keeps to the range, and avoids the router and what others ask for', () => {
  const range = { start: '10.0.0.1', end: '10.0.0.4' };
  const { book, write } = bookFor({ subnet: '10.0.0.0/24', router: '10.0.0.1', range });
  book.record('default/fixed', vmObject('fixed', [{ ...lan, address: '10.0.0.3' }]));
  expect(write(vmObject('a', [lan])).status.interfaces[0].address).toBe('10.0.0.4');
  expect(() => write(vmObject('late', [{ ...lan, address: '10.0.0.4' }]))).toThrow('already belongs to default/a');
  expect(() => write(vmObject('far', [{ ...lan, address: '10.9.0.4' }]))).toThrow('not an address for guests');
});

test('an interface keeps its MAC and address when one before it goes', () => {
  const { write } = bookFor({ subnet: '10.0.0.0/24', subnet6: 'fd00::/64' });
  const vm = write(vmObject('a', [{ local: true }, lan]));
  const { mac, address, address6 } = vm.status.interfaces[1];
  vm.spec.interfaces = [lan];
  expect(write(vm).status.interfaces).toMatchObject([{ mac, address, address6 }]);
});

test('a VM that was sent gives way to the one that receives its guest, and a stopped one does not', () => {
  const { book, write } = bookFor({ subnet: '10.0.0.0/24' });
  const sender = write(vmObject('a', [lan]));
  const { mac, address } = sender.status.interfaces[0];
  const receiver = vmObject('b', [{ ...lan, mac, address }]);
  book.record('default/b', receiver);
  expect(write(sender).status.interfaces).toMatchObject([{ mac, address }]);
  sender.status.ended = { reason: 'Sent' };
  expect(write(sender).status.interfaces[0].address).toBe('10.0.0.3');
  expect(write(receiver).status.interfaces).toMatchObject([{ mac, address }]);
});

test('a running guest keeps its MTU, and a stopped one follows the network', () => {
  const { write, network } = bookFor({});
  const [running, stopped] = [write(vmObject('a', [lan], 'h1')), write(vmObject('b', [lan]))];
  network.status.mtu = 1400;
  expect([running, stopped].map((vm) => write(vm).status.interfaces[0].mtu)).toEqual([1450, 1400]);
});

test.each([
  [1, 0, '100.64.1.3'],
  [1, 1, '100.64.1.5'],
  [256, 0, '100.65.0.3'],
  [16383, 0, '100.127.255.3'],
])("VM %i's local interface %i has vmd's address %s", (id, index, address) => {
  const vm = vmObject('a', [...Array(index).fill({}), { local: true }]);
  vm.status.id = id;
  const nic = bookFor({}).book.assign(vm)[index];
  expect(nic).toMatchObject({ address, mac: expect.stringContaining(`fe:e1:bb:d${index + 1}:`) });
});

test('an id beyond the local prefix is refused', () => {
  const vm = vmObject('a', [{ local: true }]);
  vm.status.id = 16384;
  expect(() => bookFor({}).book.assign(vm)).toThrow('VM id 16384 lies beyond the local prefix 100.64.0.0/10');
});
