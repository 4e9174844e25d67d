// docs/operations.md for plain hosts: `shoal init`, the units' commands and `shoal join`, in fresh namespaces.
import { X509Certificate } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ShoalClient } from '@shoal/client';
import { run } from '@shoal/core';
import { Layout } from '@shoal/lab/layout';
import { createUnderlay, removeUnderlay, underlayAddress } from '@shoal/lab/namespaces';
import { conditionOf } from '@shoal/resources';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { migrateVm } from '../../packages/cli/src/migration.ts';
import { environmentOf } from '../support/cluster.ts';
import { forwardApi } from '../support/deploy/namespace.ts';
import { installedPackage, startUnit, unitDirectory } from '../support/deploy/units.ts';
import { bootVm, guestShell } from '../support/guest.ts';
import { exec, root, scratch, shoalBin } from '../support/paths.ts';
import { startPostgres } from '../support/postgres.ts';

const ok = { code: 0, stderr: '' };

test('systemd-analyze verify has nothing to say about the units', async () => {
  const units = readdirSync(unitDirectory).filter((name) => name.endsWith('.service'));
  const script = `mount -t tmpfs tmpfs /usr/local; mkdir -p /usr/local/bin "$(dirname ${installedPackage})"
    ln -s "$0" ${installedPackage}; ln -s "$0/bin/shoal" /usr/local/bin; /usr/bin/systemd-analyze verify "$@"`;
  const paths = units.map((name) => join(unitDirectory, name));
  expect(units).toHaveLength(6);
  expect(await exec('unshare', ['--mount', 'sh', '-ec', script, root, ...paths])).toEqual({ ...ok, stdout: '' });
});

test('init keeps the keys when it is run again, and never replaces half an authority', async () => {
  using directory = scratch();
  const init = (name: string) => exec(shoalBin, ['init', '--dir', directory.path, '--name', name]);
  const keys = () => ['ca/ca.crt', 'admin-token', 'env'].map((name) => readFileSync(directory.file(name), 'utf8'));
  expect(await init('one.example.org')).toMatchObject(ok);
  const first = keys();
  expect(await init('192.0.2.1')).toMatchObject(ok);
  const { subjectAltName } = new X509Certificate(readFileSync(directory.file('api/tls.crt')));
  expect(subjectAltName).toMatch(/192\.0\.2\.1.*one\.example\.org/);

  rmSync(directory.file('ca/ca.key'));
  expect(await init('192.0.2.1')).toMatchObject({ code: 1, stderr: expect.stringContaining('ca.key') });
  expect(keys()).toEqual(first);
});

describe('a control plane and two hosts', () => {
  const cleanup = new AsyncDisposableStack();
  const directory = cleanup.use(scratch());
  const layout = new Layout(directory.path);
  const machine = (name: string) => ({
    network: `/run/netns/${layout.namespaceOf(name)}`,
    directory: directory.file(name),
  });
  const control = directory.file('ctl/var/lib/shoal-control');
  const ca = join(control, 'ca/ca.crt');
  let client: ShoalClient;

  const start = (name: string, ...units: string[]) =>
    Promise.all(units.map((unit) => startUnit(`shoal-${unit}`, machine(name), cleanup)));
  const joinToken = async () => (await client.createToken({ name: 'host', role: 'join' })).token;
  function joinAs(host: string, token: string, ...flags: string[]) {
    const url = `https://${underlayAddress('ctl')}:8443`;
    const usual = [`--token=${token}`, `--ca=${ca}`, `--host=${host}`, `--dir=${directory.file(host)}/etc/shoal`];
    return exec('nsenter', [`--net=${machine(host).network}`, shoalBin, 'join', url, ...usual, ...flags]);
  }
  const refusal = (words: string) => ({ code: 1, stderr: expect.stringContaining(words) });

  beforeAll(async () => {
    cleanup.defer(() => removeUnderlay(layout));
    await createUnderlay(layout, ['h1', 'h2']);
    const postgres = cleanup.use(await startPostgres());
    await run(shoalBin, ['init', '--dir', control, '--name', underlayAddress('ctl')]);
    mkdirSync(directory.file('ctl/etc/shoal'), { recursive: true });
    writeFileSync(directory.file('ctl/etc/shoal/database.env'), `DATABASE_URL=${postgres.url}\n`);
    await start('ctl', 'api', 'scheduler', 'overlay');
    const { url } = cleanup.use(await forwardApi(machine('ctl').network));
    const { SHOAL_TOKEN, SHOAL_CA } = await environmentOf(control);
    client = cleanup.use(new ShoalClient({ url, token: SHOAL_TOKEN!, ca: readFileSync(SHOAL_CA!, 'utf8') }));
  });
  afterAll(() => cleanup.disposeAsync());

  test('a join that is refused names the cause, and does not spend its token', async () => {
    const token = await joinToken();
    const settings = directory.file('h1/etc/shoal/host.env');
    expect(await joinAs('h1', 'wrong')).toMatchObject(refusal('unknown, expired or used'));
    expect(await joinAs('h1', token, `--ca=${shoalBin}`)).toMatchObject(refusal('Cannot read a certificate'));
    expect(await joinAs('h1', token, '--overlay=nowhere')).toMatchObject(refusal('--overlay: expected HOST:PORT'));
    expect(await joinAs('h1', token, `--dir=${ca}/below`)).toMatchObject(refusal(ca));
    expect(existsSync(settings)).toBe(false);

    const savedOnWindows = directory.file('ca.crt');
    writeFileSync(savedOnWindows, `\ufeff${readFileSync(ca, 'utf8').replaceAll('\n', '\r\n')}`, 'utf16le');
    expect(await joinAs('h1', token, `--ca=${savedOnWindows}`)).toMatchObject(ok);
    expect(statSync(directory.file('h1/etc/shoal/tls/tls.key')).mode & 0o777).toBe(0o600);
    expect(await joinAs('h1', token)).toMatchObject(refusal('--force'));
  });

  test('a host that joins later takes a running guest', async () => {
    await start('h1', 'disk', 'agent');
    await client.create('Disk', { metadata: { name: 'data' }, spec: { size: '8Mi' } });
    await bootVm({ client }, 'vm', { disks: [{ name: 'data' }] });
    const shell = guestShell({ client }, 'vm');
    await shell.run('echo in-memory >/tmp/note; echo on-disk | dd of=/dev/vda conv=sync,fsync');

    expect(await joinAs('h2', await joinToken())).toMatchObject({
      ...ok,
      stdout: expect.stringContaining(`Joined as h2, at ${underlayAddress('h2')}.`),
    });
    await start('h2', 'disk', 'agent');
    await client.waitFor('Host', 'h2', (host) => host !== undefined && conditionOf(host, 'Ready')?.status === 'True');
    await migrateVm(client, 'vm', { host: 'h2' });
    expect((await client.get('VirtualMachine', 'vm')).status).toMatchObject({ phase: 'Running', host: 'h2' });
    const notes = await shell.run('cat /tmp/note; dd if=/dev/vda count=1 iflag=direct 2>/dev/null | head -n 1');
    expect(notes).toBe('in-memory\non-disk');
  });
});
