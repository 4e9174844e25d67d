import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { pipeline } from 'node:stream';
import { findProgram } from '@shoal/core';
import { clientOf } from '@shoal/lab/credentials';
import { Layout } from '@shoal/lab/layout';
import { namespacesOf } from '@shoal/lab/namespaces';
import { findMembers } from '@shoal/lab/processes';
import { expect, test } from 'vitest';
import { environmentOf, ownPortFlag } from '../support/cluster.ts';
import { bootVm, guestShell } from '../support/guest.ts';
import { exec, scratch, shoalBin } from '../support/paths.ts';
import { startPostgres } from '../support/postgres.ts';

const shoal = (args: string[], env = {}) => exec(shoalBin, args, { env: { DATABASE_URL: undefined, ...env } });
const oneLine = (pattern: RegExp) => ({
  code: 1,
  stdout: '',
  stderr: expect.stringMatching(new RegExp(`^shoal: ${pattern.source}.*\n$`)),
});

const port = ownPortFlag();

function leftovers(state: string) {
  const layout = new Layout(state);
  return [...findMembers(layout), ...namespacesOf(layout), ...[layout.runtime].filter(existsSync)];
}

/** `shoal up` in the foreground, in a process group of its own as under a terminal. */
async function foreground(state: string, env = {}) {
  const child = spawn(shoalBin, ['up', '--hosts', '1', '--state', state, port], {
    detached: true,
    stdio: ['ignore', 'pipe', 'inherit'],
    env: { ...process.env, DATABASE_URL: undefined, ...env },
  });
  const exited = once(child, 'exit');
  const [first] = await Promise.race([once(child.stdout, 'data'), exited]);
  expect(String(first)).toContain('Shoal is up');
  return {
    exited,
    signal: (name: NodeJS.Signals) => process.kill(-child.pid!, name),
    [Symbol.asyncDispose]: async () => void (await shoal(['down', '--state', state])),
  };
}

test('a killed supervisor is replaced without harm to guests, and Ctrl-C leaves only the data', async () => {
  using directory = scratch();
  const state = directory.file(`it's a "long", odd ${'path '.repeat(20)}`);
  await using first = await foreground(state);
  expect(readdirSync(`${state}/run`).sort()).toEqual(
    ['api', 'h1-agent', 'h1-disk', 'overlay', 'postgres', 'scheduler'].map((name) => `${name}.pid`),
  );
  const env = await environmentOf(state);
  expect(env.SHOAL_STATE).toBe(state);
  expect(await shoal(['lab', 'exec', 'h1', '--', 'sh', '-c', 'ip -br a show eth0; exit 7'], env)).toMatchObject({
    code: 7,
    stdout: expect.stringContaining('198.18.0.11/24'),
  });
  expect(await shoal(['lab', 'exec', 'h9', '--', 'true'], env)).toEqual(oneLine(/There is no host h9/));
  expect(await shoal(['up'], env)).toEqual(oneLine(/A cluster is already running/));

  using client = clientOf(new Layout(state));
  await client.create('Disk', { metadata: { name: 'data' }, spec: { size: '8Mi' } });
  await bootVm({ client }, 'guest', { disks: [{ name: 'data' }] });
  const shell = guestShell({ client }, 'guest');
  await shell.run('echo kept >/tmp/note');

  first.signal('SIGKILL');
  await first.exited;
  await using second = await foreground(state);
  expect(await shell.run('dd if=/tmp/note of=/dev/vda conv=fsync 2>/dev/null && cat /tmp/note')).toBe('kept');

  second.signal('SIGINT');
  expect(await second.exited).toEqual([0, null]);
  expect(leftovers(state)).toEqual([]);
  expect((await exec('grep', ['-rlx', 'kept', `${state}/pools`])).code).toBe(0);
});

test('DATABASE_URL replaces the embedded Postgres, also over TCP', async () => {
  using directory = scratch();
  await using postgres = await startPostgres();
  const url = new URL(postgres.url);
  const socket = `${url.searchParams.get('host')}/.s.PGSQL.5432`;
  await using tcp = createServer((client) => pipeline(client, connect(socket), client, () => {})).listen(
    0,
    '127.0.0.1',
  );
  await once(tcp, 'listening');
  Object.assign(url, { host: `127.0.0.1:${tcp.address().port}`, search: '' });

  await using _ = await foreground(directory.path, { DATABASE_URL: url.href });
  using client = clientOf(new Layout(directory.path));
  expect((await client.list('Host')).map(({ metadata }) => metadata.name)).toEqual(['h1']);
  expect(existsSync(directory.file('postgres'))).toBe(false);
});

test('a taken port gets one line with the remedy', async () => {
  using directory = scratch();
  await using taken = createServer().listen(0, '127.0.0.1');
  await once(taken, 'listening');
  const result = await shoal(['up', '--detach', '--state', directory.path, '--port', String(taken.address().port)]);
  expect(result).toEqual(oneLine(/Port \d+ is in use. Choose another with --port/));
  expect(leftovers(directory.path)).toEqual([]);
});

test('a missing QEMU gets one line with the remedy', async () => {
  using directory = scratch();
  mkdirSync(directory.file('bin'));
  symlinkSync(findProgram('readlink')!, directory.file('bin/readlink'));
  const result = await shoal(['up', '--detach', '--state', directory.file('state')], { PATH: directory.file('bin') });
  expect(result).toEqual(oneLine(/Not found: qemu-system-x86_64. Run: apt-get install qemu-system-x86/));
});

test('a full file system gets one line with the remedy', async () => {
  using directory = scratch();
  const script = 'mount -t tmpfs -o size=2m full "$1" && "$0" up --detach --state "$1"';
  const result = await exec('unshare', ['--mount', 'sh', '-c', script, shoalBin, directory.path]);
  expect(result).toEqual(oneLine(/.*file system is full. Free some space/));
  expect(leftovers(directory.path)).toEqual([]);
});

test('a state directory of a newer format is refused, and left as it is', async () => {
  using directory = scratch();
  const stored = '{"version":2,"hosts":2}';
  writeFileSync(directory.file('cluster.json'), stored);
  expect(await shoal(['up', '--state', directory.path])).toEqual(oneLine(/.* has format version 2/));
  expect(readFileSync(directory.file('cluster.json'), 'utf8')).toBe(stored);
});
