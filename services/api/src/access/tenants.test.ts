import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { exec, scratch, shoalBin } from '../../../../test/support/paths.ts';
import { startApi } from '../testing/api.ts';
import { Oidc } from './oidc.ts';

const issuer = 'https://issuer.example';
const keys = await generateKeyPair('ES256');
const keySet = { keys: [await exportJWK(keys.publicKey)] };
const directory = scratch();
let api;
let admin;
let operator;
let viewer;
const issue = (role: string, namespace = 'team', more = {}) =>
  api.client.createToken({ name: role, role, namespace, ...more });
const clientAs = async (role: string, namespace = 'team') =>
  api.clientFor((await issue(role, namespace)).token, namespace);

beforeAll(async () => {
  writeFileSync(directory.file('keys'), `\ufeff${JSON.stringify(keySet)}\r\n`);
  api = await startApi({
    replicas: 2,
    env: { SHOAL_OIDC_ISSUER: issuer, SHOAL_OIDC_KEYS_FILE: directory.file('keys') },
  });
  await api.client.create('Namespace', { metadata: { name: 'team' } });
  await api.client.create('StoragePool', { metadata: { name: 'p' }, spec: { host: 'h1', path: '/p', default: true } });
  admin = api.client.inNamespace('team');
  [operator, viewer] = [await clientAs('operator'), await clientAs('viewer')];
});
afterAll(async () => {
  await api?.[Symbol.asyncDispose]();
  directory[Symbol.dispose]();
});

describe('tokens', () => {
  test('shoal token issues, lists and revokes; the other replica then refuses the token and ends its watch', async () => {
    const shoal = async (line: string) => (await exec(shoalBin, line.split(' '), { env: api.env })).stdout.trim();
    const token = await shoal('token create ci --role operator -n team --ttl 1h30m');
    const holder = api.replicas[1].clientFor(token, 'team');
    const { grants, expiresAt } = await holder.whoAmI();
    expect(grants).toEqual([{ namespace: 'team', role: 'operator' }]);
    expect((Date.parse(expiresAt) - Date.now()) / 60_000).toBeCloseTo(89, -1);
    const watching = holder.waitFor('Disk', 'never', Boolean).catch((error) => error);
    const [, id] = /^(\w+) +ci +operator +team/m.exec(await shoal('token list'));
    expect(await shoal(`token revoke ${id}`)).toBe(`Revoked ${id}.`);
    expect(await watching).toMatchObject({ status: 401 });
  });

  test('a token expires', async () => {
    const { token } = await issue('viewer', 'team', { ttlSeconds: 1 });
    await expect.poll(async () => (await api.http('GET', '/auth/whoami', { bearer: token })).status).toBe(401);
  });

  test("a tenant's admin manages only that tenant's tokens, which end with its own", async () => {
    const own = await issue('admin');
    const [boss, other] = [api.clientFor(own.token), await issue('admin', 'default')];
    const child = await boss.createToken({ name: 'child', role: 'admin', namespace: 'team', ttlSeconds: 1e8 });
    expect(child.expiresAt).toBe(own.expiresAt);
    expect(new Set((await boss.listTokens()).map(({ namespace }) => namespace))).toEqual(new Set(['team']));
    const refusals = await Promise.allSettled([
      boss.createToken({ name: 'x', role: 'viewer', namespace: 'default' }),
      boss.createToken({ name: 'x', role: 'viewer', namespace: '*' }),
      boss.createToken({ name: 'x', role: 'join', namespace: 'team' }),
      boss.revokeToken(other.id),
      operator.createToken({ name: 'x', role: 'viewer', namespace: 'team' }),
      operator.listTokens(),
      operator.revokeToken(child.id),
    ]);
    expect(refusals.map(({ reason }) => reason?.status)).toEqual(Array(7).fill(403));
    await api.client.revokeToken(own.id);
    await expect(api.clientFor(child.token).whoAmI()).rejects.toMatchObject({ status: 401 });
  });

  test('a deleted namespace takes its contents and its tokens along', async () => {
    await api.client.create('Namespace', { metadata: { name: 'brief' } });
    const tenant = await clientAs('operator', 'brief');
    await tenant.create('VirtualMachine', { metadata: { name: 'vm' } });
    expect((await tenant.list('Namespace')).map(({ metadata }) => metadata.name)).toEqual(['brief']);
    await api.client.delete('Namespace', 'brief');
    await expect(tenant.create('VirtualMachine', { metadata: { name: 'late' } })).rejects.toMatchObject({
      code: 'NAMESPACE_TERMINATING',
    });
    await tenant.waitFor('VirtualMachine', 'vm', (vm) => vm.metadata.deletionTimestamp);
    const force = { metadata: { finalizers: null } };
    expect((await tenant.patch('VirtualMachine', 'vm', force)).metadata.finalizers).toEqual(['shoal.dev/scheduler']);
    await api.client.inNamespace('brief').patch('VirtualMachine', 'vm', force);
    await api.client.waitFor('Namespace', 'brief', (namespace) => !namespace);
    await expect(tenant.whoAmI()).rejects.toMatchObject({ status: 401 });
  });
});

describe('OIDC', () => {
  const claims = () => ({
    iss: issuer,
    aud: 'shoal',
    sub: 'ada',
    exp: Date.now() / 1000 + 600,
    groups: ['staff', 'shoal:team:viewer'],
  });
  const sign = (changes = {}, key = keys.privateKey, alg = 'ES256') =>
    new SignJWT({ ...claims(), ...changes }).setProtectedHeader({ alg }).sign(key);

  test("an ID token's groups are its roles", async () => {
    const user = api.clientFor(await sign(), 'team');
    expect(await user.whoAmI()).toMatchObject({ name: 'oidc:ada', grants: [{ namespace: 'team', role: 'viewer' }] });
    await expect(user.create('VirtualMachine', { metadata: { name: 'x' } })).rejects.toMatchObject({ status: 403 });
  });

  test.each([
    ['another issuer', () => sign({ iss: 'https://other.example' })],
    ['another audience', () => sign({ aud: 'other' })],
    ['a past expiry', () => sign({ exp: Date.now() / 1000 - 600 })],
    ['no expiry', () => sign({ exp: undefined })],
    ['another key', async () => sign({}, (await generateKeyPair('ES256')).privateKey)],
    ['the public key as a shared secret', () => sign({}, Buffer.from(JSON.stringify(keySet)), 'HS256')],
    ['no signature', () => new UnsecuredJWT(claims()).encode()],
  ])('a token with %s is refused', async (_, make) => {
    expect((await api.http('GET', '/auth/whoami', { bearer: await make() })).status).toBe(401);
  });

  test('without a file, the keys are found by discovery', async () => {
    await using server = createServer(({ url }, response) =>
      response.end(JSON.stringify(url === '/keys' ? keySet : { issuer: local, jwks_uri: `${local}/keys` })),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const local = `http://127.0.0.1:${server.address().port}`;
    const oidc = new Oidc({ issuer: local, audience: 'shoal', userClaim: 'sub', groupsClaim: 'groups' });
    expect(await oidc.holderOf(await sign({ iss: local }))).toMatchObject({ name: 'oidc:ada' });
  });
});

describe('what a tenant cannot reach', () => {
  test.each([
    ['VirtualMachine', { boot: { kernel: '/etc/shadow' } }, 'spec.boot.kernel'],
    ['Disk', { source: { path: '/etc/shadow' } }, 'spec.source.path'],
    ['Network', { mode: 'Bridge', bridge: 'br0' }, 'spec.'],
    ['Migration', { vm: 'a', bandwidth: '1Ki' }, 'spec.bandwidth'],
    ['Migration', { vm: 'a', deadlineSeconds: 604800 }, 'spec.deadlineSeconds'],
    ['Migration', { vm: 'a', priority: 100 }, 'spec.priority'],
  ])('a %s with %j', async (kind, spec, field) => {
    const draft = { metadata: { name: 'reach' }, spec };
    await expect((await clientAs('admin')).create(kind, draft)).rejects.toThrow(`may not set ${field}`);
    expect((await admin.create(kind, draft, { dryRun: true })).spec).toMatchObject(spec);
  });

  test('an operator runs a VM whose host path an admin set, and cannot change the path', async () => {
    await admin.create('VirtualMachine', { metadata: { name: 'direct' }, spec: { boot: { kernel: '/boot/vmlinuz' } } });
    expect((await operator.power('direct', 'stop')).spec.power).toBe('Stopped');
    await expect(
      operator.patch('VirtualMachine', 'direct', { spec: { boot: { kernel: '/etc/shadow' } } }),
    ).rejects.toMatchObject({ status: 403 });
  });

  test.each([
    [
      'VirtualMachine',
      { boot: { kernel: '/home/joe/bsd', openAs: { uid: 1000, gid: 1000, groups: [] } } },
      { boot: { openAs: null } },
    ],
    ['VirtualMachine', { interfaces: [{ local: true, routingTable: 7 }] }, { interfaces: [{ local: true }] }],
    ['Network', { routingTable: 7 }, { routingTable: null }],
    ['Network', { port: 4790 }, { port: null }],
    ['Network', { mode: 'Learning' }, { mode: null }],
  ])('an operator cannot take from a %s what an admin set: %j', async (kind, spec, change) => {
    const { metadata } = await admin.create(kind, { metadata: { generateName: 'kept-' }, spec });
    await expect(operator.patch(kind, metadata.name, { spec: change })).rejects.toThrow('may not remove spec.');
  });

  test('a VM that is as large as its tenant and its host can make it is still bound, stopped and deleted', async () => {
    const tooLarge = { code: 'OBJECT_TOO_LARGE' };
    const owner = (length: number) => ({
      ownerReferences: [{ apiVersion: 'v1', kind: 'Other', name: 'x'.repeat(length), uid: '1' }],
    });
    // Each of these characters takes six bytes of JSON.
    const seed = (length: number) => ({ cloudInit: { userData: '\x01'.repeat(length / 6) } });
    const vm = await operator.create('VirtualMachine', {
      metadata: { name: 'padded', ...owner(392_000) },
      spec: seed(261_000),
    });
    for (const change of [{ metadata: owner(394_000) }, { spec: seed(263_000) }])
      await expect(operator.patch('VirtualMachine', 'padded', change)).rejects.toMatchObject(tooLarge);
    const selector = { spec: { hostSelector: { zone: 'x'.repeat(300) } } };
    await expect(operator.patch('VirtualMachine', 'padded', selector)).rejects.toThrow('spec.hostSelector');

    const [scheduler, h1] = [
      await api.inventoryAs({ role: 'scheduler' }),
      await api.inventoryAs({ role: 'host', host: 'h1' }),
    ];
    await scheduler.patch(vm, {
      status: { host: 'h1', placement: { run: 1, spec: vm.spec, disks: [], accelerator: 'tcg' } },
    });
    const report = (length: number) =>
      h1.patch(vm, { status: { conditions: [{ type: 'Ready', status: 'True', reason: 'x'.repeat(length) }] } });
    await expect(report(99_000)).rejects.toMatchObject(tooLarge);
    await report(98_000);
    await operator.power('padded', 'stop', { force: true });
    await scheduler.patch(vm, { status: { ended: { run: 1, reason: 'HostLost', message: 'x'.repeat(2000) } } });
    await admin.delete('VirtualMachine', 'padded');
    expect((await admin.get('VirtualMachine', 'padded')).metadata).toHaveProperty('deletionTimestamp');
  });

  test('secrets are hidden from viewers, and kept out of the audit log, the log and the token table', async () => {
    const secret = 'hunter2-hunter2';
    const annotations = { 'kubectl.kubernetes.io/last-applied-configuration': secret };
    const vm = await operator.create('VirtualMachine', {
      metadata: { name: 'seeded', annotations },
      spec: { cloudInit: { userData: secret } },
    });
    await operator.create('Disk', { metadata: { name: 'd' }, spec: { size: '1Mi' } });
    const transfer = await operator.create('ImageTransfer', { metadata: { name: 't' }, spec: { disk: 'd' } });
    const scheduler = await api.inventoryAs({ role: 'scheduler' });
    await scheduler.patch(vm, { status: { placement: { run: 1, spec: vm.spec, disks: [], accelerator: 'tcg' } } });
    await scheduler.patch(transfer, { status: { transferUrl: `https://h1/${secret}` } });
    for (const { kind, metadata } of [vm, transfer]) {
      for (const client of [viewer, operator]) {
        const changes = client.watch(kind, { resourceVersion: metadata.resourceVersion });
        const views = [await client.get(kind, metadata.name), await client.list(kind), await changes.next()];
        await changes.return();
        expect(views.map((view) => JSON.stringify(view).includes(secret))).toEqual(Array(3).fill(client === operator));
      }
    }
    await expect(viewer.list('VirtualMachine', { fields: `spec.cloudInit.userData=${secret}` })).rejects.toMatchObject({
      status: 400,
    });
    await expect(viewer.power('seeded', 'stop')).rejects.toMatchObject({ status: 403 });

    const { token } = await issue('viewer');
    await api.http('GET', '/auth/whoami', { bearer: `${token}0` });
    const database = new pg.Client(api.postgres.url);
    await database.connect();
    const stored = JSON.stringify((await database.query("SELECT body FROM shoal.objects WHERE kind = 'Token'")).rows);
    await database.end();
    for (const text of [secret, token.slice(-64), api.token])
      expect(api.audit() + api.output() + stored).not.toContain(text);
    expect(api.audit()).toMatch(/"user":"token:\w+:viewer","verb":"update".*"name":"seeded".*"outcome":"FORBIDDEN"/);
    expect(api.audit()).toMatch(/"user":"anonymous".*"outcome":"BAD_TOKEN"/);
  });
});

describe('quotas', () => {
  test('concurrent writers on two replicas cannot pass a quota, and what is freed can be used again', async () => {
    await api.client.create('Namespace', { metadata: { name: 'small' } });
    const { token } = await issue('admin', 'small');
    const [one, two] = api.replicas.map((replica) => replica.clientFor(token, 'small'));
    await one.create('VirtualMachine', { metadata: { name: 'early' } });
    const hard = { cpu: 4, 'requests.storage': '1Gi' };
    await api.client.inNamespace('small').create('ResourceQuota', { metadata: { name: 'q' }, spec: { hard } });
    const tries = await Promise.allSettled(
      Array.from({ length: 20 }, (_, i) =>
        [one, two][i % 2].create('VirtualMachine', { metadata: { name: `vm-${i}` } }),
      ),
    );
    expect(tries.filter(({ reason }) => reason?.code === 'QUOTA_EXCEEDED')).toHaveLength(17);
    await expect(one.patch('VirtualMachine', 'early', { spec: { cpus: 2 } })).rejects.toThrow(
      '1 more is asked for, 4 is used, 4 is the limit',
    );
    await one.power('early', 'stop');
    await two.create('VirtualMachine', { metadata: { name: 'late' } });
    await expect(one.power('early', 'start')).rejects.toMatchObject({ code: 'QUOTA_EXCEEDED' });

    await one.create('Disk', { metadata: { name: 'd' }, spec: { size: '768Mi' } });
    await expect(one.patch('Disk', 'd', { spec: { size: '2Gi' } })).rejects.toMatchObject({ code: 'QUOTA_EXCEEDED' });
    await expect(one.create('Disk', { metadata: { name: 'clone' }, spec: { base: 'd' } })).rejects.toMatchObject({
      code: 'QUOTA_EXCEEDED',
    });
    for (const spec of [
      { size: '1Mi', initialSize: '1Gi' },
      { base: 'd', initialSize: '1Mi' },
    ]) {
      await expect(one.create('Disk', { metadata: { name: 'roomy' }, spec })).rejects.toMatchObject({
        code: 'QUOTA_EXCEEDED',
      });
    }
    expect((await one.get('ResourceQuota', 'q')).status.used).toEqual({ cpu: '4', 'requests.storage': '768Mi' });
  });
});
