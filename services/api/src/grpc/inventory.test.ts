import { AgentDefinition } from '@shoal/proto/agent';
import { Informer, requestId, serveGrpc } from '@shoal/service';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startApi } from '../testing/api.ts';

let api;
let scheduler;
let h1;
const began = performance.now();
beforeAll(async () => {
  api = await startApi();
  scheduler = await api.inventoryAs({ role: 'scheduler' });
  h1 = await api.inventoryAs({ role: 'host', host: 'h1' });
});
afterAll(() => api?.[Symbol.asyncDispose]());

const createVm = (name: string) => api.client.create('VirtualMachine', { metadata: { name } });
const kindOf = (call: Promise<unknown>) =>
  call.then(
    () => 'allowed',
    ({ kind }) => kind,
  );

test('a VM gets its defaults, an id and a finalizer, and goes once that is removed', async () => {
  const vm = await createVm('first');
  expect(vm).toMatchObject({
    metadata: { generation: 1, finalizers: ['shoal.dev/scheduler'] },
    spec: { power: 'Running', memory: '512Mi', cpus: 1 },
    status: { phase: 'Pending', id: 1 },
  });
  await api.client.delete('VirtualMachine', 'first');
  const gone = api.client.waitFor('VirtualMachine', 'first', (now) => !now);
  await scheduler.removeFinalizer(await scheduler.get('VirtualMachine', vm.metadata), 'shoal.dev/scheduler');
  expect(await gone).toBeUndefined();
});

test('conditions merge by type and keep their time, and a patch that changes nothing writes nothing', async () => {
  const vm = await createVm('conditions');
  const set = (type: string, reason: string) =>
    scheduler.patch(vm, { status: { conditions: [{ type, status: 'True', reason }] } });
  const first = await set('Scheduled', 'Placed');
  const second = await set('Ready', 'Running');
  expect(second.status.conditions).toEqual([first.status.conditions[0], expect.objectContaining({ type: 'Ready' })]);
  expect(second.metadata.generation).toBe(1);
  expect(await set('Scheduled', 'Placed')).toEqual(second);
  expect(await kindOf(scheduler.patchIfUnchanged(first, { status: { phase: 'Failed' } }))).toBe('Conflict');
  await expect(scheduler.patch(vm, { spec: { cpus: 0 } })).rejects.toThrow('spec.cpus');
});

test("a host's informer sees a VM come and go, and nothing of other hosts", async () => {
  const informer = new Informer(h1, 'VirtualMachine');
  const seen = [];
  informer.onChange((key, now) => seen.push(`${key} ${now?.status.host}`));
  await informer.start(api.running);
  const [mine, other] = [await createVm('mine'), await createVm('other')];
  await scheduler.patch(other, { status: { host: 'h2' } });
  await scheduler.patch(mine, { status: { host: 'h1' } });
  await scheduler.patch(mine, { status: { host: 'h2' } });
  await expect.poll(() => seen).toEqual(['default/mine h1', 'default/mine undefined']);
});

test('a host reads and writes only what is bound to it', async () => {
  const mine = await scheduler.patch(await createVm('bound'), { status: { host: 'h1' } });
  const other = await scheduler.patch(await createVm('unbound'), { status: { host: 'h2' } });
  expect((await h1.patch(mine, { status: { phase: 'Running' } })).status.phase).toBe('Running');
  expect((await h1.create('Host', { metadata: { name: 'h1' } })).metadata.labels).toEqual({ 'shoal.dev/host': 'h1' });
  const ref = { kind: 'VirtualMachine', ...other.metadata };
  const attempts = await Promise.all(
    [
      h1.get('VirtualMachine', other.metadata),
      h1.patch(other, { status: { phase: 'Failed' } }),
      h1.patch(other, { status: { host: 'h1' } }),
      h1.patch(mine, { status: { host: 'h2' } }),
      h1.patch(mine, { spec: { disks: [{ name: 'theirs' }] } }),
      h1.delete(mine),
      h1.create('Host', { metadata: { name: 'h2' } }),
      h1.create('StoragePool', { metadata: { name: 'p' }, spec: { host: 'h2', path: '/p' } }),
      h1.create('VirtualMachine', { metadata: { name: 'own' }, status: { host: 'h1' } }),
      h1.rpc.recordEvent({ ref, reason: 'Lie', message: 'lie' }),
    ].map(kindOf),
  );
  expect(new Set(attempts)).toEqual(new Set(['Forbidden']));
  const { items } = await h1.rpc.list({ selector: { kind: 'VirtualMachine', fields: 'boundHost=h2' } });
  expect(items).toEqual([]);
});

test('an event that repeats is counted', async () => {
  const { metadata } = await createVm('noisy');
  const event = {
    ref: { kind: 'VirtualMachine', ...metadata },
    uid: metadata.uid,
    reason: 'Waiting',
    message: 'no host',
  };
  await Promise.all([1, 2, 3].map(() => scheduler.rpc.recordEvent(event)));
  const events = await api.client.list('Event', { fields: 'involvedObject.name=noisy' });
  expect(events).toMatchObject([{ reason: 'Waiting', count: 3, source: { component: 'scheduler' } }]);
});

test('heartbeats are listed by their age', async () => {
  async function* oneBeat() {
    yield { service: 'agent' };
  }
  const beat = () => Array.fromAsync(h1.rpc.heartbeats(oneBeat()));
  await beat();
  const { ages, listeningMs } = await scheduler.rpc.listHeartbeats({});
  expect(ages).toEqual([{ host: 'h1', service: 'agent', ageMs: expect.any(Number) }]);
  expect(ages[0].ageMs).toBeLessThan(60_000);
  expect(listeningMs).toBeLessThan(performance.now() - began);
  // A break in listening starts the count anew, so each try compares two answers of its own.
  const growth = async () => {
    const earlier = await scheduler.rpc.listHeartbeats({});
    await beat();
    return (await scheduler.rpc.listHeartbeats({})).listeningMs - earlier.listeningMs;
  };
  await expect.poll(growth).toBeGreaterThan(0);
});

test('a service keeps beating over one stream', async () => {
  const stop = new AbortController();
  const beating = h1.heartbeat('disk', { ...api.running, signal: stop.signal }, 10);
  const age = async () =>
    (await scheduler.rpc.listHeartbeats({})).ages.find(({ service }) => service === 'disk')?.ageMs;
  await expect.poll(age).toBeDefined();
  const first = performance.now();
  await expect.poll(async () => performance.now() - (await age())).toBeGreaterThan(first + 400);
  stop.abort();
  await beating;
});

test('a burst of changes to a large object reaches a watcher from history in small messages', async () => {
  const annotations = { filler: 'x'.repeat(250_000) };
  const vm = await api.client.create('VirtualMachine', { metadata: { name: 'large', annotations } });
  const steps = Array.from({ length: 40 }, (_, step) => String(step));
  const watch = async () => {
    const request = {
      selector: { kind: 'VirtualMachine', fields: 'metadata.name=large' },
      resourceVersion: vm.metadata.resourceVersion,
    };
    const seen = [];
    for await (const { changes } of scheduler.rpc.watch(request)) {
      expect(changes.length * annotations.filler.length).toBeLessThanOrEqual(8 * 2 ** 20);
      if (seen.push(...changes.map(({ json }) => JSON.parse(json).metadata.labels.step)) >= steps.length) return seen;
    }
  };
  const ref = { kind: 'VirtualMachine', ...vm.metadata };
  await scheduler.rpc.writeMany({
    writes: steps.map((step) => ({ patch: { ref, json: JSON.stringify({ metadata: { labels: { step } } }) } })),
  });
  expect(await watch()).toEqual(steps);
});

test('a selector finds a VM by its placement, which the index leaves out', async () => {
  const vm = await createVm('placed');
  await scheduler.patch(vm, { status: { placement: { run: 41, spec: vm.spec, disks: [], accelerator: 'tcg' } } });
  expect(await api.client.list('VirtualMachine', { fields: 'status.placement.run=41' })).toMatchObject([
    { metadata: { name: 'placed' } },
  ]);
});

test('what is typed just after a move reaches the new host, though the old one has not let go', async () => {
  for (const host of ['from', 'to']) {
    const echoingAgent = {
      definition: { ...AgentDefinition, methods: { console: AgentDefinition.methods.console } },
      allow: { console: ['api'] },
      implementation: {
        async *console(input) {
          for await (const { data } of input)
            yield { data: Buffer.from(data.length > 0 ? `${host}:${data} ` : ''), offset: 0 };
        },
      },
    };
    const tls = await api.tlsFor({ role: 'host', host });
    const port = await serveGrpc({ ...api.running, tls }, { host: '127.0.0.1', port: 0 }, echoingAgent);
    await scheduler.create('Host', { metadata: { name: host }, status: { agentAddress: `127.0.0.1:${port}` } });
  }
  const vm = await createVm('typed');
  await scheduler.patch(vm, {
    status: { host: 'from', placement: { run: 1, spec: vm.spec, disks: [], accelerator: 'tcg' } },
  });
  const port = await api.client.console('typed');
  let screen = '';
  port.on('data', (part) => (screen += part)).write('a');
  await expect.poll(() => screen).toBe('from:a ');
  await scheduler.patch(vm, { status: { host: 'to' } });
  const typeAgain = () => {
    port.write('b');
    return screen;
  };
  await expect.poll(typeAgain).toContain('to:b');
  port.destroy();
});

test('one replica leads at a time, and the writes of a past leader are refused', async () => {
  const vm = await createVm('led');
  const leaders = [];
  const candidate = () => {
    const stop = new AbortController();
    const running = { ...api.running, signal: AbortSignal.any([stop.signal, api.running.signal]) };
    void scheduler.lead('scheduler', running, async (fenced) => void leaders.push({ fenced, stop }));
  };
  candidate();
  candidate();
  await expect.poll(() => leaders.length).toBe(1);
  await leaders[0].fenced.patch(vm, { status: { host: 'h8' } });
  expect(leaders).toHaveLength(1);
  leaders[0].stop.abort();
  await expect.poll(() => leaders.length).toBe(2);
  await expect(leaders[0].fenced.patch(vm, { status: { host: 'h9' } })).rejects.toMatchObject({ code: 'TERM_ENDED' });
  expect((await leaders[1].fenced.patch(vm, { status: { host: 'h7' } })).status.host).toBe('h7');
});

test("a caller's request id crosses gRPC, and calls are counted", async () => {
  await requestId.run('trace-2', () => kindOf(h1.create('Host', { metadata: { name: 'h3' } })));
  expect(api.audit()).toMatch(/"requestId":"trace-2","user":"host:h1".*"outcome":"FORBIDDEN"/);
  expect((await api.http('GET', '/metrics')).body).toMatch(
    /shoal_grpc_calls_total{method="create",outcome="Forbidden"} \d/,
  );
});
