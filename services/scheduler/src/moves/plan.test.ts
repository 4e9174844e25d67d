import type { AnyResource, Migration } from '@shoal/resources';
import { expect, test } from 'vitest';
import { fakeContext } from '../testing/context.ts';
import { aDisk, aHost, aMigration, aPool, aVmWithDisk } from '../testing/objects.ts';
import { planMove } from './plan.ts';

async function planner(...objects: AnyResource[]) {
  const fake = await fakeContext([aHost('a'), aHost('b'), aHost('c'), aPool('b'), ...objects]);
  const vm = (name: string) => fake.context.cluster.vms.get(`default/${name}`)!;
  const plan = (spec: Partial<Migration['spec']> = {}, status: Migration['status'] = {}, name = 'vm') =>
    planMove(fake.context, aMigration(name, { host: 'b', ...spec }, status), vm(name), 'a');
  return { ...fake, vm, plan };
}

const goes = { go: expect.objectContaining({ target: 'b' }) };

test('under KVM the target needs every CPU feature of the source, unless the VM names a model', async () => {
  const [vm, disk] = aVmWithDisk('vm');
  const hosts = Object.entries({ a: ['sse2', 'avx2'], b: ['sse2'], c: ['avx2', 'sse2', 'amx'] }).map(
    ([name, cpuFeatures]) => aHost(name, { cpuFeatures, cpuModels: ['Nehalem'] }),
  );
  const { plan } = await planner(vm, disk, ...hosts);
  expect(plan()).toEqual({ refuse: 'No host can take the VM: b: lacks CPU features that the guest has (avx2).' });
  expect(plan({ host: undefined })).toMatchObject({ go: { target: 'c' } });
  vm.status.placement!.spec.cpuModel = 'Nehalem';
  expect((await planner(vm, disk, ...hosts)).plan()).toEqual(goes);
});

test("a disk needs room for its bases' data too, up to its own size", async () => {
  const base = aDisk('base', { actualSize: '20Gi' });
  const plan = async (size: string) =>
    (await planner(base, ...aVmWithDisk('vm', { size }, { base: 'base' }))).plan({ disks: true });
  expect(await plan('30Gi')).toEqual({ refuse: expect.stringContaining('needs 21 GiB, 10 GiB free') });
  expect(await plan('8Gi')).toEqual(goes);
});

test('two disk moves do not count on the same free space', async () => {
  const large = { actualSize: '6Gi' };
  const { context, plan, vm } = await planner(...aVmWithDisk('vm', large), ...aVmWithDisk('other', large));
  const { go } = plan({ disks: true }, {}, 'other');
  context.placer.ledger.hold('default/other', vm('other'), 'b', go);
  expect(plan({ disks: true })).toHaveProperty('wait');
  await context.inventory.patch(vm('other'), { status: { migration: go } });
  expect([plan({ disks: true }), plan()]).toEqual([{ wait: expect.any(String) }, goes]);
  await context.inventory.patch(vm('other'), { status: { migration: null } });
  expect(plan({ disks: true })).toEqual(goes);
});

test('a disk moves on only once its last move is confirmed', async () => {
  const { plan } = await planner(...aVmWithDisk('vm', { actualSize: undefined }));
  expect(plan({ disks: true })).toEqual({ hindered: 'Host a has not confirmed the last move of disk vm.' });
  expect(plan()).toEqual(goes);
});

test('no move begins while the service of a disk is away', async () => {
  const { plan, setState } = await planner(...aVmWithDisk('vm', { host: 'c' }));
  await setState('c', 'Silent');
  expect(plan()).toEqual({ hindered: 'Disk vm is on host c, whose disk service is silent.' });
  await setState('c', 'Lost');
  expect(plan()).toEqual({ refuse: 'Disk vm is on host c, which is down.' });
});

test.each([
  ['Silent', 'hindered', 'hindered'],
  ['AgentDown', 'refuse', 'hindered'],
  ['Lost', 'refuse', 'refuse'],
] as const)('with a target that is %s, a first attempt gets "%s" and a retry "%s"', async (state, first, retry) => {
  const { plan, setState } = await planner(...aVmWithDisk('vm'));
  await setState('b', state);
  expect([plan(), plan({}, { attempts: 1, target: 'b' })].flatMap(Object.keys)).toEqual([first, retry]);
});
