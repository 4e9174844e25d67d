import { Plan } from '@shoal/hostnet/plan';
import { keyOf } from '@shoal/resources';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { networkObject, vmObject } from '../../../test/support/network/objects.ts';
import { entriesOfOneMove, simulateNetwork } from '../../../test/support/network/simulation.ts';
import { Planner } from './planner.ts';

test.each([100, 10_000])(
  'with %i simulated ports, a move sends two entries to each member and none to others',
  (ports) => {
    const planner = new Planner();
    const simulation = simulateNetwork(planner, { ports, members: 10, hosts: 15 });
    expect(entriesOfOneMove(planner, simulation).counts).toEqual([...Array(10).fill(2), ...Array(5).fill(0)]);
  },
);

test('deltas, however they are batched, add up to exactly the ports that a host should know', async () => {
  const hosts = ['h1', 'h2', 'h3'];
  const host = fc.option(fc.constantFrom(...hosts), { nil: undefined });
  const network = fc.constantFrom('red', 'blue');
  const step = fc.oneof(
    fc.record({
      vm: fc.constantFrom(...'abcd'),
      host,
      target: host,
      nets: fc.array(fc.option(network, { nil: undefined }), { maxLength: 2 }),
    }),
    fc.record({ network, exists: fc.boolean() }),
    fc.record({ deliverTo: fc.nat(2) }),
  );
  await fc.assert(
    fc.property(fc.array(step, { maxLength: 40, size: 'max' }), (steps) => {
      const planner = new Planner();
      const followers = hosts.map((name) => ({ feed: planner.subscribe(name).feed, plan: new Plan() }));
      const deliver = ({ feed, plan }) => {
        const delta = feed.take();
        if (delta) plan.apply(delta);
        return plan;
      };
      const networks = new Set();
      const vms = new Map();
      for (const step of steps) {
        if ('deliverTo' in step) deliver(followers[step.deliverTo]);
        else if ('exists' in step) {
          networks[step.exists ? 'add' : 'delete'](step.network);
          planner.setNetwork(`default/${step.network}`, step.exists ? networkObject(step.network, {}) : undefined);
        } else {
          const vm = vmObject(
            step.vm,
            step.nets.map((name) => ({ network: name })),
            step.host,
          );
          vm.metadata.uid = step.vm;
          vm.status.interfaces = step.nets.map((name) => ({ network: name, mac: 'mac', tap: 'tap' }));
          if (step.target) vm.status.migration = { attempt: '1', target: step.target };
          vms.set(step.vm, step);
          planner.setVm(keyOf(vm.metadata), vm);
        }
      }

      const ports = [...vms.values()]
        .filter(({ host, nets }) => host && nets.every((name) => !name || networks.has(name)))
        .flatMap((vm) => vm.nets.map((net, index) => ({ ...vm, net, id: `${vm.vm}/${index}` })));
      for (const [index, name] of hosts.entries()) {
        const own = ports.filter(({ host, target }) => host === name || target === name);
        const joined = new Set(own.map(({ net }) => net).filter(Boolean));
        const expected = ports.filter((port) => own.includes(port) || joined.has(port.net));
        for (const plan of [
          deliver(followers[index]),
          deliver({ feed: planner.subscribe(name).feed, plan: new Plan() }),
        ]) {
          const places = (all) => new Set([...all].map(({ id, host }) => `${id} on ${host}`));
          expect(places(plan.ports.values())).toEqual(places(expected));
          expect([...plan.networks.values()].map((known) => known.name).sort()).toEqual([...joined].sort());
        }
      }
    }),
    { seed: 7348, numRuns: 300 },
  );
});
