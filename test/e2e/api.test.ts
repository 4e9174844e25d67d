import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { ShoalClient } from '@shoal/client';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { environmentOf, startCluster } from '../support/cluster.ts';
import { booted, guestFiles } from '../support/guest.ts';
import { exec, root, shoalBin } from '../support/paths.ts';

let cluster;
let client;
beforeAll(async () => {
  cluster = await startCluster();
  client = cluster.client;
});
afterAll(() => cluster?.[Symbol.asyncDispose]());

test('the walk-through in docs/api.md runs as written', async () => {
  const blocks = [...readFileSync(join(root, 'docs/api.md'), 'utf8').matchAll(/^```sh\n(.*?)^```/gms)].map(
    ([, block]) => block,
  );
  // The curl of a finished wait lives until the next event, so the output goes to a file and not to a pipe.
  writeFileSync(cluster.file('tour.sh'), `exec >"$1" 2>&1\n${blocks.join('')}`);
  const env = { ...cluster.env, no_proxy: '127.0.0.1' };
  const { code } = await exec('bash', ['-e', '-o', 'pipefail', cluster.file('tour.sh'), cluster.file('tour.out')], {
    env,
  });
  expect(readFileSync(cluster.file('tour.out'), 'utf8')).toMatch(
    /^h1\nh2\nqcow2\nPending\n"Running"\nh\d\n2\n.*spec.memory: .*\n"Succeeded"\nStopped\n"Stopped"\nscratch\n$/s,
  );
  expect(code).toBe(0);
});

test('a console and a followed log go with the guest through a move and an agent restart, and end when it stops', async () => {
  const { kernel, initrd, cmdline } = await guestFiles();
  await client.create('VirtualMachine', {
    metadata: { name: 'guest' },
    spec: { memory: '128Mi', boot: { kernel, initrd, cmdline } },
  });
  const followed = text(await client.followLog('guest'));
  const port = await client.console('guest', { offset: 0 });
  let screen = '';
  const closed = new Promise((resolve) => port.on('data', (part) => (screen += part)).on('close', resolve));
  const ask = async (sum: string, answer: number) => {
    port.write(`echo $((${sum}))\n`);
    await expect.poll(() => screen).toContain(`${answer}\r\n`);
  };
  await booted(cluster, 'guest');
  await ask('1000+111', 1111);

  const { metadata } = await client.migrate('guest');
  const move = await client.waitFor('Migration', metadata.name, ({ status }) => /Succeeded|Failed/.test(status.phase));
  expect(move.status.phase).toBe('Succeeded');
  await ask('2000+222', 2222);

  const agent = `${move.status.target}-agent`;
  const before = cluster.pid(agent);
  cluster.kill(agent);
  await expect.poll(() => cluster.pid(agent)).not.toBe(before);
  await ask('3000+333', 3333);

  expect((await client.stats('guest')).cpuSeconds).toBeGreaterThan(0);
  for await (const greeting of await client.screen('guest')) {
    expect(String(greeting)).toMatch(/^RFB 003/);
    break;
  }

  await client.power('guest', 'stop', { force: true });
  await closed;
  expect(screen).toMatch(/shoal-guest: ready.*1111.*2222.*3333/s);
  expect([await followed, await client.log('guest')]).toEqual([screen, screen]);
  await expect(client.console('guest')).rejects.toMatchObject({ status: 409, code: 'VM_NOT_RUNNING' });
});

test('shoal doctor passes a sound cluster, and names a VM that cannot start', async () => {
  const sound = await cluster.shoal('doctor');
  expect([sound.code, sound.stdout]).toEqual([0, expect.stringMatching(/^ok +hosts +2, none in trouble$/m)]);
  await client.create('VirtualMachine', {
    metadata: { name: 'broken' },
    spec: { restartPolicy: 'Never', boot: { kernel: '/no/such/kernel' } },
  });
  await client.waitFor('VirtualMachine', 'broken', (vm) => vm.status.phase === 'Failed');
  const { code, stdout } = await cluster.shoal('doctor');
  expect([code, stdout]).toEqual([
    1,
    expect.stringMatching(/^FAIL +virtualmachine default\/broken .*\/no\/such\/kernel/m),
  ]);
});

test('bash completes commands, flags, choices and names', async () => {
  const script = `source <(shoal completion bash)
    offer() { COMP_WORDS=(shoal "$@"); COMP_CWORD=$#; _shoal; echo "\${COMPREPLY[*]}"; }
    offer tok; offer token create x --role o; offer migrate gu; offer migrate guest --to ''; offer restore --fo`;
  const { stdout } = await exec('bash', ['-c', script], {
    env: { ...cluster.env, PATH: `${dirname(shoalBin)}:${process.env.PATH}` },
  });
  expect(stdout).toBe('token\noperator\nguest\nh1 h2\n--force\n');
});

test('after the database and the keys are lost, a backup brings back objects, tokens and disks', async () => {
  const [backup, image] = [cluster.file('shoal.backup'), cluster.file('image')];
  const content = Buffer.alloc(2 ** 20, 'kept ');
  writeFileSync(image, content);
  expect((await cluster.shoal('disk', 'upload', image, '--name', 'data')).code).toBe(0);
  const { id } = await client.createToken({ name: 'kept', role: 'viewer' });
  const { metadata } = await client.get('VirtualMachine', 'guest');
  expect((await cluster.shoal('backup', image)).stderr).toContain('exists and is not a backup');
  expect((await cluster.shoal('backup', backup)).code).toBe(0);
  expect(statSync(backup).mode & 0o777).toBe(0o600);
  const later = await client.create('Namespace', { metadata: { name: 'later' } });
  expect((await cluster.shoal('restore', backup)).stderr).toContain('shoal down');

  await cluster.down();
  expect((await cluster.shoal('restore', backup)).stderr).toContain('--force');
  for (const lost of ['postgres', 'pki', 'admin-token']) rmSync(join(cluster.state, lost), { recursive: true });
  expect(await cluster.shoal('restore', backup)).toMatchObject({ code: 0, stderr: '' });
  await cluster.up();

  // The old certificate authority and admin token. The port is another if somebody took it meanwhile.
  const { SHOAL_URL: url } = await environmentOf(cluster.state);
  client = new ShoalClient({ url, ca: client.ca, token: cluster.env.SHOAL_TOKEN });
  expect((await client.get('VirtualMachine', 'guest')).metadata.uid).toBe(metadata.uid);
  expect((await client.listTokens()).map((token) => token.id)).toEqual([id]);
  await expect(client.watch('Namespace', later.metadata).next()).rejects.toMatchObject({ kind: 'Expired' });
  const download = ['disk', 'download', 'data', cluster.file('back'), '--format', 'raw'];
  expect((await exec(shoalBin, download, { env: { ...cluster.env, SHOAL_URL: url } })).code).toBe(0);
  expect(readFileSync(cluster.file('back')).equals(content)).toBe(true);
});
