// The present code against the commit that deploy/baseline-commit names.
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect, ShoalClient } from '@shoal/client';
import { run } from '@shoal/core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ownPortFlag } from '../support/cluster.ts';
import { breakingChanges } from '../support/deploy/openapi-changes.ts';
import { booted, guestFiles, guestShell } from '../support/guest.ts';
import { exec, root, scratch, shoalBin } from '../support/paths.ts';

const directory = scratch();
const baseline = directory.file('baseline');
const buf = join(root, 'node_modules/.bin/buf');
afterAll(() => directory[Symbol.dispose]());

beforeAll(async () => {
  const commit = readFileSync(join(root, 'deploy/baseline-commit'), 'utf8').trim();
  mkdirSync(baseline);
  await run('git', ['archive', '--output', directory.file('baseline.tar'), commit], { cwd: root });
  await run('tar', ['-xf', directory.file('baseline.tar')], { cwd: baseline });
  // Its own set-up, short of building what only the published package needs.
  const setUp = `const { installModules, run } = await import('./deploy/steps.mjs');
    await installModules();
    run('buf', ['generate']);`;
  await run(process.execPath, ['--input-type=module', '--eval', setUp], { cwd: baseline });
});

test('buf finds no breaking change in the gRPC interfaces', async () => {
  expect(await exec(buf, ['breaking', '--against', baseline], { cwd: root })).toMatchObject({ code: 0, stdout: '' });
});

test('the REST API has lost nothing', async () => {
  const documentOf = async (tree: string) =>
    JSON.parse(await run(process.execPath, [join(tree, 'services/api/src/openapi.ts')]));
  const [earlier, present] = await Promise.all([baseline, root].map(documentOf));
  expect(breakingChanges(earlier, present)).toEqual([]);

  // The comparison can fail.
  const changed = structuredClone(earlier);
  const { spec } = changed.components.schemas['dev.shoal.v1.VirtualMachine'].properties;
  delete changed.paths['/auth/whoami'];
  delete spec.properties.memory;
  spec.properties.cpus.maximum = 1;
  spec.properties.power.enum.pop();
  spec.properties.colour = { type: 'string' };
  spec.required = ['colour'];
  expect(breakingChanges(earlier, changed).sort()).toEqual(
    [/cpus.maximum: is narrower/, /memory: is gone/, /power.enum: \w+ is gone/, /colour is new/, /whoami: is gone/].map(
      (pattern) => expect.stringMatching(pattern),
    ),
  );
});

test('a state directory written by the baseline opens whole', { timeout: 400_000 }, async () => {
  const state = directory.file('state');
  const env = {
    ...process.env,
    DATABASE_URL: undefined,
    SHOAL_URL: undefined,
    SHOAL_TOKEN: undefined,
    SHOAL_STATE: state,
  };
  const earlier = (...args: string[]) => run(join(baseline, 'bin/shoal'), args, { env });
  const present = (...args: string[]) => run(shoalBin, args, { env });
  await using cleanup = new AsyncDisposableStack();
  cleanup.defer(async () => void (await present('down')));

  await earlier('up', '--detach', '--hosts=1', ownPortFlag());
  using client = await connect({ state });
  await earlier('disk', 'upload', (await guestFiles()).image, '--name=base');
  await earlier('disk', 'create', 'boot', '--base=base');
  await client.create('Network', { metadata: { name: 'lan' }, spec: { subnet: '10.7.0.0/24' } });
  await client.create('VirtualMachine', {
    metadata: { name: 'vm', labels: { tier: 'web' } },
    spec: { memory: '128Mi', disks: [{ name: 'boot' }], interfaces: [{ network: 'lan' }] },
  });
  const before = await booted({ client }, 'vm');
  const shell = guestShell({ client }, 'vm');
  await shell.run('echo kept | dd of=/dev/vda bs=4096 seek=9000 conv=sync,fsync');
  const { token } = await client.createToken({ name: 'ada', role: 'viewer', namespace: 'default' });
  const kinds = ['Host', 'StoragePool', 'Network', 'Disk', 'VirtualMachine'] as const;
  const inventory = async () =>
    (await Promise.all(kinds.map((kind) => client.list(kind))))
      .flat()
      .map(({ metadata: { uid, name, labels }, spec }) => ({ uid, name, ...(labels && { labels }), spec }));
  const objects = await inventory();
  expect(objects).toHaveLength(6);
  await earlier('down');

  await present('up', '--detach');
  expect(await inventory()).toMatchObject(objects);
  using viewer = new ShoalClient({ url: client.url, token, ca: client.ca });
  expect((await viewer.whoAmI()).name).toContain('ada');
  await client.waitFor(
    'VirtualMachine',
    'vm',
    (vm) => vm?.status.phase === 'Running' && vm.status.pid !== before.status.pid,
  );
  const [{ mac, address }] = before.status.interfaces as [{ mac: string; address: string }];
  expect((await booted({ client }, 'vm')).status.interfaces).toMatchObject([{ mac, address }]);
  expect(await shell.run('dd if=/dev/vda bs=4096 skip=9000 count=1 2>/dev/null | head -n 1')).toBe('kept');
});
