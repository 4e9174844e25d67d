import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { CustomObjectsApi, KubeConfig, makeInformer } from '@kubernetes/client-node';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startApi } from '../../services/api/src/testing/api.ts';
import { kubernetesTools } from '../support/kubernetes-tools.ts';
import { exec, shoalBin } from '../support/paths.ts';

let api;
let scheduler;
let tool;
let flags;
beforeAll(async () => {
  [api, { kubectl: tool }] = await Promise.all([startApi({ env: { SHOAL_HISTORY_SECONDS: '2' } }), kubernetesTools()]);
  scheduler = await api.inventoryAs({ role: 'scheduler' });
  const { stdout } = await exec(shoalBin, ['token', 'create', 'ops', '--role=admin', '-A', '--kubeconfig'], {
    env: api.env,
  });
  writeFileSync(api.file('kubeconfig'), stdout);
  flags = [`--kubeconfig=${api.file('kubeconfig')}`, `--cache-dir=${api.file('cache')}`];
});
afterAll(() => api?.[Symbol.asyncDispose]());

const attempt = (line: string, input?: string) => exec(tool, [...flags, ...line.split(' ')], { input });

async function kubectl(line: string, input?: string) {
  const { code, stdout, stderr } = await attempt(line, input);
  expect({ line, code, stderr }).toEqual({ line, code: 0, stderr: '' });
  return stdout;
}

const manifest = (name: string, spec: string) =>
  `apiVersion: shoal.dev/v1\nkind: VirtualMachine\nmetadata:\n  name: ${name}\nspec: ${spec}\n`;
const vm = (name: string) => api.client.get('VirtualMachine', name);
const running = { phase: 'Running', host: 'h1', conditions: [{ type: 'Ready', status: 'True', reason: 'Running' }] };

test('api-resources, version and explain describe the kinds', async () => {
  expect(await kubectl('api-resources')).toMatch(/virtualmachines +vm,vms +shoal.dev\/v1 +true +VirtualMachine/);
  expect(await kubectl('version')).toMatch(/Server Version: .*shoal/);
  expect(await kubectl('explain vm.spec')).toMatch(/cpus\t<integer>\n +Virtual CPUs/);
  expect(await kubectl('explain disk.spec.source.path')).toContain('adopted in place');
});

test('apply creates, then changes nothing, then changes and removes what the manifest does', async () => {
  const first = manifest('web', '{memory: 1Gi, hostSelector: {zone: a}}');
  expect(await kubectl('apply -f -', first)).toBe('virtualmachine.shoal.dev/web created\n');
  expect(await kubectl('apply -f -', first)).toBe('virtualmachine.shoal.dev/web unchanged\n');
  const second = manifest('web', '{cpus: 2}');
  expect(await kubectl('apply --dry-run=server -f -', second)).toContain('configured (server dry run)');
  expect((await vm('web')).spec.cpus).toBe(1);
  expect(await kubectl('apply -f -', second)).toBe('virtualmachine.shoal.dev/web configured\n');
  const { metadata, spec } = await vm('web');
  expect([metadata.generation, spec.cpus, spec.memory, spec.hostSelector]).toEqual([2, 2, '512Mi', undefined]);
});

test('a wrong manifest is refused by its field', async () => {
  const { code, stderr } = await attempt('apply -f -', manifest('bad', '{cpus: 0, memroy: 1Gi}'));
  expect(code).toBe(1);
  expect(stderr).toMatch(/spec.memroy: is not a known field.*\n.*spec.cpus: must be >= 1/);
});

test('patch, label and selectors', async () => {
  await kubectl('patch vm web --type=merge -p {"spec":{"memory":"2Gi"}}');
  await kubectl('patch vm web --type=json -p [{"op":"replace","path":"/spec/cpus","value":4}]');
  await kubectl('label vm web tier=front');
  expect(await kubectl('get vm -l tier=front --field-selector=spec.cpus=4 -o jsonpath={.items[*].spec.memory}')).toBe(
    '2Gi',
  );
});

test('get -w and wait follow a VM until it is Ready', async () => {
  const watcher = spawn(tool, [...flags, 'get', 'vm', '-w']);
  let seen = '';
  watcher.stdout.on('data', (part) => (seen += part));
  try {
    const waiting = kubectl('wait --for=condition=Ready vm/web --timeout=120s');
    await expect.poll(() => seen).toMatch(/^NAME +PHASE +READY.*\nweb +Pending +False/);
    await scheduler.patch(await vm('web'), { status: running });
    expect(await waiting).toContain('condition met');
    await expect.poll(() => seen).toMatch(/\nweb +Running +True +4 +2Gi +h1/);
  } finally {
    watcher.kill();
  }
});

test('get -o wide and describe show more, events included', async () => {
  const { metadata } = await vm('web');
  await scheduler.rpc.recordEvent({
    ref: { kind: 'VirtualMachine', ...metadata },
    reason: 'Scheduled',
    message: 'Placed on h1',
  });
  expect(await kubectl('get vm -o wide')).toMatch(/AGE +ID +POWER.*\nweb +Running .* 1 +Running/);
  expect(await kubectl('describe vm web')).toMatch(
    /Memory: +2Gi.*Events:.*Normal +Scheduled .*scheduler +Placed on h1/s,
  );
  expect(await kubectl('get events')).toMatch(/Scheduled +virtualmachine\/web +Placed on h1/);
});

test('namespaces and quotas work by their Kubernetes commands', async () => {
  expect(await kubectl('create namespace team')).toBe('namespace/team created\n');
  await kubectl('-n team create quota small --hard=cpu=2,memory=1Gi');
  await kubectl(
    '-n team apply -f -',
    'apiVersion: v1\nkind: ResourceQuota\nmetadata: {name: few}\nspec: {hard: {cpu: 8}}',
  );
  await kubectl(
    '-n team apply -f -',
    'apiVersion: v1\nkind: ResourceQuota\nmetadata: {name: few}\nspec: {hard: {cpu: 9}}',
  );
  expect((await attempt('-n team apply -f -', manifest('big', '{cpus: 3}'))).stderr).toMatch(
    /Forbidden.*Quota "small" on cpu/s,
  );
  expect(await kubectl('describe namespace team')).toMatch(/Status: +Active.*memory +0 +1Gi/s);
  await kubectl('delete namespace team');
  expect(await kubectl('get namespaces -o name')).toBe('namespace/default\n');
});

test('delete waits until the VM is really gone', async () => {
  const deleting = kubectl('delete vm web');
  const doomed = await api.client.waitFor('VirtualMachine', 'web', (now) => now.metadata.deletionTimestamp);
  await scheduler.removeFinalizer(doomed, 'shoal.dev/scheduler');
  expect(await deleting).toContain('"web" deleted');
  expect((await attempt('get vm web')).stderr).toContain('(NotFound): virtualmachines.shoal.dev "web" not found');
});

test("client-node's informer stays right across a restart of the api and the loss of its history", async () => {
  const config = new KubeConfig();
  config.loadFromFile(api.file('kubeconfig'));
  const where = { group: 'shoal.dev', version: 'v1', namespace: 'default', plural: 'virtualmachines' };
  const list = () => config.makeApiClient(CustomObjectsApi).listNamespacedCustomObject(where);
  const informer = makeInformer(config, '/apis/shoal.dev/v1/namespaces/default/virtualmachines', list);
  // Its manual tells users to restart it after an error. The test does so at moments of its choosing.
  let errors = 0;
  informer.on('error', () => errors++);
  const cached = () =>
    informer
      .list()
      .map(({ metadata, spec }) => `${metadata.name}:${spec.cpus}`)
      .sort();
  const create = (name: string) => api.client.create('VirtualMachine', { metadata: { name } });
  const restart = async () => {
    const before = errors;
    await api.stop('SIGKILL');
    await expect.poll(() => errors).toBeGreaterThan(before);
    await api.start();
  };
  await create('a');
  await informer.start();
  await create('b');
  await expect.poll(cached).toEqual(['a:1', 'b:1']);

  await restart();
  await api.client.patch('VirtualMachine', 'a', { spec: { cpus: 2 } });
  await informer.start();
  await expect.poll(cached).toEqual(['a:2', 'b:1']);

  await restart();
  await api.client.delete('VirtualMachine', 'b');
  await api.client.patch('VirtualMachine', 'b', { metadata: { finalizers: null } });
  await create('c');
  const stale = `/apis/shoal.dev/v1/virtualmachines?resourceVersionMatch=Exact&resourceVersion=${informer.latestResourceVersion()}`;
  await expect.poll(async () => (await api.http('GET', stale)).status).toBe(410);
  await informer.start();
  await expect.poll(cached).toEqual(['a:2', 'c:1']);
  await informer.stop();
});
