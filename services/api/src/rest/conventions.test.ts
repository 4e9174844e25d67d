import * as fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startApi, vms } from '../testing/api.ts';

let api;
let client;
let scheduler;
beforeAll(async () => {
  api = await startApi();
  client = api.client;
  scheduler = await api.inventoryAs({ role: 'scheduler' });
});
afterAll(() => api?.[Symbol.asyncDispose]());

const create = (name: string, spec = {}, metadata = {}) =>
  client.create('VirtualMachine', { metadata: { name, ...metadata }, spec });
const names = (items) => items.map(({ metadata }) => metadata.name);
const lines = (text: string) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

async function remove(name: string) {
  await client.delete('VirtualMachine', name);
  await client.patch('VirtualMachine', name, { metadata: { finalizers: null } });
}

describe('writing', () => {
  test.each([
    [{ spec: { cpus: 'two' } }, 'spec.cpus'],
    [{ spec: { memory: '1GB' } }, 'spec.memory'],
    [{ spec: { memory: 512 } }, 'spec.memory'],
    [{ spec: { memory: '9Pi' } }, 'spec.memory'],
    [{ spec: { power: 'on' } }, 'spec.power'],
    [{ spec: { disks: [{}] } }, 'spec.disks[0].name'],
    [{ spec: { disks: [{ name: 'a' }, { name: 'a' }] } }, 'spec.disks[1].name'],
    [{ spec: { boot: { kernel: 'vmlinuz' } } }, 'spec.boot.kernel'],
    [{ spec: { cloudInit: { userData: 'a\0b' } } }, 'spec.cloudInit.userData'],
    [{ spec: { cloudInit: { userData: '\ud800' } } }, 'spec.cloudInit.userData'],
    [{ sepc: {} }, 'sepc'],
    [{ metadata: {} }, 'metadata.name'],
    [{ metadata: { name: 'Upper' } }, 'metadata.name'],
    [{ metadata: { name: 'x', labels: { a: 'b c' } } }, 'metadata.labels'],
  ])('%j is a 422 that names %s', async (fields, field) => {
    const { status, body } = await api.http('POST', vms, { body: { metadata: { name: 'x' }, ...fields } });
    expect([status, body.kind, body.reason, body.details.causes[0].field]).toEqual([422, 'Status', 'Invalid', field]);
    expect(body.message).toContain(field);
  });

  test('YAML and JSON read alike, however the file was saved', async () => {
    const yaml =
      '\ufeff---\r\nmetadata: {name: saved}\r\nspec:\r\n  memory: 1073741824\r\n  cloudInit:\r\n    userData: |\r\n      é\r\n';
    const json = '\ufeff{"metadata":{"name":"saved"},\r\n"spec":{"memory":1073741824,"cloudInit":{"userData":"é\\n"}}}';
    for (const [type, text] of [
      ['application/yaml', yaml],
      ['application/json; charset=utf-8', json],
    ]) {
      for (const body of [Buffer.from(text), Buffer.from(text, 'utf16le'), Buffer.from(text, 'utf16le').swap16()]) {
        const reply = await api.http('POST', `${vms}?dryRun=All`, { body, type });
        expect(reply.body.spec).toMatchObject({ memory: '1073741824', cloudInit: { userData: 'é\n' } });
      }
    }
  });

  test('a request that cannot be read says why', async () => {
    const post = (body, type?, path = vms) =>
      api.http('POST', path, { body, type }).then((reply) => `${reply.status} ${reply.body.message}`);
    expect(await post('{"a":')).toMatch(/^400 .*not valid JSON/);
    expect(await post('a: 1\n b: [', 'application/yaml')).toMatch(/^400 .*line \d/);
    expect(await post('a: 1\n---\nb: 2', 'application/yaml')).toMatch(/^400 .*several documents/);
    expect(await post('a=1', 'application/x-www-form-urlencoded')).toMatch(/^415 .*application\/json/);
    expect(await post({ metadata: { name: 'a', namespace: 'other' } })).toMatch(/^400 metadata.namespace/);
    expect(await post({ metadata: { name: 'a' } }, undefined, vms.replace('default', 'none'))).toBe(
      '404 namespaces "none" not found',
    );
    expect(await post({}, undefined, `${vms}/a`)).toMatch(/^405 /);
    expect(await post({ metadata: { name: 'a' } }, undefined, `${vms}?dryRun=true`)).toMatch(/^400 .*dryRun/);
  });

  test('a dry run stores nothing, and uses up no id', async () => {
    const draft = { metadata: { generateName: 'gen-' } };
    const tried = await client.create('VirtualMachine', draft, { dryRun: true });
    const made = await client.create('VirtualMachine', draft);
    expect(made.metadata.name).toMatch(/^gen-\w{5}$/);
    expect(made.status.id).toBe(tried.status.id);
    await client.patch('VirtualMachine', made.metadata.name, { spec: { cpus: 2 } }, { dryRun: true });
    await client.delete('VirtualMachine', made.metadata.name, { dryRun: true });
    expect(await client.list('VirtualMachine')).toEqual([made]);
  });

  test('of many writers with one resourceVersion, one wins', async () => {
    const vm = await create('raced');
    const replies = await Promise.all(
      [2, 3, 4, 5].map((cpus) => api.http('PUT', `${vms}/raced`, { body: { ...vm, spec: { cpus } } })),
    );
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 409, 409, 409]);
    await expect(create('raced')).rejects.toMatchObject({ kind: 'AlreadyExists' });
  });

  test('generation counts the spec alone, and the status has its own subresource', async () => {
    await create('counted');
    const patch = async (path, body) => (await api.http('PATCH', `${vms}/counted${path}`, { body })).body;
    const both = { spec: { cpus: 2 }, status: { observedGeneration: 1 } };
    expect(await patch('/status', both)).toMatchObject({
      metadata: { generation: 1 },
      spec: { cpus: 1 },
      status: both.status,
    });
    expect((await patch('', { metadata: { labels: { a: 'b' } } })).metadata.generation).toBe(1);
    expect(await patch('', { ...both, status: { observedGeneration: 9 } })).toMatchObject({
      ...both,
      metadata: { generation: 2 },
    });
  });

  test('a JSON patch applies whole or not at all', async () => {
    await create('listed');
    const patch = (...body) => api.http('PATCH', `${vms}/listed`, { body, type: 'application/json-patch+json' });
    const change = { op: 'replace', path: '/spec/cpus', value: 3 };
    expect((await patch(change, { op: 'test', path: '/spec/memory', value: '1Gi' })).status).toBe(422);
    expect((await patch({ op: 'add', path: '/spec/constructor/prototype/x', value: 1 })).status).toBe(422);
    const doublings = Array.from({ length: 16 }, (_, index) => ({
      op: 'copy',
      from: '/spec',
      path: `/spec/copy${index}`,
    }));
    expect((await patch(...doublings)).body.message).toContain('copies more');
    expect((await client.get('VirtualMachine', 'listed')).spec.cpus).toBe(1);
    expect((await patch(change)).body.spec.cpus).toBe(3);
  });

  test("a replace cannot drop Shoal's finalizer", async () => {
    await create('guarded');
    const { body } = await api.http('PUT', `${vms}/guarded`, { body: { metadata: { name: 'guarded' } } });
    expect(body.metadata.finalizers).toEqual(['shoal.dev/scheduler']);
  });
});

describe('VMs', () => {
  test('power and migrate are single POSTs', async () => {
    await create('acted');
    expect((await client.power('acted', 'pause')).spec.power).toBe('Paused');
    expect((await client.power('acted', 'stop', { force: true })).spec).toMatchObject({
      power: 'Stopped',
      forceStop: true,
    });
    await expect(client.power('acted', 'resume')).rejects.toMatchObject({ code: 'VM_NOT_RUNNING' });
    expect((await client.power('acted', 'start')).spec).not.toHaveProperty('forceStop');
    const { metadata, spec, status } = await client.migrate('acted', { host: 'h2' });
    expect([spec.vm, spec.host, status.phase]).toEqual(['acted', 'h2', 'Queued']);
    await expect(client.patch('Migration', metadata.name, { spec: { host: 'h3' } })).rejects.toThrow('spec.host');
    expect((await client.patch('Migration', metadata.name, { spec: { cancel: true } })).spec.cancel).toBe(true);
  });

  test('a disk that another VM writes is refused, at creation and at a start', async () => {
    await client.create('StoragePool', { metadata: { name: 'p' }, spec: { host: 'h1', path: '/p', default: true } });
    const disk = await client.create('Disk', { metadata: { name: 'root' }, spec: { size: '1Gi' } });
    const disks = [{ name: 'root' }];
    const owner = await create('owner', { disks });
    await create('waiting', { disks, power: 'Stopped' });
    const attachment = { vm: 'owner', vmUid: owner.metadata.uid, run: 1, epoch: 1, readOnly: false, hosts: ['h1'] };
    await scheduler.patch(disk, { status: { attachments: [attachment] } });
    await expect(create('thief', { disks })).rejects.toThrow(
      'spec.disks[0].name: Disk "root" is attached to VM "owner"',
    );
    await expect(client.power('waiting', 'start')).rejects.toMatchObject({ code: 'DISK_IN_USE' });
    await client.power('owner', 'stop');
    expect((await client.power('owner', 'start')).spec.power).toBe('Running');
  });

  test('an object goes with the last of its owners, unless it is orphaned', async () => {
    const owners = await Promise.all(['one', 'two', 'three'].map((name) => create(name)));
    const [one, two, three] = owners.map(({ apiVersion, kind, metadata: { name, uid } }) => ({
      apiVersion,
      kind,
      name,
      uid,
    }));
    await create('shared', {}, { ownerReferences: [one, two] });
    await create('single', {}, { ownerReferences: [one] });
    await create('orphan', {}, { ownerReferences: [three] });
    const deleting = (vm) => vm.metadata.deletionTimestamp;
    await api.http('DELETE', `${vms}/three`, { body: { propagationPolicy: 'Orphan' } });
    await remove('three');
    await remove('one');
    await client.waitFor('VirtualMachine', 'single', deleting);
    expect(deleting(await client.get('VirtualMachine', 'shared'))).toBeUndefined();
    await remove('two');
    await client.waitFor('VirtualMachine', 'shared', deleting);
    expect((await client.get('VirtualMachine', 'orphan')).metadata).not.toHaveProperty('deletionTimestamp');
  });
});

describe('reading', () => {
  test.each([
    ['labelSelector=set%3Dsel,tier%3Dweb', ['s1']],
    ['labelSelector=set,tier!%3Dweb', ['s2', 's3']],
    ['labelSelector=tier+in+(web,+db)', ['s1', 's2']],
    ['labelSelector=set,tier+notin+(web)', ['s2', 's3']],
    ['labelSelector=set,!tier', ['s3']],
    ['labelSelector=constructor', []],
    ['labelSelector=set&fieldSelector=spec.cpus%3D2,status.host%3D', ['s2']],
    ['labelSelector=set&fieldSelector=metadata.name!%3Ds1', ['s2', 's3']],
  ])('%s selects %j', async (query, expected) => {
    const labels = [{ tier: 'web' }, { tier: 'db' }, {}];
    await Promise.allSettled(
      labels.map((own, i) => create(`s${i + 1}`, { cpus: i + 1 }, { labels: { set: 'sel', ...own } })),
    );
    expect(names((await api.http('GET', `${vms}?${query}`)).body.items)).toEqual(expected);
  });

  test.each([
    'labelSelector=a+in+b',
    'fieldSelector=spec.nope%3D1',
    'continue=junk',
    'limit=-1',
    'watch=1&resourceVersion=x',
  ])('%s is a 400', async (query) => expect((await api.http('GET', `${vms}?${query}`)).status).toBe(400));

  test('the pages of a list show one moment, whatever is written between them', async () => {
    const slot = fc.integer({ min: 0, max: 11 }).map((index) => `page-${index}`);
    const steps = fc.array(fc.tuple(slot, fc.constantFrom('create', 'patch', 'remove')), {
      minLength: 8,
      maxLength: 8,
    });
    let count = 0;
    const apply = ([name, action]) => {
      if (action === 'create') return create(name, {}, { labels: { paged: 'yes' } });
      return action === 'remove'
        ? remove(name)
        : client.patch('VirtualMachine', name, { metadata: { annotations: { n: `${count++}` } } });
    };
    await Promise.all([0, 2, 4, 5, 6, 8, 10].map((index) => apply([`page-${index}`, 'create'])));
    const property = fc.asyncProperty(steps, async (writes) => {
      const expected = await client.list('VirtualMachine', { labels: 'paged=yes' });
      const seen = [];
      let token = '';
      do {
        const { body } = await api.http('GET', `${vms}?labelSelector=paged%3Dyes&limit=2&continue=${token}`);
        seen.push(...body.items);
        token = body.metadata.continue;
        await Promise.allSettled(writes.splice(0, 3).map(apply));
      } while (token);
      expect(seen).toEqual(expected);
    });
    await fc.assert(property, { seed: 9, numRuns: 8, endOnFailure: true });
  });

  test('a watch replays from a version, follows its selector and ends with a bookmark', async () => {
    const { metadata } = await create('watched');
    const label = (seen) => client.patch('VirtualMachine', 'watched', { metadata: { labels: { seen } } });
    await label('yes');
    await client.patch('VirtualMachine', 'watched', { spec: { cpus: 2 } });
    const last = await label('no');
    const query = `watch=true&labelSelector=seen%3Dyes&allowWatchBookmarks=true&timeoutSeconds=1`;
    const events = lines((await api.http('GET', `${vms}?${query}&resourceVersion=${metadata.resourceVersion}`)).body);
    expect(events.map(({ type }) => type)).toEqual(['ADDED', 'MODIFIED', 'DELETED', 'BOOKMARK']);
    expect(Number(events[3].object.metadata.resourceVersion)).toBeGreaterThanOrEqual(
      Number(last.metadata.resourceVersion),
    );
  });

  test('a watch from a version that is not kept is told 410', async () => {
    const events = lines((await api.http('GET', `${vms}?watch=true&resourceVersion=999999999`)).body);
    expect(events).toMatchObject([{ type: 'ERROR', object: { kind: 'Status', code: 410, reason: 'Expired' } }]);
  });
});

describe('operating', () => {
  test('the reference pages need no token and fetch nothing', async () => {
    const index = await api.http('GET', '/docs', { bearer: null });
    const links = [...index.body.matchAll(/(?:href|src)="([^"]*)"/g)].map(([, link]) => link);
    expect(links).toContain('/docs/virtualmachines');
    const pages = await Promise.all(links.map((link) => api.http('GET', link, { bearer: null })));
    expect(new Set(pages.map(({ status }) => status))).toEqual(new Set([200]));
    expect(pages[1].body).toMatch(/<code>memory<\/code>.*512Mi.*POST \S+\/migrate/s);
  });

  test("health, metrics and the caller's request id", async () => {
    for (const path of ['/healthz', '/readyz']) expect(await (await fetch(api.healthUrl + path)).text()).toBe('ok\n');
    const { headers } = await api.http('POST', vms, {
      body: { metadata: { name: 'traced' } },
      headers: { 'x-request-id': 'trace-1' },
    });
    expect(headers['x-request-id']).toBe('trace-1');
    expect(lines(api.audit()).at(-1)).toMatchObject({
      requestId: 'trace-1',
      user: 'admin',
      verb: 'create',
      name: 'traced',
      outcome: 'OK',
    });
    expect(await (await fetch(`${api.healthUrl}/metrics`)).text()).toMatch(
      /shoal_api_request_duration_seconds_count.*POST.*201/,
    );
  });

  test('SIGTERM ends watches cleanly, and a wait rides out the restart', async () => {
    const waiting = client.waitFor('VirtualMachine', 'later', Boolean);
    const watching = api.http('GET', `${vms}?watch=true&fieldSelector=metadata.name%3Dnone`);
    await expect.poll(async () => (await api.http('GET', '/metrics')).body).toContain('shoal_api_open_streams 2');
    expect(await api.stop('SIGTERM')).toBe(0);
    expect((await watching).status).toBe(200);
    await api.start();
    await create('later');
    expect((await waiting).metadata.name).toBe('later');
  });
});
