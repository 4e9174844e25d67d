import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch } from '../../../test/support/paths.ts';
import { preparePostgres } from './postgres.ts';

test('Postgres starts although its killed predecessor is still a zombie', async () => {
  using directory = scratch();
  chmodSync(directory.path, 0o755);
  const prepare = () => preparePostgres(directory.file('postgres'), directory.file('socket'));
  await prepare();

  // A child of Postgres's own user, whose parent never reaps it.
  await using cleanup = new AsyncDisposableStack();
  const parent = spawn('sh', ['-c', 'sleep 0.2 & echo $!; exec sleep 600'], { uid: 65534, gid: 65534, cwd: '/' });
  cleanup.defer(() => void parent.kill());
  const zombie = Number(await once(parent.stdout, 'data'));
  await expect.poll(() => readFileSync(`/proc/${zombie}/status`, 'utf8')).toContain('zombie');
  for (const lock of ['postgres/data/postmaster.pid', 'socket/.s.PGSQL.5432.lock']) {
    writeFileSync(directory.file(lock), `${zombie}\n`);
  }

  const postgres = await prepare();
  const server = postgres.spawn(2);
  const exited = once(server, 'exit');
  cleanup.defer(async () => void (server.kill('SIGINT') && (await exited)));
  await expect.poll(() => postgres.isReady(server.pid!)).toBe(true);
});
